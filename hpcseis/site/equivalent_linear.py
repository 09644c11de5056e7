"""Linear and equivalent-linear response, as in SHAKE (Schnabel et al. 1972) and DYNEQ."""

import math

import numpy as np
from scipy import fft

from hpcseis.arrays import Complexes, Floats
from hpcseis.site.column import Sublayers
from hpcseis.site.haskell import Propagator, complex_velocity
from hpcseis.site.settings import Settings
from hpcseis.site.shaking import Excitation, Response

_ROUGH_BAND_HZ = 12.5
_ROUGH_TOLERANCES = 1.5


def respond(sublayers: Sublayers, excitation: Excitation, settings: Settings, histories: bool) -> Response:
    """Iterate from small-strain properties until modulus and damping agree with the strain they cause.

    The linear method is the first pass alone. The surface motion comes from the last properties, which lie
    on the curves at `strain_ratio` times the peak strains returned.
    """
    given = excitation.velocity_spectrum()
    ratio: Floats = np.ones(len(sublayers))
    damping = sublayers.damping
    iterates = settings.method == "equivalent-linear" and bool(sublayers.is_soil.any())
    change, iterations = np.inf if iterates else 0.0, 0

    # Strain has little energy at high frequencies, so passes that are still far from the answer skip them.
    bins = fft.next_fast_len(math.ceil(_ROUGH_BAND_HZ / excitation.step_hz), real=True) + 1
    if iterates and bins < given.size:
        low_band = given[:bins] * np.float32((bins - 1) / (given.size - 1))
        rough = _propagator(sublayers, low_band, excitation.step_hz, settings.borehole)
        while change > _ROUGH_TOLERANCES * settings.tolerance and iterations < settings.max_iterations - 2:
            peak = _peaks(fft.irfft(rough.spectra(_velocities(sublayers, ratio, damping))[1]))
            ratio, damping, change = _update(sublayers, settings.strain_ratio * peak, ratio, damping)
            iterations += 1

    propagator = _propagator(sublayers, given, excitation.step_hz, settings.borehole)
    while True:
        spectra = propagator.spectra(_velocities(sublayers, ratio, damping))[1]
        strain = fft.irfft(spectra)
        peak = _peaks(strain)
        if iterates:
            ratio, damping, change = _update(sublayers, settings.strain_ratio * peak, ratio, damping)
            iterations += 1
        if change <= settings.tolerance or iterations >= settings.max_iterations:
            break

    velocity = _velocities(sublayers, ratio, damping)
    stress_pa = None
    if histories:
        stress_pa = fft.irfft(spectra * (sublayers.density_kg_m3 * velocity[:-1] ** 2)[:, None])
    return Response(
        surface=excitation.from_velocity(propagator.spectra(velocity)[0] - given),
        peak_strain=peak,
        peak_stress_pa=peak * ratio * sublayers.modulus_pa,
        modulus_ratio=ratio,
        damping=damping,
        converged=change <= settings.tolerance,
        iterations=iterations,
        strain=strain if histories else None,
        stress_pa=stress_pa,
    )


def transfer_function(
    sublayers: Sublayers, response: Response, step_hz: float, count: int, borehole: bool
) -> Complexes:
    """Return surface over input motion at `count` frequencies from 0, with a response's properties."""
    propagator = _propagator(sublayers, np.ones(count, np.complex64), step_hz, borehole)
    return propagator.spectra(_velocities(sublayers, response.modulus_ratio, response.damping))[0]


def vertical_motion(sublayers: Sublayers, excitation: Excitation, borehole: bool) -> Floats:
    """Return the surface motion for a vertical input: linear P waves with the small-strain damping."""
    column = sublayers.column
    damping = np.bincount(sublayers.layer, sublayers.damping) / np.bincount(sublayers.layer)
    velocity = complex_velocity(column.vp_m_s, np.append(damping, sublayers.base_damping))
    spectrum, step_hz = excitation.spectrum, excitation.step_hz
    propagator = Propagator(column.thickness_m, column.density_kg_m3, spectrum, step_hz, borehole)
    return fft.irfft(propagator.spectra(velocity)[0])


def _peaks(strain: Floats) -> Floats:
    return np.maximum(strain.max(axis=1), -strain.min(axis=1)).astype(float)


def _update(
    sublayers: Sublayers, strain: Floats, ratio: Floats, damping: Floats
) -> tuple[Floats, Floats, float]:
    """Return the properties at an effective strain, and their largest relative change from those given."""
    new_ratio, new_damping = sublayers.curves_at(strain)
    change = np.maximum(abs(ratio / new_ratio - 1), abs(damping - new_damping) / (new_damping + 1e-12))
    return new_ratio, new_damping, float(change.max())


def _propagator(sublayers: Sublayers, spectrum: Complexes, step_hz: float, borehole: bool) -> Propagator:
    density = np.append(sublayers.density_kg_m3, sublayers.column.density_kg_m3[-1])
    return Propagator(sublayers.thickness_m, density, spectrum, step_hz, borehole)


def _velocities(sublayers: Sublayers, ratio: Floats, damping: Floats) -> Complexes:
    vs_m_s = np.append(sublayers.vs_m_s * np.sqrt(ratio), sublayers.column.vs_m_s[-1])
    return complex_velocity(vs_m_s, np.append(damping, sublayers.base_damping))
