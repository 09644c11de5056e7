"""Short-period waves on engineering bedrock as sums of direct S rays, site by site."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from hpcseis.arrays import Complexes, Floats, Ints
from hpcseis.earth.ground import Ground
from hpcseis.geo.box import Box
from hpcseis.geo.points import Points
from hpcseis.sgf import balance
from hpcseis.sgf.column import Column, make_column
from hpcseis.sgf.elements import make_elements
from hpcseis.sgf.noise import NoiseBank
from hpcseis.sgf.paths import Paths
from hpcseis.sgf.radiators import Arrivals, Radiators
from hpcseis.sgf.settings import Settings
from hpcseis.sgf.summation import AMPLITUDES, Tables, Terms, path_table, site_spectrum
from hpcseis.sgf.vectors import pack
from hpcseis.simd import LINE
from hpcseis.source.rupture import Rupture

_LEAD_S = 6.0  # room before the first arrival, for what zero-phase gains spread there
_RINGING_S = 10.0  # room after the last coda, for the column to ring
_EDGE_S = 2.0  # both ends of the window are tapered this far
_NEAREST_M = 100.0


@dataclass(frozen=True, eq=False)
class SitePaths:
    """All of a site's sum that does not depend on the seed. The random part comes first in each list."""

    first_sample: int
    column: Column
    angles: Ints
    terms: list[Terms]


