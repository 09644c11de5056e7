"""Running the very commands of a page of the manual, so that it cannot drift from the product."""

import os
import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def fenced_blocks(page, language="sh"):
    """Return the text of each block of a page in docs/, or at a path, that is fenced as that language."""
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def run_page(page, folder, timeout_s=900):
    """Run a page's `sh` blocks in one shell that starts in `folder`, and return the output of each block.

    `cd` and variables carry from block to block, `python` and `hpcseis` are those under test, and the first
    command that fails fails the test. Fence a block as anything else to have it shown but not run.
    """
    blocks, marker = fenced_blocks(page), "--- end of block ---"
    assert blocks, f"{page} has no sh blocks"
    done = subprocess.run(
        ["bash", "-euxo", "pipefail", "-c", "".join(f"{block}echo '{marker}'\n" for block in blocks)],
        cwd=folder,
        env=os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout_s,
    )
    assert done.returncode == 0, f"{page}:\n{done.stdout[-2000:]}\n{done.stderr[-4000:]}"
    return done.stdout.split(f"{marker}\n")[:-1]
