"""The horizontal-to-vertical spectral ratio of microtremors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Bools, Floats
from hpcseis.errors import InputError
from hpcseis.measures.fourier import konno_ohmachi
from hpcseis.survey import windows as cutting

FEWEST_WINDOWS = 5
HORIZONTALS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "geometric": lambda north, east: np.sqrt(north * east),
    "squared": lambda north, east: np.hypot(north, east) / math.sqrt(2),
    "vector": np.hypot,
}

_POINTS_AN_OCTAVE = 48


@dataclass(frozen=True)
class HvSettings:
    """How H/V is taken. The defaults are those of the Kumamoto report.

    Attributes
    ----------
    taper : float
        The share of each end of a window under a cosine.
    bandwidth : float
        Konno and Ohmachi's b.
    moving_average : float, optional
        Smooth instead by a plain mean over this share of the frequency to either side.
    horizontal : str
        "geometric" is √(NS EW), "squared" √((NS² + EW²) / 2) and "vector" √(NS² + EW²). The first is
        taken after smoothing, the others before.
    reject_above : float
        A window is left out if its loudest second is this many times that of the quiet windows.
    """

    window_s: float = 40.96
    taper: float = 0.05
    bandwidth: float = 40.0
    moving_average: float | None = None
    horizontal: str = "geometric"
    band_hz: tuple[float, float] = (0.15, 30.0)
    reject_above: float = 3.0

    def __post_init__(self) -> None:
        if self.horizontal not in HORIZONTALS:
            raise InputError(f"horizontal must be one of {', '.join(HORIZONTALS)}, not {self.horizontal!r}")
        cutting.check_settings(self.window_s, self.band_hz, self.reject_above)
        if not 0 < self.taper <= 0.5:
            raise InputError(f"the taper is a share of each end, above 0 and up to 0.5; got {self.taper:g}")
        if not 5 <= self.bandwidth <= 500:
            raise InputError(
                f"the bandwidth b must lie from 5 to 500, and 40 is usual; got {self.bandwidth:g}"
            )


PRESETS = {
    "report": HvSettings(),
    "geopsy": HvSettings(59.99, horizontal="squared", band_hz=(0.3, 40.0), reject_above=math.inf),
    "reference-station": HvSettings(81.92, 0.5 / 81.92, moving_average=0.05, horizontal="vector"),
}


@dataclass(frozen=True)
class HvCurve:
    """H/V in each window that was kept.

    Attributes
    ----------
    log_ratios : array [window, frequency]
        Natural logarithms.
    amplitudes : array [north east up, frequency]
        The log mean of the smoothed Fourier amplitudes, in the record's unit times seconds.
    raw_horizontal : array [bin]
        The median horizontal amplitude without smoothing, at multiples of 1 / `window_s`.
    kept : array [window]
        Which of all the windows these are.
    """

    frequency_hz: Floats
    log_ratios: Floats
    amplitudes: Floats
    raw_horizontal: Floats
    kept: Bools
    window_s: float

    @property
    def hv(self) -> Floats:
        """The log mean over the windows."""
        return np.exp(self.log_ratios.mean(axis=0))

    @property
    def log_sigma(self) -> Floats:
        """The standard deviation of the natural logarithm between windows."""
        return self.log_ratios.std(axis=0, ddof=1)


def hv_curve(pieces: Sequence[Floats], dt_s: float, settings: HvSettings = PRESETS["report"]) -> HvCurve:
    """Return the H/V of unbroken pieces of one record, each [north east up, time] in any one unit.

    Each window gives H(f) / V(f) of smoothed Fourier amplitudes, and the curve is their geometric mean.
    """
    samples = max(round(settings.window_s / dt_s), 1)
    window_s = samples * dt_s
    frequency_hz = cutting.resolved_frequencies(settings.band_hz, window_s, dt_s, _POINTS_AN_OCTAVE)
    windows = np.concatenate([cutting.cut_windows(piece, samples, samples) for piece in pieces])
    kept, windows = cutting.choose_windows(
        windows, dt_s, ("NS", "EW", "UD"), settings.reject_above, FEWEST_WINDOWS
    )
    bins_hz, spectra = cutting.window_spectra(windows, dt_s, settings.taper)
    amplitude = np.abs(spectra)

    def smoothed(values: Floats) -> Floats:
        if settings.moving_average is None:
            return konno_ohmachi(bins_hz, values, frequency_hz, settings.bandwidth)
        reach_hz = np.maximum(settings.moving_average * frequency_hz, 0.501 / window_s)
        inside = np.abs(bins_hz[:, None] - frequency_hz) <= reach_hz
        return values @ (inside / inside.sum(axis=0))

    combine = HORIZONTALS[settings.horizontal]
    components = smoothed(amplitude)
    raw = combine(amplitude[:, 0], amplitude[:, 1])
    is_geometric = settings.horizontal == "geometric"
    horizontal = combine(components[:, 0], components[:, 1]) if is_geometric else smoothed(raw)
    return HvCurve(
        frequency_hz=frequency_hz,
        log_ratios=np.log(horizontal / components[:, 2]),
        amplitudes=np.exp(np.log(components).mean(axis=0)),
        raw_horizontal=np.median(raw, axis=0),
        kept=kept,
        window_s=window_s,
    )
