import math

import pytest

from hpcseis.commands.survey.batch import map_sites, on_first_rank, prepare_folder
from hpcseis.errors import InputError, InputWarning, warn
from hpcseis.formats.base.text import read_bytes
from hpcseis.parallel.team import world


def test_ranks_that_we_start_give_the_first_failure(tmp_path):
    (tmp_path / "a").write_text("a")
    with pytest.raises(InputError, match="b: no such file"):
        map_sites(read_bytes, [tmp_path / name for name in "abc"], ranks=2)


@pytest.mark.mpi(ranks=2)
def test_results_warnings_and_failures_reach_every_rank_in_order(tmp_path):
    assert map_sites(math.factorial, range(6)) == [1, 1, 2, 6, 24, 120]
    with pytest.warns(InputWarning) as caught:
        map_sites(warn, list("abcd"))
    assert [str(warning.message) for warning in caught] == list("abcd")
    with pytest.raises(InputError, match="b: no such file"):
        map_sites(read_bytes, [tmp_path / name for name in "bcd"])
    with pytest.raises(InputError, match="leave -n out"):
        map_sites(abs, [1], ranks=world().size + 1)
    with pytest.raises(FileNotFoundError):
        on_first_rank((tmp_path / "absent").unlink)


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="name a folder"):
        prepare_folder(tmp_path / "out" / "below")
