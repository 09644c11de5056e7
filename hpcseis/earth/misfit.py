"""How a built model, and its background, fit the depths that were measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hpcseis.arrays import Bools, Floats
from hpcseis.earth.merge import Nodes, Soundings


@dataclass(frozen=True, eq=False)
class Misfits:
    """One source of data, with an item in each array for every depth measured on the model's grid.

    Attributes
    ----------
    vs_m_s : array
        Of the layer whose top it is; NaN for the water table.
    is_bound : array
        The depth is the end of a hole that did not reach this layer, so any deeper top fits it.
    """

    kind: str
    source: str
    names: NDArray[np.str_]
    places_m: Floats
    used: Bools
    vs_m_s: Floats
    is_bound: Bools
    measured_m: Floats
    background_m: Floats
    model_m: Floats

    def of(self, depths_m: Floats) -> Floats:
        """Return `model_m` or `background_m` less what was measured."""
        misfit_m = depths_m - self.measured_m
        return np.where(self.is_bound, np.minimum(misfit_m, 0), misfit_m)


def misfits_at(
    kind: str,
    source: str,
    names: Sequence[str],
    used: Sequence[bool],
    data: Soundings,
    vs_m_s: Floats,
    nodes: Nodes,
    background_m: Floats,
    model_m: Floats,
) -> Misfits:
    """Compare two sets of depths [node, layer] with the data, at each buried top of a layer that is there."""
    known = np.isfinite(data.depths_m)
    listed = known & (np.diff(data.depths_m, axis=1, append=np.nan) != 0)
    if len(vs_m_s) > 1:
        listed &= (data.depths_m > 0) | (data.depths_m == np.fmax.reduce(data.depths_m, axis=1)[:, None])
    is_open = data.ends_m > np.fmax.reduce(data.depths_m, axis=1) + 1e-6
    bounds = is_open[:, None] & (np.diff(known.astype(int), axis=1, prepend=0) < 0)
    place, layer = np.nonzero((listed | bounds) & nodes.covers(data.places_m)[:, None])
    return Misfits(
        kind=kind,
        source=source,
        names=np.array(names)[place],
        places_m=data.places_m[place],
        used=np.broadcast_to(used, len(names))[place],
        vs_m_s=vs_m_s[layer],
        is_bound=bounds[place, layer],
        measured_m=np.where(bounds, data.ends_m[:, None], data.depths_m)[place, layer],
        background_m=nodes.sample(background_m, data.places_m)[place, layer],
        model_m=nodes.sample(model_m, data.places_m)[place, layer],
    )
