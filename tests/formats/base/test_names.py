import re
import unicodedata

from hypothesis import given, settings
from hypothesis import strategies as st

from hpcseis.formats.base.names import file_stems, printable, station_codes

PIECES = [
    "a",
    "A",
    "Ａ",
    "_",
    "_2",
    "/",
    "..",
    " ",
    "S0001",
    "S0002",
    "con",
    "が",
    "が",
    "𠮷" * 70,
    "\x07",
    "-",
]
NAMES = st.lists(st.lists(st.sampled_from(PIECES), max_size=3).map("".join), max_size=12, unique=True)


@settings(derandomize=True, database=None, deadline=None)
@given(NAMES)
def test_stems_and_codes_are_safe_and_distinct_whatever_the_case_or_normal_form(names):
    stems, codes = file_stems(names), station_codes(names, 5)
    assert len({unicodedata.normalize("NFD", stem).upper() for stem in stems}) == len(names)
    assert all(re.fullmatch(r"\w[\w-]*", stem) and len(stem.encode()) < 220 for stem in stems)
    assert "con" not in stems
    assert len({code.upper() for code in codes}) == len(names)
    assert all(re.fullmatch(r"[\w-]{1,5}", code, re.ASCII) for code in codes)


def test_a_name_that_fits_keeps_itself_wherever_it_stands():
    assert file_stems(["a/b", "a_b", "益城"]) == ["a_b_2", "a_b", "益城"]
    assert station_codes(["益城", "S0001", "KMMH16"], 6) == ["S0002", "S0001", "KMMH16"]


def test_codes_do_not_run_out():
    codes = station_codes([f"site number {n}" for n in range(12_000)], 5)
    assert len(set(codes)) == 12_000 and {len(code) for code in codes} == {5}


def test_control_characters_are_spelt_out():
    assert printable("a\x07\n益") == "a\\x07\\n益"
