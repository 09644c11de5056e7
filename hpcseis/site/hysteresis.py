"""A hysteretic soil that gives back both its modulus curve and its damping curve.

Elastic-plastic springs in parallel (Iwan 1967) follow the backbone and Masing's rules. Masing loops are too
fat at large strain, so the stress is blended with the secant through the largest strain so far:

    stress = F stress_Masing + (1 - F) G_secant strain

This is the reduction factor of Phillips and Hashash (2009). F is not a fitted formula here: it is the
curve's damping at that strain over the Masing loop's.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import extending
from scipy.optimize import isotonic_regression

from hpcseis.arrays import Floats
from hpcseis.jit import inlined, kernel
from hpcseis.simd import LANES, fma, load, splat, store
from hpcseis.site.column import Sublayers

KNOTS = np.append(1e-7, np.logspace(-6, -1, 26)).astype(np.float32)
"""The strains at which the springs yield."""
STIFFEST = 1.2
"""The largest unloading modulus over G0. It exceeds 1 where a curve has more damping than Masing's rule."""

_KNOT_COUNT = KNOTS.size
_intrinsic: Any = extending.intrinsic


class Soil(NamedTuple):
    """The model and its state, as float32 arrays whose last axis is the sublayer, padded to whole vectors."""

    spring_pa: Floats
    """[knot, sublayer]"""
    loop_damping: Floats
    """[knot, sublayer]: the curve's damping ratio, less its small-strain value."""
    elastic_pa: Floats
    """The modulus of a layer that stays linear."""
    strength_pa: Floats
    stretch: Floats
    """[knot, sublayer]: the elastic strain of each spring."""
    strain: Floats
    stress_pa: Floats
    peak_strain: Floats
    blend: Floats
    secant_pa: Floats


def fit_soil(sublayers: Sublayers) -> Soil:
    """Return the model of each sublayer, at rest.

    Without a strength of its own, a soil's strength is the stress at which its curve ends.
    """
    knots = KNOTS.astype(float)
    steps = np.diff(knots, prepend=0)
    end = np.where(np.isnan(sublayers.strength_pa), sublayers.last_strain, np.inf)
    reached = np.minimum(knots, end[:, None])
    ratio, damping = sublayers.curves_at(reached)
    slope = np.diff(np.maximum.accumulate(ratio * reached, axis=1), prepend=0) / steps
    for row in np.flatnonzero((np.diff(slope) > 1e-9).any(axis=1)):
        # Springs cannot make a backbone that stiffens again; this is the nearest one above it that does not.
        slope[row] = isotonic_regression(slope[row], weights=steps, increasing=False).x
    width = -(-len(sublayers) // LANES) * LANES

    def padded(values: Floats) -> Floats:
        out = np.zeros((*values.shape[:-1], width), np.float32)
        out[..., : len(sublayers)] = values
        return out

    soil_pa = sublayers.modulus_pa * sublayers.is_soil
    strength = np.where(np.isnan(sublayers.strength_pa), soil_pa * (slope @ steps), sublayers.strength_pa)
    at_rest = np.zeros(len(sublayers))
    return Soil(
        spring_pa=padded(-np.diff(slope, append=0).T * soil_pa),
        loop_damping=padded(np.maximum(damping.T - sublayers.damping, 0)),
        elastic_pa=padded(sublayers.modulus_pa - soil_pa),
        strength_pa=padded(np.where(sublayers.is_soil, strength, np.inf)),
        stretch=np.zeros((_KNOT_COUNT, width), np.float32),
        strain=padded(at_rest),
        stress_pa=padded(at_rest),
        peak_strain=padded(at_rest),
        blend=padded(at_rest + 1),
        secant_pa=padded(at_rest),
    )


@_intrinsic
def clamp(_: Any, value: Any, limit: Any) -> Any:
    """Return a vector held between -limit and limit, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        given, high = args
        low = builder.fneg(high)
        below = builder.select(builder.fcmp_ordered("<", given, high), given, high)
        return builder.select(builder.fcmp_ordered(">", below, low), below, low)

    return value(value, limit), emit


@inlined
def _widen_loop(soil: Soil, layer: int) -> None:
    """Set the blend and secant for a new largest strain, at which the springs are on the backbone."""
    peak = abs(soil.strain[layer])
    secant = soil.stress_pa[layer] / soil.strain[layer]
    soil.peak_strain[layer], soil.secant_pa[layer] = peak, secant
    if peak <= KNOTS[0] or soil.elastic_pa[layer] > 0:
        return
    yielded, initial, tangent, plastic_work = 0, 0.0, 0.0, 0.0
    for knot in range(_KNOT_COUNT):
        spring = soil.spring_pa[knot, layer]
        initial += spring
        if KNOTS[knot] < peak:
            yielded += 1
            plastic_work += spring * KNOTS[knot] * (peak - KNOTS[knot])
        else:
            tangent += spring
    if plastic_work > 0:
        low = min(yielded, _KNOT_COUNT - 1) - 1
        share = min(np.log(peak / KNOTS[low]) / np.log(KNOTS[low + 1] / KNOTS[low]), 1.0)
        wanted = (1 - share) * soil.loop_damping[low, layer] + share * soil.loop_damping[low + 1, layer]
        masing = 2 * plastic_work / (np.pi * secant * peak**2)
        # A fatter loop than these allow would unload too stiffly, or lose stress towards its tips.
        unloading_limit = (STIFFEST * initial - secant) / max(initial - secant, 1.0)
        soil.blend[layer] = min(wanted / masing, unloading_limit, secant / max(secant - tangent, 1.0))


@kernel
def deform(soil: Soil, increment: Floats) -> None:
    """Add a strain increment to every sublayer and update `soil.stress_pa`."""
    width = increment.size
    for first in range(0, width, LANES):
        step = load(increment, first)
        strain = load(soil.strain, first) + step
        masing = load(soil.elastic_pa, first) * strain
        for knot in range(_KNOT_COUNT):
            at = knot * width + first
            stretch = clamp(load(soil.stretch, at) + step, splat(KNOTS[knot]))
            store(soil.stretch, at, stretch)
            masing = fma(load(soil.spring_pa, at), stretch, masing)
        store(soil.strain, first, strain)
        store(soil.stress_pa, first, masing)
    for layer in range(width):
        if abs(soil.strain[layer]) > soil.peak_strain[layer]:
            _widen_loop(soil, layer)
    for first in range(0, width, LANES):
        on_secant = load(soil.secant_pa, first) * load(soil.strain, first)
        off_secant = load(soil.stress_pa, first) - on_secant
        store(soil.stress_pa, first, fma(load(soil.blend, first), off_secant, on_secant))
