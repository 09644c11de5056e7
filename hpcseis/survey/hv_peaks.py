"""The peaks of an H/V curve, judged by the criteria of the SESAME guidelines (2004)."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Bools, Floats
from hpcseis.survey.hv import HvCurve

LEAST_AMPLITUDE = 2.0

# Up to each frequency: the limits on the scatter of the windows' f0 over f0, and on the factor σA(f0).
_STABILITY = ((0.2, 0.25, 3.0), (0.5, 0.20, 2.5), (1.0, 0.15, 2.0), (2.0, 0.10, 1.78), (np.inf, 0.05, 1.58))
# A window's own peak is sought within this factor of f0, so that it is not another peak of the site.
_NEIGHBOURHOOD = 1.5
# A maximum is a ripple unless the curve falls on both sides by this factor, and by this many standard errors.
_LEAST_FALL, _LEAST_ERRORS = 1.3, 5.0
# A machine's line stands this many times above the spectrum within this share of its frequency. A resonance
# of the ground would need under 1 % damping for that.
_LINE_HEIGHT, _LINE_REACH = 3.5, 0.06


@dataclass(frozen=True)
class Peak:
    """A maximum of the mean curve.

    Attributes
    ----------
    sigma_hz : float
        The standard deviation of the frequencies at which the single windows peak.
    reliability, clarity : dict
        SESAME's three criteria for a reliable curve and six for a clear peak, in their order.
    is_machine : bool
        Whether it is a narrow line of the horizontal spectrum.
    """

    frequency_hz: float
    amplitude: float
    log_sigma: float
    sigma_hz: float
    reliability: dict[str, bool]
    clarity: dict[str, bool]
    is_machine: bool

    @property
    def is_reliable(self) -> bool:
        """Whether all three criteria are met."""
        return all(self.reliability.values())

    @property
    def is_clear(self) -> bool:
        """Whether five of the six criteria are met."""
        return sum(self.clarity.values()) >= 5

    @property
    def sides_halved(self) -> int:
        """On how many sides the curve falls to half within two octaves."""
        return self.clarity["halves_below"] + self.clarity["halves_above"]


def find_peaks(curve: HvCurve) -> list[Peak]:
    """Return the maxima above `LEAST_AMPLITUDE` that are more than ripples, from the lowest frequency."""
    log_hv = np.log(curve.hv)
    # A few windows can agree by chance at one frequency, so their scatter is taken over an octave.
    octave = np.abs(np.log2(curve.frequency_hz[:, None] / curve.frequency_hz)) <= 0.5
    error = np.sqrt(octave @ curve.log_sigma**2 / octave.sum(axis=1) / curve.kept.sum())
    least_fall = np.maximum(np.log(_LEAST_FALL), _LEAST_ERRORS * error)
    return [
        _judged(curve, int(at))
        for at in np.flatnonzero(_is_maximum(log_hv) & (curve.hv > LEAST_AMPLITUDE))
        if min(_fall(log_hv[at::-1]), _fall(log_hv[at:])) > least_fall[at]
    ]


def fundamental(peaks: list[Peak]) -> Peak | None:
    """Return the lowest distinct peak, as the Kumamoto report does, or None if there is no clear one.

    A peak is distinct if it is clear, or halves on both sides. Failing that, the highest is taken that halves
    on one side and meets four criteria. One with under ten cycles a window, often tilt or wind, comes last,
    and only if the record holds 200 of its cycles.
    """
    natural = [peak for peak in peaks if not peak.is_machine]
    for needed in ("ten_cycles_a_window", "200_cycles_in_all"):
        group = [peak for peak in natural if peak.reliability[needed]]
        for peak in group:
            if peak.is_clear or peak.sides_halved == 2:
                return peak
        if doubtful := [peak for peak in group if peak.sides_halved and sum(peak.clarity.values()) >= 4]:
            return max(doubtful, key=lambda peak: peak.amplitude)
    return None


def _is_maximum(values: Floats) -> Bools:
    """Mark the local maxima along the last axis; its ends are none."""
    marks = np.zeros(values.shape, bool)
    marks[..., 1:-1] = (values[..., 1:-1] > values[..., :-2]) & (values[..., 1:-1] >= values[..., 2:])
    return marks


def _fall(values: Floats) -> float:
    """Return how far values drop below the first before they rise above it."""
    return float(values[0] - values[np.maximum.accumulate(values) <= values[0]].min())


def _summit(frequency_hz: Floats, log_hv: Floats, at: int) -> tuple[float, float]:
    """Return the frequency and height of the parabola through a maximum and its neighbours."""
    below, middle, above = log_hv[at - 1 : at + 2]
    shift = (above - below) / (2 * (2 * middle - below - above))
    step = frequency_hz[at + 1] / frequency_hz[at]
    return float(frequency_hz[at] * step**shift), float(np.exp(middle + shift * (above - below) / 4))


def _judged(curve: HvCurve, at: int) -> Peak:
    frequency_hz, hv, log_sigma = curve.frequency_hz, curve.hv, curve.log_sigma
    f0_hz, amplitude = _summit(frequency_hz, np.log(hv), at)

    def between(low: float, high: float) -> Bools:
        return (low * f0_hz <= frequency_hz) & (frequency_hz <= high * f0_hz)

    def peaks_hz(log_curves: Floats) -> Floats:
        near = between(1 / _NEIGHBOURHOOD, _NEIGHBOURHOOD)
        return frequency_hz[near][log_curves[:, near].argmax(axis=1)]

    sigma_hz = float(peaks_hz(curve.log_ratios).std(ddof=1))
    bounds_hz = peaks_hz(np.log(hv) + np.outer([-1, 1], log_sigma))
    scatter_limit, factor_limit = next(row[1:] for row in _STABILITY if f0_hz < row[0])
    reliability = {
        "ten_cycles_a_window": f0_hz * curve.window_s > 10,
        "200_cycles_in_all": f0_hz * curve.window_s * curve.kept.sum() > 200,
        "low_scatter": np.exp(log_sigma[between(0.5, 2)].max()) < (2 if f0_hz > 0.5 else 3),
    }
    clarity = {
        "halves_below": (hv[between(0.25, 1)] < amplitude / 2).any(),
        "halves_above": (hv[between(1, 4)] < amplitude / 2).any(),
        "above_two": amplitude > LEAST_AMPLITUDE,
        "bounds_peak_together": (np.abs(bounds_hz / f0_hz - 1) <= 0.05).all(),
        "stable_frequency": sigma_hz < scatter_limit * f0_hz,
        "stable_amplitude": np.exp(log_sigma[at]) < factor_limit,
    }
    return Peak(
        frequency_hz=f0_hz,
        amplitude=amplitude,
        log_sigma=float(log_sigma[at]),
        sigma_hz=sigma_hz,
        reliability={name: bool(met) for name, met in reliability.items()},
        clarity={name: bool(met) for name, met in clarity.items()},
        is_machine=_is_line(curve.raw_horizontal, f0_hz * curve.window_s),
    )


def _is_line(amplitude: Floats, centre_bin: float) -> bool:
    near = amplitude[np.abs(np.arange(len(amplitude)) - centre_bin) <= _LINE_REACH * centre_bin]
    return len(near) >= 5 and bool(near.max() > _LINE_HEIGHT * np.median(near))
