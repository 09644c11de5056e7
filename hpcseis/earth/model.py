"""A ground model as given: before stripping, and in its own coordinates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials
from hpcseis.geo.raster import Axis, Raster

GEOGRAPHIC = "EPSG:4326"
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
        `GEOGRAPHIC`, an EPSG code of a plane, or "local" for the plane of whichever scenario uses it.
    avs30_m_s : Raster or None
        Imported AVS30 in the same coordinates, NaN where there is none. It wins over that of the layers.
    soil_zone : Raster or None
        Index into `soil_zones`.
    bedrock_vs_m_s : float or None
        The engineering bedrock to strip to where a scenario names none.
    stand_in : str
        The notice that results must carry; empty for a real model.
    history : str
        Where it came from, and what was filled.
    """

    materials: Materials
    tops_m: Raster
    crs: str = "local"
    avs30_m_s: Raster | None = None
    soil_zone: Raster | None = None
    soil_zones: tuple[str, ...] = ()
    bedrock_vs_m_s: float | None = None
    stand_in: str = ""
    history: str = ""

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
    """Return a depth over the vertical S travel time to it, for columns of tops [..., layer]."""
    thickness_m = np.diff(np.minimum(tops_m, depth_m), axis=-1, append=depth_m)
    return depth_m / (thickness_m / vs_m_s).sum(axis=-1)
