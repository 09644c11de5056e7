"""Source, path and site from many S-wave spectra, one frequency at a time (Iwata and Irikura 1986).

The spectrum of event i at station j is S_i G_j exp(-π f r / (Qs Vs)) / r, with r the hypocentral distance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components

from hpcseis.arrays import Bools, Floats, Ints

_LEAST_DISTANCE_SPREAD = 1e-3  # of the distances' own, once events and stations have explained their share
_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Spectra:
    """Fourier amplitudes of acceleration [pair, frequency] in m/s, NaN where unusable, and whose they are."""

    event: np.ndarray
    station: np.ndarray
    distance_m: Floats
    frequency_hz: Floats
    amplitude_m_s: Floats

    def only(self, pairs: Bools) -> "Spectra":
        """Return some of the pairs."""
        names = ("event", "station", "distance_m", "amplitude_m_s")
        return replace(self, **{name: getattr(self, name)[pairs] for name in names})


@dataclass(frozen=True)
class PathQ:
    """Qs = q0 f^exponent over a band, with standard errors where it was fitted."""

    q0: float
    exponent: float
    band_hz: tuple[float, float] = (0.0, math.inf)
    q0_error: float = math.nan
    exponent_error: float = math.nan

    def at(self, frequency_hz: Floats) -> Floats:
        """Return Qs."""
        return self.q0 * frequency_hz**self.exponent


@dataclass(frozen=True, eq=False)
class Separation:
    """The factors at each frequency, NaN where the records do not give them.

    Attributes
    ----------
    events, stations : array of str
    source_m2_s : array [event, frequency]
        The incident wave's spectrum times distance, without loss.
    site, site_error : array [station, frequency]
        Surface over incident wave, and the standard error of its log10.
    inverse_q, inverse_q_error : array [frequency]
        1/Qs under its bound of zero.
    unbounded_inverse_q, inverse_q_covariance : array [frequency], array [frequency, frequency]
        The same without the bound, from which a law is fitted without bias.
    residual : array [pair, frequency]
        log10 of observed over modelled, for the pairs that were used.
    """

    frequency_hz: Floats
    events: np.ndarray
    stations: np.ndarray
    source_m2_s: Floats
    site: Floats
    site_error: Floats
    unbounded_inverse_q: Floats
    inverse_q_covariance: Floats
    residual: Floats

    @property
    def inverse_q(self) -> Floats:
        return np.maximum(self.unbounded_inverse_q, 0)

    @property
    def inverse_q_error(self) -> Floats:
        return np.sqrt(np.diag(self.inverse_q_covariance))


def separate(
    spectra: Spectra,
    references: Sequence[str],
    reference_gain: float = 2.0,
    vs_m_s: float = 3400.0,
    min_records: int = 3,
    fixed_q: PathQ | None = None,
) -> Separation:
    """Solve for the logarithms of the factors, and 1/Qs ≥ 0, by least squares.

    Parameters
    ----------
    references : names of stations
        The geometric mean of their site factors is `reference_gain`. A frequency at which one of them has no
        usable record is left unsolved, and so is whatever shares no chain of records with them.
    min_records : int
        At each frequency, events and stations with fewer are left out.
    fixed_q : PathQ, optional
        A known path, for records whose distances cannot tell it.

    Notes
    -----
    Projecting the event and station terms out of both the data and the distance term leaves a problem in 1/Qs
    alone. Its bound is therefore met exactly by clipping, with the answer of Lawson and Hanson's method.
    """
    events, event = np.unique(spectra.event, return_inverse=True)
    stations, station = np.unique(spectra.station, return_inverse=True)
    ends = np.array([event, len(events) + station])
    anchors = len(events) + np.searchsorted(stations, np.unique(references))
    nodes, count = len(events) + len(stations), spectra.frequency_hz.size
    terms, errors = np.full((2, nodes, count), np.nan)
    inverse_q, variance_q = np.full((2, count), np.nan)
    residual, pulls = np.full(spectra.amplitude_m_s.shape, np.nan), np.zeros((len(events), count))

    for n, frequency_hz in enumerate(spectra.frequency_hz):
        used = _connected(ends, spectra.amplitude_m_s[:, n] > 0, anchors, nodes, min_records)
        if not used.any():
            continue
        distance_m = spectra.distance_m[used]
        observed = np.log10(spectra.amplitude_m_s[used, n] * distance_m)
        loss = -math.log10(math.e) * np.pi * frequency_hz * distance_m / vs_m_s
        solved, own = np.unique(ends[:, used], return_inverse=True)
        own = own.reshape(2, -1)
        sign = np.where(solved < len(events), -1.0, 1.0)
        fits, variances = _two_way_fit(own, np.isin(solved, anchors), np.column_stack([observed, loss]))
        left, left_loss = observed - fits[own, 0].sum(axis=0), loss - fits[own, 1].sum(axis=0)
        freedom = used.sum() - solved.size + (fixed_q is not None)
        leverage = float(left_loss @ left_loss)
        if fixed_q is not None:
            inverse_q[n] = 1 / fixed_q.at(frequency_hz)
        elif freedom > 0 and leverage > _LEAST_DISTANCE_SPREAD**2 * (loss @ loss):
            inverse_q[n] = left_loss @ left / leverage
        else:
            continue
        bounded = max(inverse_q[n], 0)
        residual[used, n] = left - bounded * left_loss
        scatter = max(np.sum(residual[used, n] ** 2) / freedom, _LEAST_VARIANCE) if freedom > 0 else np.nan
        if fixed_q is None:
            variance_q[n] = scatter / leverage
            pulls[:, n] = np.bincount(event[used], left_loss * (left - inverse_q[n] * left_loss), len(events))
            pulls[:, n] /= leverage
        terms[solved, n] = fits[:, 0] - bounded * fits[:, 1] + sign * math.log10(reference_gain)
        errors[solved, n] = np.sqrt(scatter * variances + np.nan_to_num(variance_q[n]) * fits[:, 1] ** 2)

    # An event's errors are alike from station to station and from frequency to frequency, so events are
    # taken as the independent draws. Where they are too few to show it, the formal variance is the floor.
    pulls *= np.sqrt(np.maximum(variance_q / np.maximum((pulls**2).sum(axis=0), 1e-300), 1))
    covariance = pulls.T @ pulls
    np.fill_diagonal(covariance, np.maximum(np.diag(covariance), variance_q))
    source, site = np.split(10**terms, [len(events)])
    site_error = errors[len(events) :]
    return Separation(
        spectra.frequency_hz, events, stations, source, site, site_error, inverse_q, covariance, residual
    )


def _connected(ends: Ints, usable: Bools, anchors: Ints, nodes: int, min_records: int) -> Bools:
    """Return the pairs whose event and station have enough records, and are joined to all the references."""
    while True:
        enough = np.bincount(ends[:, usable].ravel(), minlength=nodes) >= min_records
        kept = usable & enough[ends].all(axis=0)
        if kept.sum() == usable.sum():
            break
        usable = kept
    links = sparse.coo_array((np.ones(usable.sum()), tuple(ends[:, usable])), shape=(nodes, nodes))
    group = connected_components(links, directed=False)[1]
    return usable & (group[ends[0]] == group[anchors[0]]) & (np.ptp(group[anchors]) == 0)


def _two_way_fit(ends: Ints, is_reference: Bools, values: Floats) -> tuple[Floats, Floats]:
    """Fit values [pair, column] by an event's term plus a station's, the references' mean being zero.

    Returns the terms [node, column], and their variances for data of unit variance. The row that holds the
    references at zero adds exactly one to each variance, which is taken off.
    """
    pairs = ends.shape[1]
    design = sparse.csr_array((np.ones(2 * pairs), (np.tile(np.arange(pairs), 2), ends.ravel())))
    mean = is_reference / is_reference.sum()
    inverse = linalg.inv((design.T @ design).toarray() + np.outer(mean, mean))
    return inverse @ (design.T @ values), np.maximum(np.diag(inverse) - 1, 0)


def fit_path_q(separation: Separation, band_hz: tuple[float, float]) -> PathQ | None:
    """Fit a power law to 1/Qs in a band, weighted by its errors; None unless it has an octave and loss."""
    frequency_hz, error = separation.frequency_hz, separation.inverse_q_error
    used = (band_hz[0] <= frequency_hz) & (frequency_hz <= band_hz[1]) & np.isfinite(error)
    frequency_hz, error, inverse_q = frequency_hz[used], error[used], separation.unbounded_inverse_q[used]
    if used.sum() < 3 or frequency_hz.max() < 2 * frequency_hz.min():
        return None
    if (usual := np.average(inverse_q, weights=error**-2)) <= 0:
        return None

    def misfit(law: Floats) -> Floats:
        return (np.exp(-law[0]) * frequency_hz ** -law[1] - inverse_q) / error

    fit = least_squares(misfit, [np.clip(-math.log(usual), -4, 19), 0], bounds=([-5, -5], [20, 5]))
    response = np.linalg.pinv(fit.jac) / error
    log_error, exponent_error = np.sqrt(
        np.diag(response @ separation.inverse_q_covariance[np.ix_(used, used)] @ response.T)
    )
    q0, fitted_hz = math.exp(fit.x[0]), (float(frequency_hz.min()), float(frequency_hz.max()))
    return PathQ(q0, float(fit.x[1]), fitted_hz, float(q0 * log_error), float(exponent_error))