class Synthesiser:
    """Stochastic Green's functions of one earthquake, for any point of a region.

    Each site is computed alone, in a window that opens just before its first arrival and whose length the
    source and the region fix. A wave therefore never depends on which other points are asked for.
    Construction is quick; the tables are made when the first wave is.
    """

    def __init__(self, rupture: Rupture, ground: Ground, box: Box, settings: Settings) -> None:
        self.rupture, self.ground, self.settings = rupture, ground, settings
        self.paths = Paths(
            rupture,
            ground,
            box,
            settings.seismic_bedrock_vs_m_s,
            settings.max_incidence_deg,
            settings.rays == "shell",
        )
        self.crust = self.paths.crust
        self.elements = make_elements(rupture, whole_numbers=settings.summation == "plain")
        element_nm = self.elements.typical(self.elements.moment_nm)
        self.bank = NoiseBank(len(self.elements), element_nm, self.paths.farthest_m)

        self.dt_s = 1 / settings.sample_rate_hz
        crossing_s = math.dist(*rupture.bounds_m) / self.crust.materials.vs_m_s[0]
        source_s = rupture.end_s - self.paths.start_s + crossing_s
        window_s = _LEAD_S + source_s + self.bank.length_s + _RINGING_S
        self.bins = LINE * fft.next_fast_len(math.ceil(window_s / (2 * LINE * self.dt_s)), real=True)
        self.df_hz = 1 / (2 * self.bins * self.dt_s)
        self.frequency_hz = self.df_hz * np.arange(self.bins)
        self._noise: dict[int, tuple[Floats, Floats]] = {}
        self._last_response: tuple[bytes, Floats] = b"", np.empty(0)

    @property
    def lasts_s(self) -> float:
        """When the coda has died away at the far corner of the region."""
        return self.paths.last_s_wave_s + self.bank.length_s

    def waves(
        self, points: Points, duration_s: float, seeds: Sequence[int], upsampling: int = 1
    ) -> Iterator[Floats]:
        """Yield each point's velocity [seed, (north, east, up), time] in m/s, from 0 to `duration_s`.

        The samples are `dt_s / upsampling` apart; the band does not depend on that.
        """
        samples = sample_count(duration_s, self.dt_s / upsampling)
        length = 2 * self.bins * upsampling
        edge = np.sin(np.linspace(0, np.pi / 2, round(upsampling * _EDGE_S / self.dt_s))) ** 2
        taper = np.concatenate([edge, np.ones(length - 2 * edge.size), edge[::-1]]) * upsampling / self.dt_s
        taper = taper.astype(np.float32)
        tops_m = self.ground.tops_m(points.north_m, points.east_m)
        for index in range(len(points)):
            column = make_column(tops_m[index], self.crust.bedrock, points.depth_m[index])
            paths = self.site_paths(points.north_m[index], points.east_m[index], column)
            first = upsampling * paths.first_sample
            start, stop = max(first, 0), min(first + length, samples)
            waves = np.zeros((len(seeds), 3, samples), np.float32)
            for wave, seed in zip(waves, seeds if start < stop else (), strict=False):
                window = fft.irfft(self.spectrum(paths, seed), length) * taper
                wave[:, start:stop] = window[:, start - first : stop - first]
            yield waves

    def site_paths(self, north_m: float, east_m: float, column: Column) -> SitePaths:
        """Return the rays, radiation and delays of every element at a site."""
        waves = self.paths.plane_waves
        spreading_m = waves.spreading_depth_m(column) if self.settings.rays == "ground" else 0.0
        arrivals = [
            r.arrivals(north_m, east_m, column.thickness_m.sum(), spreading_m) for r in self.radiators
        ]
        times_s = [a.time_s + waves.delay_s(column, a.slowness_s_m) for a in arrivals]
        first_s = min(time_s.min() for time_s in times_s) + self.paths.start_s
        first_sample = math.floor((first_s - _LEAD_S) / self.dt_s)
        angles = [waves.nearest_angle(a.slowness_s_m) for a in arrivals]
        used = np.bincount(np.concatenate(angles)) > 0
        place = np.cumsum(used) - 1
        terms = [
            Terms(
                np.array([place[angle], *self._rows(part, a)]), a.weights, time_s - first_sample * self.dt_s
            )
            for part, (a, angle, time_s) in enumerate(zip(arrivals, angles, times_s, strict=True))
        ]
        return SitePaths(first_sample, column, np.flatnonzero(used), terms)

    def parts(self, paths: SitePaths, seed: int) -> list[tuple[Tables, Terms]]:
        """Return the terms of a site's sum for one seed, each set with the tables that it refers to."""
        if seed not in self._noise:
            self._noise[seed] = self._draw(seed)
        (noise, signs), random = self._noise[seed], paths.terms[0]
        weights = random.weights.copy()
        weights[AMPLITUDES] *= signs
        parts = [(self._random_tables._replace(noise=noise), Terms(random.rows, weights, random.delay_s))]
        return parts + [(self._coherent_tables, terms) for terms in paths.terms[1:]]

    def response(self, paths: SitePaths) -> Floats:
        """Return the response of a site's column. On flat layers, neighbours mostly have the same one."""
        column = paths.column
        key = b"|".join(np.asarray(item).tobytes() for item in (*vars(column).values(), paths.angles))
        if key != self._last_response[0]:
            self._last_response = (
                key,
                self.paths.plane_waves.response(column, paths.angles, self.df_hz, self.bins),
            )
        return self._last_response[1]

    def spectrum(self, paths: SitePaths, seed: int) -> Complexes:
        """Return the velocity spectrum [3, frequency] in m, with its phase from the window's start."""
        return site_spectrum(self.parts(paths, seed), self.response(paths), self.df_hz, self.bins)

    @cached_property
    def radiators(self) -> list[Radiators]:
        """The elements, and unless the sum is plain, the points of the kinematic source."""
        elements = self.elements
        scale = self._impedance_scale(elements.vs_m_s, elements.density_kg_m3)
        radius_m = np.maximum(elements.radius_m, _NEAREST_M)
        radiators = [Radiators(elements.points, scale, radius_m, self.paths.fan)]
        if self._balance is not None:
            # These stand in for finite differences, which put the same moment into the ground's own medium.
            points = self._balance.points
            medium = self.crust.materials[self.crust.layer_at(points.depth_m)]
            scale = self._impedance_scale(medium.vs_m_s, medium.density_kg_m3)
            radiators.append(Radiators(points, scale, float(np.median(radius_m)), self.paths.fan))
        return radiators

    @cached_property
    def _balance(self) -> balance.Balance | None:
        if self.settings.summation == "plain":
            return None
        return balance.balance(self.rupture, self.elements, self.settings, self.frequency_hz)

    @cached_property
    def _random_tables(self) -> Tables:
        gain = self.settings.high_cut(self.frequency_hz) if self._balance is None else self._balance.random
        return self._tables(gain * self.elements.spectra(self.frequency_hz))

    @cached_property
    def _coherent_tables(self) -> Tables:
        assert self._balance is not None
        bins = LINE * math.ceil((np.flatnonzero(self._balance.coherent)[-1] + 1) / LINE)
        rates = np.array([rate.spectrum(self.frequency_hz[:bins]) for rate in self.rupture.rates])
        return self._tables(rates * self._balance.coherent[:bins])

    def _tables(self, moment_rates: Complexes) -> Tables:
        """Return the tables that turn moment-rate spectra [row, frequency] into velocity, with no noise."""
        f, settings = self.frequency_hz[: moment_rates.shape[-1]], self.settings
        spectra = pack((2j * np.pi * f * settings.band_limit(f) * moment_rates)[:, None])
        path, share = path_table(settings.decay_per_s(f)), settings.average_share(f).astype(np.float32)
        return Tables(f.size, spectra, pack(np.ones((1, 2, f.size), complex)), path, share)

    def _impedance_scale(self, vs_m_s: Floats, density_kg_m3: Floats) -> Floats:
        bedrock = self.crust.materials.density_kg_m3[0] * self.crust.materials.vs_m_s[0]
        return np.sqrt(density_kg_m3 * vs_m_s / bedrock) / (4 * np.pi * density_kg_m3 * vs_m_s**3)

    def _rows(self, part: int, arrivals: Arrivals) -> tuple[Ints, Ints]:
        if part == 0:
            return self.elements.shape, self.bank.rows(arrivals.distance_m)
        rate = self.radiators[part].points.rate
        return rate, np.zeros_like(rate)

    def _draw(self, seed: int) -> tuple[Floats, Floats]:
        """Return the packed noise of a seed, and each element's sign."""
        series = seed, self.dt_s, 2 * self.bins
        if self._balance is None:
            corner_hz = self.elements.typical(self.elements.corner_hz)
            return pack(self.bank.pulse_spectra(*series, corner_hz)), np.ones(1, np.float32)
        return pack(self.bank.spectra(*series)), self.bank.signs(seed).astype(np.float32)


def sample_count(duration_s: float, dt_s: float) -> int:
    """Return how many samples cover time 0 to `duration_s`."""
    return math.ceil(duration_s / dt_s - 1e-9) + 1
