"""Merging outlined areas and surveys into the layer tops of a background. Tops are [node, layer]."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hpcseis.arrays import Bools, Floats, Ints
from hpcseis.earth.blending import across_outline, coverage, distance_inside_m, interpolated
from hpcseis.geo.projection import GEOGRAPHIC, Projection
from hpcseis.geo.raster import Axis, Raster

# Within about this distance of an area's column the model is that column, not a cusp.
_COLUMN_RADIUS_M = 300.0
_BOUND_SLACK_M = 0.01
_BOUND_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Nodes:
    """The grid of a model, in `crs`, and the plane in which distances are measured."""

    y: Axis
    x: Axis
    crs: str
    projection: Projection

    @cached_property
    def places_m(self) -> Floats:
        """Northing and easting [node, 2], row by row."""
        y, x = np.meshgrid(self.y.nodes, self.x.nodes, indexing="ij")
        y, x = self.projection.to_plane(y, x) if self.crs == GEOGRAPHIC else (y, x)
        return np.column_stack([y.ravel(), x.ravel()])

    def raster(self, values: Floats) -> Raster:
        """Return values [node] or [node, layer] as a raster."""
        return Raster(self.y, self.x, values.T.reshape(*values.shape[1:], self.y.count, self.x.count))

    def covers(self, places_m: Floats) -> Bools:
        """Tell which places lie in a cell."""
        y, x = self._on_axes(places_m)
        return self.y.covers(y) & self.x.covers(x)

    def cells(self, places_m: Floats) -> Ints:
        """Return the node nearest to each place."""
        y, x = self._on_axes(places_m)
        return self.y.nearest(y) * self.x.count + self.x.nearest(x)

    def sample(self, values: Floats, places_m: Floats) -> Floats:
        """Return values [node, layer] at places, interpolated as a run does."""
        return self.raster(values).bilinear(*self._on_axes(places_m))

    def _on_axes(self, places_m: Floats) -> tuple[Floats, Floats]:
        return self.projection.to_crs(self.crs, places_m[:, 0], places_m[:, 1])


@dataclass(frozen=True, eq=False)
class Soundings:
    """Depths measured at places, and how far they hold.

    Attributes
    ----------
    depths_m : array [place, layer]
        NaN where a top was not measured.
    ends_m : array [place]
        The depth reached. The tops that were not met lie no higher; 0 says nothing.
    gap_m, edge_m : float
        As in `coverage`.
    outline_m : array [corner, 2] or None
        If given, the data hold within it instead, and fade across it.
    """

    places_m: Floats
    depths_m: Floats
    ends_m: Floats
    gap_m: float
    edge_m: float
    outline_m: Floats | None = None

    def __getitem__(self, kept: Bools) -> "Soundings":
        """Return some of the places."""
        return replace(
            self, places_m=self.places_m[kept], depths_m=self.depths_m[kept], ends_m=self.ends_m[kept]
        )


def paint(tops_m: Floats, nodes: Nodes, weight: Floats, places_m: Floats, columns_m: Floats) -> None:
    """Blend columns [column, layer] into the tops by a weight, sharing them by inverse distance cubed."""
    near = weight > 0
    offsets_m = nodes.places_m[near, None] - places_m
    shares = (np.hypot(offsets_m[..., 0], offsets_m[..., 1]) + _COLUMN_RADIUS_M) ** -3
    own_m = shares @ columns_m / shares.sum(axis=1, keepdims=True)
    tops_m[near] += weight[near, None] * (own_m - tops_m[near])


def corrected(
    surface_m: Floats, above_m: Floats | float, nodes: Nodes, surveys: Sequence[Soundings], layer: int
) -> tuple[Floats, Floats]:
    """Return a surface [node] moved to meet the data on one layer, and their weight at each node.

    What is interpolated is the difference from the surface, which thus keeps its shape between the data.
    It rises past the surface `above_m` only as far as the data hold. A hole that ends above the layer
    counts only where the surface would otherwise cut it.
    """
    targets = [survey.depths_m[:, layer].copy() for survey in surveys]
    for _ in range(_BOUND_ROUNDS):
        result_m, weight = _meeting(surface_m, nodes, surveys, targets)
        result_m = result_m + (1 - weight) * np.maximum(above_m - result_m, 0)
        cut_any = False
        for survey, target_m in zip(surveys, targets, strict=True):
            here_m = nodes.sample(result_m[:, None], survey.places_m)[:, 0]
            unmet = np.isnan(target_m) & np.isnan(survey.depths_m[:, layer:]).all(axis=1)
            cut = unmet & (here_m < survey.ends_m - _BOUND_SLACK_M)
            target_m[cut] = survey.ends_m[cut]
            cut_any |= bool(cut.any())
        if not cut_any:
            break
    return result_m, weight


def merged(tops_m: Floats, nodes: Nodes, surveys: Sequence[Soundings], kept: Collection[int] = ()) -> Floats:
    """Return ordered tops that meet the data, taking the layers from the top down.

    A top that rises cuts off the layers above it, and one that sinks pushes down those beneath. The layers
    in `kept` keep their thickness unless their base is measured too.
    """
    tops_m = np.maximum.accumulate(tops_m, axis=1)
    thickness_m = {layer + 1: tops_m[:, layer + 1] - tops_m[:, layer] for layer in kept}
    for layer in range(1, tops_m.shape[1]):
        above_m = tops_m[:, layer - 1]
        surface_m = above_m + thickness_m[layer] if layer in thickness_m else tops_m[:, layer]
        tops_m[:, layer] = corrected(surface_m, above_m, nodes, surveys, layer)[0]
        np.minimum(tops_m[:, :layer], tops_m[:, layer, None], out=tops_m[:, :layer])
    return tops_m


def with_sediments(
    survey: Soundings, basement: int, anchor: int, pattern_m: Floats, columns: Sequence[Soundings]
) -> Soundings:
    """Return depths of basement with the tops between those of `anchor` and `basement` filled in.

    They divide the depth as they do in `pattern_m` [place, layer]. Where that has no such sediments they do
    so as in the mean of the columns that reach basement; failing those, the lowest layer takes it all.
    """
    span = slice(anchor, basement + 1)
    measured_m = np.vstack([np.zeros_like(pattern_m[:1]), *(item.depths_m for item in columns)])[:, span]
    reaching_m = np.nan_to_num(measured_m[np.isfinite(measured_m[:, -1])])
    usual_m = (reaching_m - reaching_m[:, :1]).sum(axis=0)
    usual_m[-1] = usual_m[-1] or 1.0
    below_m = pattern_m[:, span] - pattern_m[:, anchor, None]
    below_m = np.where(below_m[:, -1:] > _BOUND_SLACK_M, below_m, usual_m)
    base_m = survey.depths_m[:, basement, None]
    start_m = np.minimum(pattern_m[:, anchor, None], base_m)
    depths_m = survey.depths_m.copy()
    depths_m[:, anchor + 1 : basement] = (start_m + (base_m - start_m) * below_m / below_m[:, -1:])[:, 1:-1]
    return replace(survey, depths_m=depths_m)


def _meeting(
    surface_m: Floats, nodes: Nodes, surveys: Sequence[Soundings], targets: Sequence[Floats]
) -> tuple[Floats, Floats]:
    known = [np.isfinite(target_m) for target_m in targets]
    speaking = [survey[rows] for survey, rows in zip(surveys, known, strict=True) if rows.any()]
    weight = _weight(speaking, nodes)
    if not weight.any():
        return surface_m, weight
    places_m = np.vstack([survey.places_m for survey in speaking])
    residual_m = (
        np.concatenate(targets)[np.concatenate(known)] - nodes.sample(surface_m[:, None], places_m)[:, 0]
    )
    # The grid cannot tell apart the data in one cell, and two at one place would make kriging singular.
    _, cell, counts = np.unique(nodes.cells(places_m), return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(cell, values) / counts for values in (*places_m.T, residual_m)])
    near, result_m = weight > 0, surface_m.copy()
    result_m[near] += weight[near] * interpolated(means[:, :2], means[:, 2], nodes.places_m[near])
    return np.maximum(result_m, 0), weight


def _weight(surveys: Sequence[Soundings], nodes: Nodes) -> Floats:
    """Return how far the data hold at each node. Two surveys join across the narrower of their gaps."""
    weight = np.zeros(len(nodes.places_m))
    for survey in surveys:
        if survey.outline_m is not None:
            inside_m = distance_inside_m(survey.outline_m, nodes.places_m, survey.edge_m)
            weight = np.maximum(weight, across_outline(inside_m, survey.edge_m))
    free = [survey for survey in surveys if survey.outline_m is None]
    reaches = {(min(a.gap_m, b.gap_m), min(a.edge_m, b.edge_m)) for a in free for b in free}
    for gap_m, edge_m in reaches:
        places_m = np.vstack(
            [item.places_m for item in free if item.gap_m >= gap_m and item.edge_m >= edge_m]
        )
        weight = np.maximum(weight, coverage(places_m, nodes.places_m, gap_m, edge_m))
    return weight
