"""A ground model as given: before stripping, and in its own coordinates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials
from hpcseis.errors import InputError
from hpcseis.geo.raster import Axis, Raster

AVS_DEPTH_M = 30.0
# A model whose slowest layer is at least this fast starts at engineering bedrock, and so has no AVS30.
SOIL_VS_BELOW_M_S = 350.0


@dataclass(frozen=True, eq=False)
class GroundModel:
    """Layers of constant properties, with a map of the depth of each one's top.

    Attributes
    ----------
    tops_m : Raster
        Depth [layer, y, x] below the ground or sea floor. The first is 0, equal tops mean an absent layer,
        and the last layer is the half-space.
    crs : str
        "EPSG:4326" for degrees, the EPSG code of a plane, or "local" for the plane of any scenario.
    avs30_m_s : Raster or None
        Imported AVS30 in the same coordinates, NaN where there is none. It wins over that of the layers.
    soil_zone : Raster or None
        Index into `soil_zones`.
    bedrock_vs_m_s : float or None
        The engineering bedrock to strip to where a scenario names none.
    fixed_layers : int
        How many of the lowest layers keep their depth when the column is lifted, so that flat ones stay flat.
    stand_in : str
        The notice that results must carry; empty for a real model.
    history : str
        Where it came from, and what was filled.
    water_depth_m : Raster or None
        Depth of the water table in the same coordinates, NaN where it is not known.
    """

    materials: Materials
    tops_m: Raster
    crs: str = "local"
    avs30_m_s: Raster | None = None
    soil_zone: Raster | None = None
    soil_zones: tuple[str, ...] = ()
    bedrock_vs_m_s: float | None = None
    fixed_layers: int = 0
    stand_in: str = ""
    history: str = ""
    water_depth_m: Raster | None = None

    @property
    def is_layered(self) -> bool:
        """Whether it is one column that holds everywhere."""
        return self.tops_m.y.count == self.tops_m.x.count == 1

    def bands(self, rows: slice = slice(None), columns: slice = slice(None)) -> Iterator[Floats]:
        """Yield the tops [layer, y, x] of a window, a few rows at a time."""
        first, stop, _ = rows.indices(self.tops_m.y.count)
        width = len(range(*columns.indices(self.tops_m.x.count)))
        height = max(1, 2**22 // (width * len(self.materials)))
        for row in range(first, stop, height):
            yield np.asarray(self.tops_m.values[:, row : min(row + height, stop), columns], dtype=float)


def column_raster(tops_m: ArrayLike) -> Raster:
    """Return the tops of flat layers as a raster of one cell."""
    everywhere = Axis(0.0, 1.0, 1)
    return Raster(everywhere, everywhere, np.array(tops_m, dtype=float).reshape(-1, 1, 1))


def average_vs_m_s(tops_m: Floats, vs_m_s: Floats, depth_m: float = AVS_DEPTH_M) -> Floats:
    """Return a depth over the vertical S travel time to it, for columns of tops [..., layer].

    That is H / Σ (h_i / Vs_i), over the thicknesses h_i above the depth H: AVS30 for 30 m.
    """
    thickness_m = np.diff(np.minimum(tops_m, depth_m), axis=-1, append=depth_m)
    return depth_m / (thickness_m / vs_m_s).sum(axis=-1)


def merge_similar(tops_m: Floats, materials: Materials, tolerance: float) -> tuple[Floats, Materials]:
    """Join runs of flat layers whose speeds and densities agree to a fraction, keeping travel times."""
    table, starts = materials.table, [0]
    for index in range(1, len(tops_m)):
        if index == len(tops_m) - 1 or np.abs(table[:3, index] / table[:3, starts[-1]] - 1).max() > tolerance:
            starts.append(index)
    thickness_m = np.diff(tops_m, append=tops_m[-1] + 1)
    with np.errstate(divide="ignore"):
        means = np.add.reduceat(thickness_m, starts) / np.add.reduceat(thickness_m / table, starts, axis=1)
    return tops_m[starts], Materials(*means)


def check_column(tops_m: Floats, materials: Materials, place: Callable[[int], str]) -> None:
    """Refuse flat layers that are out of order or typed in km; `place(index)` says where each was typed."""
    if tops_m[0] != 0:
        raise InputError(f"{place(0)}: the first layer must have top_m = 0, not {tops_m[0]:g}")
    for index in range(1, len(tops_m)):
        if not tops_m[index] > tops_m[index - 1]:
            raise InputError(
                f"{place(index)}: top_m = {tops_m[index]:g} is not below the layer before it, at "
                f"{tops_m[index - 1]:g}; list the layers from the top down"
            )
    if 0 < tops_m[-1] < 70 and materials.vs_m_s[-1] > 3700:
        raise InputError(
            f"{place(len(tops_m) - 1)}: top_m = {tops_m[-1]:g} puts vs_m_s = {materials.vs_m_s[-1]:g} "
            "just under the surface; top_m is in m, not km"
        )
