# A limit on file size fails writes as a full disk does, at any byte we choose.
WRITER = """
import resource, sys
from pathlib import Path
import numpy as np
from hpcseis.parallel.shared_file import SharedFile
from hpcseis.parallel.team import Team

hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
for limit in (0, 100, 3000, 9000, 41_000, 45_000, 70_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, hard))
    try:
        with SharedFile(Team(), Path(sys.argv[1], "a.h5"), {"note": "text"}) as out:
            out.create("values", (10, 1000), np.float32)
            out.write_blocks("values", (((slice(n, n + 1),), np.ones((1, 1000))) for n in range(10)))
            out.put("names", np.array(["name"] * 3000))
    except OSError as error:
        print(Path(error.filename).name)
"""


def test_a_write_that_fails_anywhere_is_one_clean_error(run_python, tmp_path):
    done = run_python("-B", "-c", WRITER, tmp_path)
    assert (done.returncode, done.stderr, done.stdout.split()) == (0, "", ["a.h5"] * 7)
    assert not list(tmp_path.iterdir())
