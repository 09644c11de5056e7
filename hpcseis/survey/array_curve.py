"""One Rayleigh dispersion curve from all the deployments of a microtremor array."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Bools, Floats
from hpcseis.errors import InputError, warn
from hpcseis.survey.cca import cca, find_rings
from hpcseis.survey.coherence import FEWEST_SENSORS, Coherence, Deployment, array_coherence, distances_m
from hpcseis.survey.spac import spac
from hpcseis.survey.windows import SHORTEST_WINDOW_S, check_settings, resolved_frequencies

METHODS = ("auto", "spac", "cca")

_POINTS_AN_OCTAVE = 12
_MINIATURE_RADIUS_M, _LARGE_APERTURE_M = 2.0, 200.0
_WINDOW_S, _WINDOWS_WANTED = 40.96, 50
_LARGEST_ERROR, _FEWEST_IN_A_ROW = 0.1, 4


@dataclass(frozen=True)
class ArraySettings:
    """How an array is analysed.

    Attributes
    ----------
    method : str
        "spac", "cca", or "auto": SPAC, and CCA too on rings of up to 2 m radius.
    window_s : float, optional
        By default 40.96 s, doubled for arrays over 200 m across and halved until a record holds 50.
    parzen_hz : float, optional
        The bandwidth of the smoothing; by default 8 % of the frequency.
    reject_above : float
        A window is left out if its loudest second is this many times that of the quiet windows.
    """

    method: str = "auto"
    window_s: float | None = None
    parzen_hz: float | None = None
    band_hz: tuple[float, float] = (0.2, 50.0)
    reject_above: float = 6.0

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"the method must be one of {', '.join(METHODS)}, not {self.method!r}")
        check_settings(self.window_s, self.band_hz, self.reject_above)
        if self.parzen_hz is not None and not 0 < self.parzen_hz <= 5:
            raise InputError(f"the Parzen bandwidth must be above 0 and up to 5 Hz; got {self.parzen_hz:g}")


@dataclass(frozen=True)
class ArrayCurve:
    """Phase velocities in the usable band only, with their standard errors and the method of each."""

    frequency_hz: Floats
    phase_velocity_m_s: Floats
    sigma_m_s: Floats
    methods: list[str]
    coherences: list[Coherence]


def array_curve(deployments: Sequence[Deployment], settings: ArraySettings | None = None) -> ArrayCurve:
    """Return at each frequency the velocity of the method with the smallest error, where that is small."""
    settings = settings or ArraySettings()
    for deployment in deployments:
        _check_layout(deployment)
    windows_s = [settings.window_s or _window_s(deployment) for deployment in deployments]
    dt_s = max(deployment.dt_s for deployment in deployments)
    frequency_hz = resolved_frequencies(settings.band_hz, min(windows_s), dt_s, _POINTS_AN_OCTAVE)
    coherences = [
        array_coherence(deployment, frequency_hz, window_s, settings.parzen_hz, settings.reject_above)
        for deployment, window_s in zip(deployments, windows_s, strict=True)
    ]
    curves = [] if settings.method == "cca" else [("spac", spac(coherences))]
    largest_m = {"auto": _MINIATURE_RADIUS_M, "spac": 0.0, "cca": np.inf}[settings.method]
    for array in coherences:
        rings = [ring for ring in find_rings(array.positions_m) if ring.radius_m <= largest_m]
        curves += [("cca", cca(array, ring)) for ring in rings]
    if not curves:
        raise InputError("CCA needs three or more sensors spread round a circle; use --method spac")

    velocity_m_s, sigma_m_s = np.swapaxes([curve for _, curve in curves], 0, 1)
    error = np.nan_to_num(sigma_m_s / velocity_m_s, nan=np.inf)
    usable = np.flatnonzero(_in_long_runs(error.min(axis=0) <= _LARGEST_ERROR))
    best = error.argmin(axis=0)[usable]
    methods = [curves[number][0] for number in best]
    return ArrayCurve(
        frequency_hz[usable], velocity_m_s[best, usable], sigma_m_s[best, usable], methods, coherences
    )


def _check_layout(deployment: Deployment) -> None:
    names, positions_m = deployment.names, deployment.positions_m
    if len(names) < FEWEST_SENSORS:
        raise InputError(f"an array needs {FEWEST_SENSORS} sensors at once, and has only {', '.join(names)}")
    for first, second in np.argwhere(np.triu(distances_m(positions_m) < 0.01, 1)):
        raise InputError(f"{names[first]} and {names[second]} stand at one place; give positions in metres")
    along, across = np.linalg.svd(positions_m - positions_m.mean(axis=0), compute_uv=False)
    if across < 0.1 * along:
        warn("the sensors lie nearly on a line, so velocities are right only if waves come from all round")
    elif len(names) == FEWEST_SENSORS and across < 0.8 * along:
        warn("three sensors on an uneven triangle give right velocities only if waves come from all round")


def _window_s(deployment: Deployment) -> float:
    window_s = _WINDOW_S * (2 if deployment.aperture_m > _LARGE_APERTURE_M else 1)
    duration_s = deployment.dt_s * sum(piece.shape[-1] for piece in deployment.pieces)
    while window_s > SHORTEST_WINDOW_S and 2 * duration_s / window_s < _WINDOWS_WANTED + 1:
        window_s /= 2
    return window_s


def _in_long_runs(usable: Bools) -> Bools:
    """Drop the few neighbouring frequencies that pass by chance."""
    run = np.cumsum(~usable)
    return usable & (np.bincount(run, usable)[run] >= _FEWEST_IN_A_ROW)
