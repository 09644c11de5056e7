"""The runs that a validation needs: each earthquake by each practice, simulated and by both relations."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from hpcseis.commands.validate.settings import WithSettings
from hpcseis.errors import InputError
from hpcseis.formats.recordings.earthquake_folder import RealEarthquake
from hpcseis.formats.recordings.observations import spectral_name
from hpcseis.measures import morikawa_fujiwara
from hpcseis.scenario.load import load_with
from hpcseis.scenario.study import Study

RELATIONS = {"si-midorikawa": "si-midorikawa-1999", "morikawa-fujiwara": "morikawa-fujiwara-2013"}
"""The short name of each, and its `maps.relation`."""


@dataclass(frozen=True, eq=False)
class EarthquakeRun:
    """One earthquake by one method. `relation` is "" for a simulation."""

    earthquake: RealEarthquake
    relation: str
    study: Study

    @property
    def label(self) -> str:
        return "-".join(filter(None, (self.study.practice, self.relation)))

    def folder(self, out: Path) -> Path:
        return out / "runs" / self.earthquake.name / self.label


def earthquake_runs(
    earthquake: RealEarthquake, practices: Sequence[str], settings: Sequence[str]
) -> Iterator[EarthquakeRun]:
    """Yield the checked runs of an earthquake; without `practices`, by that of its scenario."""
    spectra = [spectral_name(s) for s in earthquake.periods_s if s in morikawa_fujiwara.PERIODS_S]

    def load(method: str, practice: str | None, *more: str) -> Study:
        overrides = WithSettings(method=method, practice=practice, settings=(*settings, *more))
        try:
            return load_with(earthquake.scenario, overrides)
        except InputError as error:
            changes = f"\n{earthquake.name} was read with {', '.join(settings)}" if settings else ""
            raise InputError(f"{error}{changes}") from None

    for practice in dict.fromkeys(practices or [""]):
        study = load("detailed", practice or None)
        if not len(study.stations) + len(study.sites):
            raise InputError(f'{earthquake.scenario} has no stations; give it stations = "stations.csv"')
        yield EarthquakeRun(earthquake, "", study)
        for name, relation in RELATIONS.items():
            measures = json.dumps(spectra if name == "morikawa-fujiwara" else [])
            simple = load("simple", study.practice, f"maps.relation={relation}", f"maps.measures={measures}")
            yield EarthquakeRun(earthquake, name, simple)
