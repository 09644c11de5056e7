"""Nonlinear total-stress response in the time domain: lumped masses, leapfrog steps and an elastic base."""

import math

import numpy as np
from scipy import fft, linalg

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.jit import kernel
from hpcseis.simd import LANES, flush_denormals, fma, load, restore_float_mode, splat, store
from hpcseis.site.column import Sublayers
from hpcseis.site.hysteresis import STIFFEST, Soil, clamp, deform, fit_soil
from hpcseis.site.settings import Settings
from hpcseis.site.shaking import Excitation, Response

SUBLAYER_HZ = 25.0
"""The nonlinear method cuts sublayers at least for this frequency, since its grid disperses waves."""

_STABILITY_MARGIN = 0.9
_MOST_SUBLAYERS, _MOST_STEPS = 1500, 30_000_000


def respond(sublayers: Sublayers, excitation: Excitation, settings: Settings, histories: bool) -> Response:
    """Step the column through the input, at the largest stable whole fraction of its sampling interval."""
    count, column = len(sublayers), sublayers.column
    _check_size(sublayers, excitation)
    soil = fit_soil(sublayers)
    width = soil.strain.size
    slab = sublayers.density_kg_m3 * sublayers.thickness_m
    mass = (np.append(slab, 0) + np.append(0, slab)) / 2
    impedance = column.density_kg_m3[-2:] * column.vs_m_s[-2:]
    reflection = 1.0 if settings.borehole else (impedance[1] - impedance[0]) / impedance.sum()
    viscosity = _viscosity(sublayers, mass, reflection)
    substeps = fft.next_fast_len(
        math.ceil(excitation.dt_s / _stable_step_s(sublayers, mass, viscosity)), True
    )
    dt_s = excitation.dt_s / substeps

    spectrum = excitation.velocity_spectrum().copy()
    spectrum[-1] /= 2  # the Nyquist term is shared with its mirror image once the band is widened
    base = fft.irfft(spectrum, substeps * excitation.size) * np.float32(substeps)
    base -= base[0]
    dashpot = impedance[1] * dt_s / mass[-1]

    padding = (0, width - count)
    relative = np.zeros_like(base)
    kept = np.zeros((2, count, excitation.size if histories else 0), np.float32)
    peak_stress_pa = np.zeros(width, np.float32)
    _march(
        soil,
        np.pad(viscosity.T / dt_s, ((0, padding[1]), padding)).astype(np.float32, order="C"),
        np.pad(dt_s / sublayers.thickness_m, padding).astype(np.float32),
        np.pad(dt_s / mass[:-1], padding).astype(np.float32),
        (count, substeps, settings.borehole, dt_s / mass[-1], dashpot),
        base,
        np.zeros((3, width + LANES), np.float32),
        (relative, peak_stress_pa, kept),
    )
    fading = (excitation.size - excitation.recorded) * substeps // 4
    relative[relative.size - fading :] *= np.cos(np.linspace(0, np.pi / 2, fading)) ** 2
    peak_strain = soil.peak_strain[:count].astype(float)
    ratio, damping = sublayers.curves_at(peak_strain)
    return Response(
        surface=excitation.from_velocity(fft.rfft(relative)[: spectrum.size] / np.float32(substeps)),
        peak_strain=peak_strain,
        peak_stress_pa=peak_stress_pa[:count].astype(float),
        modulus_ratio=np.where(peak_strain > 0, soil.secant_pa[:count] / sublayers.modulus_pa, ratio),
        damping=damping,
        strain=kept[0] if histories else None,
        stress_pa=kept[1] if histories else None,
    )


def _check_size(sublayers: Sublayers, excitation: Excitation) -> None:
    if len(sublayers) > _MOST_SUBLAYERS:
        raise InputError(
            f"the nonlinear method takes at most {_MOST_SUBLAYERS} sublayers, and this column has "
            f"{len(sublayers)}; shorten it, or lower sublayer_hz"
        )
    crossing_s = sublayers.thickness_m / sublayers.vs_m_s
    if (steps := excitation.size * excitation.dt_s / crossing_s.min()) > _MOST_STEPS:
        raise InputError(
            f"the thin layer at {sublayers.depth_m[crossing_s.argmin()]:.4g} m depth forces {steps:.1g} time "
            "steps on the nonlinear method; merge it with a neighbour, or shorten the record"
        )


