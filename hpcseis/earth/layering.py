"""Adding layers to a model, and putting a measured column on a model's layers."""

import numpy as np

from hpcseis.arrays import Bools, Floats, Ints
from hpcseis.earth.materials import Materials
from hpcseis.earth.splice import CRUST_ABOVE_VS_M_S

SOIL_TO_VS_M_S = 600.0
"""The tops down to that of this speed are a model's soil; those beneath are its deep part."""

SAME_VS = 0.03
"""Two speeds that agree to this fraction are one layer."""

STANDARD_SOILS_VS_M_S = (*range(50, 301, 25), 350, 400, 450, 500, 600)
"""The shallow layers of the Kumamoto report, with two slower ones for peat."""


def within_reach(layers_m_s: Floats) -> Bools:
    """Tell which layers a survey can mean: not the slow ones under the crust, as of a subducting plate."""
    fastest_m_s = np.maximum.accumulate(layers_m_s)
    return (fastest_m_s <= CRUST_ABOVE_VS_M_S) | (layers_m_s == fastest_m_s)


def new_speeds(wanted_m_s: Floats, known_m_s: Floats) -> Floats:
    """Return, in order, the speeds that are not the same as a known one or as each other."""
    speeds = list(known_m_s)
    for vs in np.unique(wanted_m_s):
        if np.abs(vs / np.array(speeds) - 1).min() > SAME_VS:
            speeds.append(vs)
    return np.array(speeds[len(known_m_s) :])


def with_layers(materials: Materials, added: Materials) -> tuple[Materials, Ints]:
    """Put each added layer over the first faster one; none may be faster than them all.

    Also returns, for every layer, the old layer whose top it takes, so that the added ones are absent.
    """
    added = added[np.argsort(added.vs_m_s)]
    places = np.searchsorted(np.maximum.accumulate(materials.vs_m_s), added.vs_m_s)
    table = np.insert(materials.table, places, added.table, axis=1)
    return Materials(*table), np.insert(np.arange(len(materials)), places, places)


def nearest_layers(vs_m_s: Floats, layers_m_s: Floats) -> Ints:
    """Return the first layer whose speed is nearest, as a ratio, to each speed."""
    distance = np.abs(np.log(np.divide.outer(vs_m_s, layers_m_s)))
    return np.where(within_reach(layers_m_s), distance, np.inf).argmin(axis=-1)


def named_tops_m(layers: Ints, tops_m: Floats, count: int) -> Floats:
    """Return `count` tops from those of some layers, in order: one left out between them is absent.

    The layers beneath the last one given are NaN.
    """
    return np.append(tops_m, np.nan)[np.searchsorted(layers, np.arange(count))]


def fitted_tops_m(tops_m: Floats, vs_m_s: Floats, bottom_m: float, layers_m_s: Floats) -> Floats:
    """Return the top of each of a model's layers in a measured column; NaN beneath its last one.

    Soil whose speed lies between those of two soil layers is shared between them so that its thickness and
    its S travel time are both kept. All else goes to the nearest layer. The result is in the model's order,
    so a reversal is sorted away. `bottom_m` equals the last top where the column's end is not known.
    """
    thickness_m = np.diff(tops_m, append=bottom_m)
    nearest = nearest_layers(vs_m_s, layers_m_s)
    soils = np.flatnonzero(layers_m_s <= SOIL_TO_VS_M_S)
    soils = soils[np.argsort(layers_m_s[soils])]
    total_m = np.zeros(len(layers_m_s))
    for vs, thick_m, layer in zip(vs_m_s, thickness_m, nearest, strict=True):
        above = int(np.searchsorted(layers_m_s[soils], vs))
        if abs(vs / layers_m_s[layer] - 1) <= SAME_VS or not 0 < above < len(soils):
            total_m[layer] += thick_m
            continue
        pair = soils[above - 1 : above + 1]
        slow, fast = 1 / layers_m_s[pair]
        share = (1 / vs - fast) / (slow - fast)
        total_m[pair] += thick_m * np.array([share, 1 - share])
    last = np.flatnonzero(total_m).max(initial=nearest[-1])
    return np.where(np.arange(len(total_m)) <= last, np.cumsum(total_m) - total_m, np.nan)
