import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcseis.errors import InputError
from hpcseis.formats.base.cells import parse_degrees
from hpcseis.formats.base.table import parse_table, read_table, write_table
from hpcseis.formats.base.text import decode, read_text

COLUMNS = {"name": ["観測点"], "depth_m": ["深さ"]}
seeded = settings(derandomize=True, max_examples=150, deadline=None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le"])
def test_windows_characters_survive_every_encoding(encoding):
    text = "name,lat,lon,note\n髙森,32.82,131.12,㎝\n宮﨑,31.91,131.42,\n"
    assert decode(text.replace("\n", "\r\n").encode(encoding), "file") == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("益城町,くまもと\n", "euc_jp"),
        ("name,lat\n大分,33.2\n", "cp932"),
        ("name,sensor\n" + "A,地表\n" * 20, "cp932"),
        ("A,1\n" * 100_000 + "熊本市,2\n", "cp932"),
        ("A,1\n" * 100_000 + "熊本市,2\n", "utf-8"),
        ("Zürich,Besançon\n", "utf-8"),
    ],
    ids=lambda value: value[-10:],
)
def test_a_few_names_tell_the_encoding(text, encoding):
    assert decode(text.encode(encoding), "file") == text


def test_a_western_code_page_is_refused_with_the_cure():
    with pytest.raises(InputError, match="line 1: .*encoding other than.*save the file as UTF-8"):
        decode("Zürich,Besançon\n".encode("cp1252"), "file")


@pytest.mark.parametrize("padding", [b"\x1a", bytes(500)])
def test_padding_at_the_end_does_not_make_a_file_binary(padding):
    assert decode(b"a,b\n1,2\n" + padding, "file") == "a,b\n1,2\n"


def test_a_wrong_format_or_size_is_named(tmp_path):
    path = tmp_path / "list.csv"
    path.write_bytes(b"PK\x03\x04" + bytes(50))
    with pytest.raises(InputError, match="list.csv.*Excel"):
        read_text(path)
    with pytest.raises(InputError, match="limit"):
        read_text(path, max_bytes=10)


@pytest.mark.parametrize(
    "text",
    [
        "name,depth_m\nA,1250.5\nB,2\n",
        "```\nname,depth_m\nA,1250.5\nB,2\nTotal,1252.5\n```\n",
        "Stations of 2016\n\nNAME;Depth (km);remark\nA;1,2505;x\n;;\nB;0,002;\n",
        '# made by us\n# 観測点, 深さ\nA,"1,250.5"\n# a comment with a " in it\nB,２\n\nend of list\n',
        "name   depth\n(-)  (cm)\n A   125050\n B   200\n",
        "depth_km\tname\n1.2505\tA\ndepth_km\tname\n2 m\tB\n※ provisional\n",
    ],
)
def test_the_same_table_as_people_save_it(text):
    table = parse_table(text, "file", COLUMNS, ["name", "depth_m"])
    assert table.text("name") == ["A", "B"]
    np.testing.assert_allclose(table.numbers("depth_m"), [1250.5, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;depth_m\nA;1,250\n", "line 2.*decimal mark or a thousands"),
        ("name,depth_m\nA,1\n\nB,deep\n", "line 4.*'deep' is not a number"),
        ("name,depth_m\nA,1\nB", "line 3.*cut short"),
        ("name,depth_m\nA,1,5\n", "line 2.*3 values under 2"),
        ("name,depth_m\nA,inf\n", "line 2"),
        ("depth_m,name\n#DIV/0!,A\n5,B\n", "line 2.*#DIV/0!"),
        ('name,depth_m\n"A,1\nB,2\n', "line 2.*quote"),
        ("name,depth_m,depth_m\nA,1,2\n", "line 2.*two columns"),
        ("name,depth (m/s)\nA,1\n", "unit"),
        ("name,height\nA,1\n", "no column headed depth_m"),
        ("# format_version: 2\nname,depth_m\nA,1\n", "format_version 2"),
        ("", "empty"),
    ],
)
def test_refusals_name_the_line_and_cause(text, message):
    with pytest.raises(InputError, match=f"file.*{message}"):
        parse_table(text, "file", COLUMNS, ["name", "depth_m"]).numbers("depth_m")


@seeded
@given(
    st.integers(0, 89),
    st.integers(0, 59),
    st.integers(0, 599),
    st.sampled_from(["{}°{}'{}\"N", "北緯{}度{}分{}秒", "{}:{}:{}", "N {} {} {}", "{}°{}′{}″", "{}d{}m{}s"]),
)
def test_degrees_minutes_and_seconds(degrees, minutes, tenths, form):
    expected = degrees + minutes / 60 + tenths / 36_000
    assert parse_degrees(form.format(degrees, minutes, tenths / 10), "NS") == pytest.approx(expected)


@seeded
@given(st.text('name,;depth_m\t"#\n 0123.-e深さ()', max_size=80), st.binary(max_size=12))
def test_any_file_gives_finite_numbers_or_a_message(text, junk):
    try:
        table = parse_table(
            decode(b"name,depth_m\n" + text.encode() + junk, "file"), "file", COLUMNS, ["name"]
        )
        assert np.isfinite(table.numbers("depth_m")).all()
    except InputError as error:
        assert str(error).startswith("file")


@seeded
@given(
    st.lists(
        st.text('=+-@#",;a髙 \n', min_size=1, max_size=8).map(lambda t: t.strip() + "z"),
        min_size=1,
        max_size=4,
    )
)
def test_written_text_comes_back_and_is_no_formula(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    write_table(path, {"name": names, "depth_m": np.full(len(names), -1.5)}, notes=['a,=1+1,"'])
    with open(path, encoding="utf-8-sig", newline="") as file:
        assert not any(cell.startswith(("=", "+", "@")) for row in csv.reader(file) for cell in row)
    table = read_table(path, COLUMNS)
    assert table.text("name") == names
    assert table.numbers("depth_m").tolist() == [-1.5] * len(names)
