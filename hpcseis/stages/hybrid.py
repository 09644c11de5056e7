"""The hybrid stage: fd.h5 and sgf.h5, aligned and added through matching filters, into hybrid.h5."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.formats.waveforms import GROUPS, WaveformFile, WaveformGroup, create_group
from hpcseis.geo.points import Points
from hpcseis.hybrid.alignment import GRID_BYTES, TravelTimes
from hpcseis.hybrid.matching import Sampling, combine
from hpcseis.scenario.study import Study
from hpcseis.stages import sgf
from hpcseis.stages.batches import Arrays, work_through
from hpcseis.stages.context import Estimate, Run, digest

# For estimates only.
_START_S = 4.0
_BYTES_S = 5e7


def applies(study: Study) -> bool:
    return study.fd_plan is not None and sgf.applies(study)


def input_hash(run: Run) -> str:
    return digest(run.hash_of("fd"), run.hash_of("sgf"), _aligns(run.study))


def estimate(study: Study, ranks: int) -> Estimate:
    size = sgf.stored_bytes(study)
    batch_bytes = 12 * sgf.BATCH_POINTS * sgf.time_axis(study, "stations")[0]
    return Estimate(_START_S + size / _BYTES_S / ranks, GRID_BYTES + 4 * batch_bytes, size)


def run(run: Run) -> dict[str, Any]:
    study = run.study
    joiner = Joiner(study)
    batches = {}
    with run.team.together():
        long, short = WaveformFile(run.out / "fd.h5"), WaveformFile(run.out / "sgf.h5")
    with long, short:
        for group in GROUPS:
            count = len(sgf.points_of(study, group))
            compute = partial(_from_files, joiner, group, long, short)
            batches[group] = work_through(run, "hybrid", group, count, sgf.BATCH_POINTS, compute)
    delays_s = {group: done.collect("delay_s") for group, done in batches.items()}
    with run.output("hybrid", {"fmax_hz": joiner.top_hz, "crossover_hz": joiner.crossover_hz}) as out:
        for group, done in batches.items():
            create_group(out, group, sgf.points_of(study, group), *sgf.time_axis(study, group), start_s=0.0)
            out.write_blocks(f"{group}/velocity", done.blocks("velocity"))
            out.put(f"{group}/sgf_delay_s", delays_s[group])
    every_s = np.concatenate(list(delays_s.values()))
    return {"crossover_hz": joiner.crossover_hz, "largest_delay_s": float(np.abs(every_s).max(initial=0))}


class Joiner:
    """Makes hybrid waves batch by batch, from short periods that are stored or freshly computed."""

    def __init__(self, study: Study) -> None:
        self._study, self._synthesiser = study, sgf.synthesiser_of(study)
        settings = self._synthesiser.settings
        assert settings.crossover_hz is not None
        self.crossover_hz, self.top_hz = settings.crossover_hz, settings.top_hz

    def join(self, group: str, rows: slice, long: WaveformGroup, short: Floats) -> Arrays:
        """Return the hybrid `velocity` of some rows of a group, and the `delay_s` given to `short`."""
        delay_s = self._delay_s(getattr(self._study, group)[rows])
        long_axis = Sampling(long.dt_s, long.start_s)
        short_axis = Sampling(sgf.time_axis(self._study, group)[1])
        velocity = combine(long.read(rows), long_axis, short, short_axis, self.crossover_hz, delay_s)
        return {"velocity": velocity, "delay_s": delay_s}

    def _delay_s(self, points: Points) -> Floats:
        if not _aligns(self._study):
            return np.zeros(len(points))
        place = points.north_m, points.east_m
        return self._travel_times.at(*place) - self._synthesiser.hypocentre_time_s(*place)

    @cached_property
    def _travel_times(self) -> TravelTimes:
        study = self._study
        return TravelTimes(study.ground, self._synthesiser.crust, study.box, study.rupture.hypocentre_m)


def _from_files(joiner: Joiner, group: str, long: WaveformFile, short: WaveformFile, rows: slice) -> Arrays:
    return joiner.join(group, rows, long[group], short[group].read(rows))


def _aligns(study: Study) -> bool:
    return study.scenario.hybrid is None or study.scenario.hybrid.align == "3d"
