"""Colours as dichromats see them, by Machado, Oliveira and Fernandes (2009) at full severity."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import to_rgba_array

from hpcseis.report import exposure, fault_plane, ground
from hpcseis.report.basemap import LAND_COLOUR, SEA_COLOUR
from hpcseis.report.colours import colour_between, distinct_colours
from hpcseis.report.commands import residuals
from hpcseis.report.style import LINE_COLOURS

# On linear RGB: normal sight, protanopia, deuteranopia and tritanopia.
EYES = np.array(
    [
        np.eye(3),
        [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
        [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
        [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
    ]
)
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
# Steps of ΔE*ab: 2.3 is just noticeable side by side, and colours that lie apart need several times that.
NEIGHBOURS, APART = 2 * 2.3, 4 * 2.3


def seen(colours):
    """CIELAB [eye, colour, 3]."""
    rgb = to_rgba_array(colours)[:, :3]
    linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = np.clip(linear @ EYES.transpose(0, 2, 1), 0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.moveaxis(np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def least_difference(colours):
    lab, pairs = seen(colours), np.triu_indices(len(colours), 1)
    return np.linalg.norm(lab[:, pairs[0]] - lab[:, pairs[1]], axis=-1).min()


def is_ordered_by_lightness(colours):
    steps = np.diff(seen(colours)[..., 0])
    return (steps > 0).all() or (steps < 0).all()


def bins(count):
    return colour_between(np.zeros(1), np.arange(count - 1)).colours


def test_the_simulation_condemns_red_with_green_and_a_rainbow():
    assert np.allclose(seen(["#FF0000"])[0], [53.24, 80.09, 67.20], atol=0.05)
    assert least_difference(["#D62728", "#2CA02C"]) < APART
    assert not is_ordered_by_lightness(colormaps["Spectral"](np.linspace(0, 1, 12)))


@pytest.mark.parametrize(
    "colours",
    [LINE_COLOURS, distinct_colours(12), residuals._DIVERGING],
    ids=["lines", "cases", "residuals"],
)
def test_things_without_an_order_stay_apart(colours):
    assert least_difference(colours) > APART


def test_no_colour_of_a_map_passes_for_the_sea_or_for_no_value():
    for colour in {*distinct_colours(12), *bins(12), *bins(8)}:
        for blank in (SEA_COLOUR, LAND_COLOUR):
            assert least_difference([colour, blank]) > NEIGHBOURS
    assert least_difference([exposure._NOBODY_COLOUR, *bins(8)]) > NEIGHBOURS


@pytest.mark.parametrize("count", range(2, 13))
def test_bins_darken_in_steps_that_every_eye_sees(count):
    assert is_ordered_by_lightness(bins(count)) and least_difference(bins(count)) > NEIGHBOURS


@pytest.mark.parametrize("scale", [ground._DEPTH_COLOURS, ground._SPEED_COLOURS, fault_plane._SLIP_COLOURS])
def test_continuous_scales_are_ordered_by_lightness(scale):
    assert is_ordered_by_lightness(colormaps.get_cmap(scale)(np.linspace(0, 1, 16)))
