"""`python -m hpcseis`, the same as the `hpcseis` command."""

import sys

from hpcseis.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
