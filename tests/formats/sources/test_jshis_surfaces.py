import numpy as np
import pytest

from hpcseis.errors import InputError
from hpcseis.formats.sources.jshis_surfaces import read_curved_ruptures, read_headings
from tests.store.surface_samples import surfaces

LINES = surfaces().splitlines(keepends=True)


@pytest.mark.parametrize(
    "text", [surfaces(), surfaces().replace("\n", ",,\n\n"), surfaces().replace(",", "\t")], ids="abc"
)
def test_points_are_on_jgd_and_in_metres(text):
    first, second = read_curved_ruptures(text, "a.csv").values()
    assert (first.code, first.magnitude, first.is_mw, len(second.lat)) == ("ANN10", 7.9, True, 144)
    assert np.array_equal([first.lon[-1], first.lat[-1], first.depth_m[-1]], [134.5, 33.2, 24e3])
    assert [(each.code, each.name) for each in read_headings(text, "a.csv")] == [
        (each.code, each.name) for each in (first, second)
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("".join(LINES[:-3]), "line 106: ANN11 should have 144 points"),
        ("".join(LINES[:20] + LINES[21:]), "line 6: ANN10 should have 99 points"),
        ("".join(LINES[:21] + LINES[20:]), "line 106: a new earthquake's code"),
        ("".join(LINES[:105]), "announces 2 earthquakes and holds 1"),
        (surfaces().replace("133.500, 32.400", " 32.400,133.500"), "line 7: 32.4 E 133.5 N"),
        (surfaces().replace("ANN11", "ANN10"), "ANN10 comes twice"),
        ("lat,lon,depth\n33,135,10\n", "not a table of curved sources"),
    ],
    ids=["cut", "row lost", "row doubled", "earthquake lost", "swapped", "twice", "other"],
)
def test_damage_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read_curved_ruptures(text, "a.csv")
