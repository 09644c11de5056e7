"""The response of a soil column to three components of shaking, by any of the three methods."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.site import equivalent_linear, nonlinear
from hpcseis.site.column import Column, Sublayers
from hpcseis.site.settings import Settings
from hpcseis.site.shaking import STRAIN_LIMIT, Excitation, Response, ringing_time_s

_MOST_VALUES = 50_000_000
_HALF_BAND = 0.05
"""The spectral ratio of fully softened soil is smoothed over this share of the frequency, either way."""


@dataclass(frozen=True)
class SiteResponse:
    """`surface` is [component, time], like the input; `horizontal` details the first two components."""

    surface: Floats
    sublayers: Sublayers
    horizontal: tuple[Response, ...]
    excitations: tuple[Excitation, ...]
    settings: Settings

    @property
    def max_strain(self) -> float:
        """The largest shear strain of any sublayer in either horizontal component."""
        return max((float(part.peak_strain.max()) for part in self.horizontal), default=0.0)

    @property
    def converged(self) -> bool:
        """Whether the equivalent-linear iteration met its tolerance in both components."""
        return all(part.converged for part in self.horizontal)

    @property
    def past_strain_limit(self) -> bool:
        """Whether strain passed 1 %, where the motion may be underestimated."""
        return self.max_strain > STRAIN_LIMIT

    def widest_loops(self, component: int) -> tuple[float, Floats, Floats]:
        """Return the depth, strain and stress of the most strained sublayer. It needs `histories`."""
        part, samples = self.horizontal[component], self.surface.shape[1]
        if part.strain is None or part.stress_pa is None:
            raise ValueError("the loops were not kept; pass histories=True")
        row = part.peak_strain.argmax()
        return float(self.sublayers.depth_m[row]), part.strain[row, :samples], part.stress_pa[row, :samples]

    def amplification(self, component: int, frequency_hz: Floats) -> Floats:
        """Return the amplitude of surface over input motion for a horizontal component.

        A nonlinear column has no transfer function: its value is the ratio of the two Fourier spectra,
        smoothed the more the further the soil has softened, and NaN where the input has no energy.
        """
        if not self.horizontal:
            return np.ones(frequency_hz.shape)
        response, excitation = self.horizontal[component], self.excitations[component]
        if self.settings.method != "nonlinear":
            count = 2**14
            step_hz = float(frequency_hz.max()) / (count - 1)
            borehole = self.settings.borehole
            ratio = equivalent_linear.transfer_function(self.sublayers, response, step_hz, count, borehole)
            return np.interp(frequency_hz, step_hz * np.arange(count), np.abs(ratio))
        size = max(excitation.size, round(1000 / excitation.dt_s))
        pair = np.stack([response.surface, excitation.motion]).astype(float)
        power = np.abs(fft.rfft(pair - pair[1, -1], size)) ** 2
        bins = frequency_hz * size * excitation.dt_s
        half_band = _HALF_BAND * max(1 - response.modulus_ratio.min(), 0)
        edges = np.rint([bins * (1 - half_band), bins * (1 + half_band)]).astype(int)
        edges = np.minimum(edges, power.shape[1] - 1)
        out, given = np.array([power[:, low : high + 1].mean(axis=1) for low, high in edges.T]).T
        return np.sqrt(out / np.where(given > 1e-8 * power[1].max(), given, np.nan))


def site_response(
    column: Column,
    motion: Floats,
    dt_s: float,
    settings: Settings,
    *,
    is_velocity: bool = False,
    histories: bool = False,
) -> SiteResponse:
    """Carry a motion from the base of a column to its surface.

    Parameters
    ----------
    motion
        [component, time]: one or two horizontal components, which are computed separately, and then
        optionally the vertical, which stays linear. Acceleration in m/s², or velocity in m/s.
    histories
        Keep the strain and stress of every sublayer at every sample.
    """
    is_nonlinear = settings.method == "nonlinear"
    frequency_hz = max(settings.sublayer_hz, nonlinear.SUBLAYER_HZ) if is_nonlinear else settings.sublayer_hz
    sublayers = Sublayers(column, frequency_hz, settings.friction_angle_deg)
    if not len(sublayers):
        return SiteResponse(motion.astype(np.float32), sublayers, (), (), settings)
    if settings.borehole and not sublayers.damping.any():
        raise InputError("A column without damping rings for ever on a borehole input: give a layer damping.")
    if len(sublayers) * motion.shape[1] > _MOST_VALUES:
        raise InputError(
            f"{len(sublayers)} sublayers of {motion.shape[1]:,} samples need too much memory; "
            "shorten the record, or lower sublayer_hz"
        )
    quiet_s = ringing_time_s(sublayers, settings.borehole)
    excitations = tuple(Excitation(trace, dt_s, is_velocity, quiet_s) for trace in motion)
    respond = nonlinear.respond if is_nonlinear else equivalent_linear.respond
    horizontal = tuple(respond(sublayers, part, settings, histories) for part in excitations[:2])
    traces = [part.surface for part in horizontal]
    traces += [equivalent_linear.vertical_motion(sublayers, up, settings.borehole) for up in excitations[2:]]
    return SiteResponse(np.stack(traces)[:, : motion.shape[1]], sublayers, horizontal, excitations, settings)
