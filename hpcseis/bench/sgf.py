"""The sum of stochastic Green's functions on the Futagawa fault, against the same sum in plain NumPy."""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft

from hpcseis.arrays import Complexes, Floats
from hpcseis.errors import RunError
from hpcseis.scenario.load import load_study
from hpcseis.sgf.column import make_column
from hpcseis.sgf.summation import Tables, Terms, site_spectrum
from hpcseis.sgf.synthesis import SitePaths, Synthesiser
from hpcseis.sgf.vectors import unpack
from hpcseis.stages import sgf

_SEED = 1
_AGREEMENT = 1e-3  # our tabulated attenuation is good to about 1e-4
_REPEATS = 3


class NumpySum:
    """The sum as it is usually written: whole arrays [element, frequency], site by site.

    It is given every saving of ours that is not a matter of the kernel: ready tables, the column's response
    at a few angles only, and a coherent part that stops where its spectrum does.
    """

    def __init__(self, tables: list[Tables], frequency_hz: Floats, decay_per_s: Floats) -> None:
        self._frequency_hz, self._decay_per_s = frequency_hz, decay_per_s
        self._tables = [(unpack(t.spectra, 1, t.bins)[:, 0], unpack(t.noise, 2, t.bins)) for t in tables]

    def __call__(self, parts: list[tuple[Tables, Terms]], response: Floats) -> Complexes:
        columns = unpack(response, 3, self._frequency_hz.size)
        motion = np.zeros((3, self._frequency_hz.size), complex)
        for (spectra, noise), (tables, terms) in zip(self._tables, parts, strict=True):
            f, decay_per_s, share = (
                self._frequency_hz[: tables.bins],
                self._decay_per_s[: tables.bins],
                tables.share,
            )
            for angle, column in enumerate(columns[..., : f.size]):
                own = terms.rows[0] == angle
                sh, sv, mean_sh, mean_sv, cosine, sine, travel_s = terms.weights[:, own, None]
                exponent = -2j * np.pi * f * terms.delay_s[own, None] - decay_per_s * travel_s
                wave = spectra[terms.rows[1, own]] * np.exp(exponent)
                sh_waves = wave * noise[terms.rows[2, own], 0] * (sh + share * (mean_sh - sh))
                sv_waves = wave * noise[terms.rows[2, own], 1] * (sv + share * (mean_sv - sv))
                motion[:2, : f.size] += column[0] * (np.hstack([-sine, cosine]).T @ sh_waves)
                motion[:2, : f.size] += column[1] * (np.hstack([cosine, sine]).T @ sv_waves)
                motion[2, : f.size] += column[2] * sv_waves.sum(axis=0)
        return motion


def measure(args: argparse.Namespace) -> dict[str, Any]:
    """Return one core's times for a site of `futagawa-wide`, after checking that the two sums agree."""
    study = load_study("futagawa-wide", practice="0.1")
    synthesiser = sgf.synthesiser_of(study)
    assert isinstance(synthesiser, Synthesiser)
    sites = study.sites[np.linspace(0, len(study.sites) - 1, max(args.sites, 1)).astype(int)]
    tops_m = study.ground.tops_m(sites.north_m, sites.east_m)

    def all_paths() -> list[SitePaths]:
        columns = (make_column(tops, synthesiser.crust.bedrock) for tops in tops_m)
        return list(map(synthesiser.site_paths, sites.north_m, sites.east_m, columns))

    paths = all_paths()
    inputs = [(synthesiser.parts(site, _SEED), synthesiser.response(site)) for site in paths]
    f = synthesiser.frequency_hz
    plain = NumpySum([tables for tables, _ in inputs[0][0]], f, synthesiser.settings.decay_per_s(f))
    ours_s, ours = _timed(lambda: _our_sums(synthesiser, inputs))
    numpy_s, theirs = _timed(lambda: [plain(*site) for site in inputs])
    misfit = max(float(np.linalg.norm(a - b) / np.linalg.norm(b)) for a, b in zip(ours, theirs, strict=True))
    if not misfit < _AGREEMENT:
        raise RunError(f"the two sums differ by {misfit:.2g}, so their times cannot be compared")
    seconds = {
        "rays": _timed(all_paths)[0],
        "column": _timed(lambda: [synthesiser.response(site) for site in paths])[0],
        "sum": ours_s,
        "inverse_fft": _timed(lambda: [fft.irfft(spectrum, 2 * synthesiser.bins) for spectrum in ours])[0],
        "numpy_sum": numpy_s,
    }
    return {
        "sites": len(sites),
        "elements": len(synthesiser.elements),
        "frequencies": synthesiser.bins,
        "seconds_a_site": {name: total / len(sites) for name, total in seconds.items()},
        "speedup": numpy_s / ours_s,
        "misfit": misfit,
    }


def describe(result: dict[str, Any]) -> str:
    ms = {name: 1e3 * seconds for name, seconds in result["seconds_a_site"].items()}
    return (
        f"SGF: {result['elements']} elements x {result['frequencies']} frequencies, one core, ms a site\n"
        f"  sum {ms['sum']:.3f}, plain NumPy {ms['numpy_sum']:.2f}: {result['speedup']:.1f} times as fast; "
        f"they differ by {result['misfit']:.0e}\n"
        f"  besides: rays {ms['rays']:.3f}, column {ms['column']:.3f}, inverse FFT {ms['inverse_fft']:.3f}"
    )


def _our_sums(synthesiser: Synthesiser, inputs: list[Any]) -> list[Complexes]:
    return [site_spectrum(parts, response, synthesiser.df_hz, synthesiser.bins) for parts, response in inputs]


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the least CPU time of a few runs, which leaves compilation out, and the result."""
    times_s = []
    for _ in range(_REPEATS):
        start_s = time.process_time()
        result = work()
        times_s.append(time.process_time() - start_s)
    return min(times_s), result
