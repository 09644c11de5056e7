"""Joining a shallow model, deep layers and a crust into one model on one grid."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hpcseis.arrays import Bools, Floats
from hpcseis.earth.materials import Materials
from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError
from hpcseis.geo.box import Box
from hpcseis.geo.gridding import Window, check_grid_size, fill_nearest
from hpcseis.geo.projection import GEOGRAPHIC, LOCAL, Projection
from hpcseis.geo.raster import Axis, Raster

CRUST_ABOVE_VS_M_S = 3200.0

_METRES_PER_DEGREE = 111_200.0


@dataclass(frozen=True)
class Gap:
    """The nodes of the result that one part ("shallow", "deep" or "crust") does not cover."""

    part: str
    count: int
    total: int
    first_lat_lon: tuple[float, float]


@dataclass(frozen=True, eq=False)
class _Part:
    model: GroundModel

    @cached_property
    def _rasters(self) -> tuple[Raster, Raster]:
        values = np.asarray(self.model.tops_m.values[:, :, :])
        gap = np.isnan(values).any(axis=0)
        return replace(self.model.tops_m, values=fill_nearest(values)), replace(self.model.tops_m, values=gap)

    def sample(self, lat: Floats, lon: Floats) -> tuple[Floats, Bools]:
        """Return tops [point, layer], continued from the nearest data across gaps, and where the gaps are."""
        tops, gap = self._rasters
        y, x = from_geographic(self.model.crs, lat, lon)
        covered = self.model.is_layered | (tops.covers(y, x) & (gap.nearest(y, x) == 0))
        return tops.bilinear(y, x), ~covered


def from_geographic(crs: str, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """Return places as y and x of a data set."""
    return (lat, lon) if crs in (GEOGRAPHIC, LOCAL) else Projection(crs).to_plane(lat, lon)


def extent(raster: Raster, crs: str) -> Window:
    """Return the latitudes and longitudes that a raster spans."""
    edges = raster.y.edges, raster.x.edges
    return edges if crs == GEOGRAPHIC else Projection(crs).bounds(Box(*edges))


def splice(
    deep: GroundModel,
    shallow: GroundModel | None,
    crust: GroundModel | None,
    join_vs_m_s: float,
    window: Window | None,
) -> tuple[GroundModel, list[Gap]]:
    """Return one model, on the finest of the parts' grids, and the gaps that were filled to make it.

    Parameters
    ----------
    deep : GroundModel
        Gives the layers from `join_vs_m_s` to seismic bedrock, and the rest if no other part does.
        Without a `window`, it also gives the extent.
    shallow : GroundModel or None
        Gives the layers slower than `join_vs_m_s`. The deep layers start at its base and otherwise keep their
        depths. In its gaps the deep model's own slow layers are kept.
    crust : GroundModel or None
        Gives the layers from its first one faster than seismic bedrock, none above the deep model's last top.
    """
    models = {"deep": deep, "shallow": shallow, "crust": crust}
    parts = {role: _Part(model) for role, model in models.items() if model is not None}
    y, x = _axes([part.model for part in parts.values()], window)
    soil = _soil_layers(shallow, join_vs_m_s) if shallow else 0
    deep_soil = _soil_layers(deep, join_vs_m_s)
    deep_end = _first_in_crust(deep) if crust else len(deep.materials)
    crust_start = _first_in_crust(crust) if crust else 0
    if crust and crust_start == len(crust.materials):
        raise InputError(f"the crust has no layer faster than {CRUST_ABOVE_VS_M_S:g} m/s")
    if deep_end <= deep_soil and len(parts) > 1:
        raise InputError(f"the deep model has no layer from {join_vs_m_s:g} to {CRUST_ABOVE_VS_M_S:g} m/s")
    tables = [
        *([shallow.materials.table[:, :soil]] if shallow else []),
        deep.materials.table[:, :deep_end],
        *([crust.materials.table[:, crust_start:]] if crust else []),
    ]
    materials = Materials(*np.hstack(tables))
    check_grid_size((len(materials), y.count, x.count))

    tops_m = np.empty((len(materials), y.count, x.count), dtype=np.float32)
    gaps = {role: np.zeros((y.count, x.count), dtype=bool) for role in parts}
    for row, row_lat in enumerate(y.nodes):
        sampled = {}
        for role, part in parts.items():
            sampled[role], gaps[role][row] = part.sample(np.full(x.count, row_lat), x.nodes)
        column = sampled["deep"][:, :deep_end]
        if shallow:
            own = np.where(gaps["shallow"][row, :, None], 0, sampled["shallow"][:, : soil + 1])
            base_m = own[:, soil:]
            covered = ~gaps["shallow"][row]
            column[covered, : deep_soil + 1] = base_m[covered]
            column = np.hstack([own[:, :soil], column])
        if crust:
            column = np.hstack([column, sampled["crust"][:, crust_start:]])
        tops_m[:, row] = np.maximum.accumulate(column, axis=1).T

    present = np.append(
        [(lower > upper).any() for upper, lower in zip(tops_m, tops_m[1:], strict=False)], True
    )
    lowest = crust or deep
    result = GroundModel(
        materials=materials[present.astype(bool)],
        tops_m=Raster(y, x, tops_m[present.astype(bool)]),
        crs=LOCAL if all(part.model.is_layered for part in parts.values()) else GEOGRAPHIC,
        fixed_layers=int(present[len(present) - lowest.fixed_layers :].sum()),
        stand_in=joined_notices([part.model.stand_in for part in parts.values()]),
        history="\n".join(f"{role}: {part.model.history}" for role, part in parts.items()),
    )
    zoned = shallow or deep
    if zoned.crs == result.crs:
        result = replace(
            result, soil_zone=zoned.soil_zone, soil_zones=zoned.soil_zones, water_depth_m=zoned.water_depth_m
        )
    return result, [_gap(role, gap, y, x) for role, gap in gaps.items() if gap.any()]


def joined_notices(notices: list[str]) -> str:
    """Join stand-in notices, each "Japanese / English" or in one language, into one of the same form."""
    halves = [notice.split(" / ") for notice in dict.fromkeys(notices) if notice]
    return " / ".join(dict.fromkeys("; ".join(half[side] for half in halves) for side in (0, -1)))


def _gap(role: str, gap: Bools, y: Axis, x: Axis) -> Gap:
    row, column = np.argwhere(gap)[0]
    return Gap(role, int(gap.sum()), gap.size, (float(y.nodes[row]), float(x.nodes[column])))


def _soil_layers(model: GroundModel, join_vs_m_s: float) -> int:
    """Count the layers down to the last one slower than the join; the half-space is never among them."""
    slow = np.flatnonzero(model.materials.vs_m_s[:-1] < join_vs_m_s)
    return int(slow[-1]) + 1 if slow.size else 0


def _first_in_crust(model: GroundModel) -> int:
    return int(np.append(model.materials.vs_m_s > CRUST_ABOVE_VS_M_S, True).argmax())


def _axes(models: list[GroundModel], window: Window | None) -> tuple[Axis, Axis]:
    """Return the finest model's nodes, continued or cut to the cells that hold a window."""
    gridded = [model for model in models if not model.is_layered]
    if not gridded:
        return models[0].tops_m.y, models[0].tops_m.x
    if any(model.crs == LOCAL for model in gridded):
        raise InputError(
            "a 3-D model on a local plane has no place on the Earth, so it cannot be cut or joined"
        )
    window = window or extent(gridded[0].tops_m, gridded[0].crs)

    def in_degrees(model: GroundModel) -> tuple[Axis, Axis]:
        y, x = model.tops_m.y, model.tops_m.x
        if model.crs == GEOGRAPHIC:
            return y, x
        shrink = math.cos(math.radians(window[0][0]))
        return Axis(0, y.step / _METRES_PER_DEGREE, 1), Axis(0, x.step / _METRES_PER_DEGREE / shrink, 1)

    # Among grids of much the same step the deep model's is kept, and so is not resampled.
    y, x = min(
        map(in_degrees, gridded), key=lambda axes: round(math.log2(axes[0].step * axes[1].step * 9600))
    )
    return y.spanning(*window[0]), x.spanning(*window[1])