def _viscosity(sublayers: Sublayers, mass: Floats, base_reflection: float) -> Floats:
    """Return the matrix from strain rates to viscous stresses that gives every mode the small-strain damping.

    With s = sqrt(G h) strain, free vibration is s'' = -A s, and the viscous force
    2 sqrt(D) A^(-1/2) sqrt(D) s' gives the ratio D at each natural frequency. Unlike Rayleigh damping it
    needs no chosen frequencies, and unlike relaxation mechanisms it leaves the velocities as they are given.
    The matrices of a fixed base (reflection 1) and of a free one (-1) are mixed to suit the real one.
    """
    stiffness = sublayers.modulus_pa / sublayers.thickness_m
    beside = -np.sqrt(stiffness[:-1] * stiffness[1:]) / mass[1:-1]
    total = np.zeros((len(sublayers), len(sublayers)))
    for base_mobility, share in (0.0, 1 + base_reflection), (1 / mass[-1], 1 - base_reflection):
        mobility = np.append(1 / mass[:-1], base_mobility)
        squares, modes = linalg.eigh_tridiagonal(stiffness * (mobility[:-1] + mobility[1:]), beside)
        weighted = np.sqrt(sublayers.damping * stiffness)[:, None] * modes
        total += share * (weighted / np.sqrt(squares)) @ weighted.T
    return total * sublayers.thickness_m


def _stable_step_s(sublayers: Sublayers, mass: Floats, viscosity: Floats) -> float:
    """Return a step for which (omega dt / 2)² + c dt / 2 < 1, with the largest frequency and damping rate."""
    to_slip = np.diff(np.diag(mass**-0.5), axis=0)
    rate = linalg.eigvalsh(to_slip.T @ (viscosity / sublayers.thickness_m) @ to_slip)[-1]
    omega_squared = 4 * STIFFEST * np.max(sublayers.vs_m_s / sublayers.thickness_m) ** 2
    return float((math.sqrt(rate**2 + 4 * _STABILITY_MARGIN * omega_squared) - rate) / omega_squared)


@kernel
def _march(
    soil: Soil,
    viscosity: Floats,
    to_strain: Floats,
    to_velocity: Floats,
    scalars: tuple[int, int, bool, float, float],
    base: Floats,
    work: Floats,
    outputs: tuple[Floats, Floats, Floats],
) -> None:
    """Record the surface velocity less that of `base`, peak stresses, and the histories if there is room.

    Velocities sit on the sublayers' boundaries at whole steps, and stresses in their middles at half steps.
    """
    count, substeps, borehole, base_mobility, dashpot = scalars
    relative, peak_stress, kept = outputs
    width = to_strain.size
    velocity, increment, total = work[0], work[1, :width], work[2]
    mode = flush_denormals()
    for step in range(base.size - 1):
        for first in range(0, width, LANES):
            slip = load(velocity, first + 1) - load(velocity, first)
            store(increment, first, slip * load(to_strain, first))
        deform(soil, increment)
        for first in range(0, width, LANES):
            # Two sums, so that each multiply-add need not wait for the one before.
            even, odd = load(soil.stress_pa, first), splat(np.float32(0))
            for layer in range(0, count, 2):
                even = fma(load(viscosity, layer * width + first), increment[layer], even)
                odd = fma(load(viscosity, (layer + 1) * width + first), increment[layer + 1], odd)
            store(total, first + 1, clamp(even + odd, load(soil.strength_pa, first)))
        for first in range(0, width, LANES):
            force = load(total, first + 1) - load(total, first)
            store(velocity, first, fma(force, load(to_velocity, first), load(velocity, first)))
        if borehole:
            velocity[count] = base[step + 1]
        else:
            pull = dashpot * (base[step] + base[step + 1] - velocity[count]) / 2
            velocity[count] = (velocity[count] + pull - base_mobility * total[count]) / (1 + dashpot / 2)
        relative[step + 1] = velocity[0] - base[step + 1]
        for layer in range(count):
            peak_stress[layer] = max(peak_stress[layer], abs(total[layer + 1]))
        if kept.shape[2] and step % substeps == 0:
            for layer in range(count):
                kept[0, layer, step // substeps] = soil.strain[layer]
                kept[1, layer, step // substeps] = total[layer + 1]
    restore_float_mode(mode)
