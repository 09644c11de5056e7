"""The runs of a calibration: one scenario, with each ground model and each small event put into it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from hpcseis.defaults import SHIPPED_EVENTS
from hpcseis.earth.ground import Ground
from hpcseis.errors import InputError, warn
from hpcseis.formats.recordings.records import some_of
from hpcseis.formats.sources.events import Event, read_events
from hpcseis.geo.box import Box
from hpcseis.geo.points import Points
from hpcseis.geo.projection import Projection
from hpcseis.scenario.earth import SHIPPED_MODELS, EarthSection, build_ground, model_path
from hpcseis.scenario.load import read_scenario
from hpcseis.scenario.region import build_box, build_projection
from hpcseis.scenario.schema import Scenario
from hpcseis.scenario.source import SourceSection, build_rupture
from hpcseis.scenario.stations import build_stations
from hpcseis.scenario.validation import located, validate
from hpcseis.site.restoration import THICKEST_SOIL, StrippedColumn

_UNUSED_TABLES = ("sgf", "hybrid", "site", "outside", "maps")
_TIME_FUNCTION_KEYS = ("moment_rate", "stress_drop_mpa")
_ANY_POINT = {"kind": "point", **dict.fromkeys(("north_m", "east_m", "depth_m", "strike", "dip", "rake"), 0)}


class Sensor(NamedTuple):
    """A place in the scenario's plane, and a depth below the real ground."""

    station: str
    north_m: float
    east_m: float
    depth_m: float


@dataclass(frozen=True, eq=False)
class Candidate:
    """A ground model, and the `[earth]` table that names it from any folder."""

    earth: dict[str, Any]
    ground: Ground

    def column(self, sensor: Sensor) -> StrippedColumn:
        """Return the layers under a sensor."""
        place, ground = (sensor.north_m, sensor.east_m), self.ground
        return StrippedColumn(ground.model.materials, ground.given_tops_m(*place), ground.tops_m(*place))

    def point_names(self, sensor: Sensor) -> tuple[str, str]:
        """Return the simulated points that a sensor needs: on the lifted ground, and at its depth."""
        is_buried = self.column(sensor).lifted_depth_m(sensor.depth_m) > 0
        return sensor.station, f"{sensor.station} at {sensor.depth_m:g} m" if is_buried else sensor.station


@dataclass(frozen=True, eq=False)
class Calibration:
    """What is known before any record is read. The stations' depths are below the real ground."""

    scenario: Scenario
    projection: Projection
    box: Box
    candidates: dict[str, Candidate]
    events: list[Event]
    stations: Points

    @cached_property
    def listed_sensors(self) -> list[Sensor]:
        """The stations of the scenario."""
        listed = self.stations
        columns = (listed.name, listed.north_m, listed.east_m, listed.depth_m)
        return [Sensor(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    def hypocentre_m(self, event: Event) -> tuple[float, float, float]:
        """Return an event's north, east and depth."""
        source = SourceSection(**self._source(event))
        try:
            return build_rupture(source, self.projection).hypocentre_m
        except InputError as error:
            raise InputError(f"{event.place}: {error}") from None

    def warn_of_thick_soil(self, sensors: Sequence[Sensor], high_hz: float) -> None:
        """Name the stations at which a model would be blamed for what stripping it does."""
        for model, candidate in self.candidates.items():
            thick = [
                s.station for s in sensors if candidate.column(s).soil_in_wavelengths(high_hz) > THICKEST_SOIL
            ]
            if thick:
                warn(
                    f"{model}: the soil stripped at {some_of(thick)} is too thick to restore in 1-D at "
                    f"{high_hz:g} Hz, which adds to its misfit; lower earth.bedrock_vs_m_s or --band-hz"
                )

    def tables(self, model: str, event: Event, sensors: Iterable[Sensor]) -> dict[str, Any]:
        """Return the scenario of one run, which keeps only the stations' long periods."""
        candidate, points = self.candidates[model], {}
        for sensor in sensors:
            top, buried = candidate.point_names(sensor)
            place = {"north_m": sensor.north_m, "east_m": sensor.east_m}
            points[buried] = {"name": buried, **place, "depth_m": sensor.depth_m}
            points[top] = {"name": top, **place}
        given = self.scenario.model_dump(include={"region", "fd"}, exclude_unset=True, exclude_none=True)
        return {
            "format_version": 1,
            "name": f"{model}, {event.name}",
            "region": given["region"] | {"mesh": "none"},
            "earth": candidate.earth,
            "source": self._source(event),
            "fd": {"snapshot_every_s": 0} | given["fd"],
            "stations": [points[name] for name in sorted(points)],
        }

    def _source(self, event: Event) -> dict[str, Any]:
        given = self.scenario.source.given()
        return {
            "kind": "point",
            **event.source_keys,
            **{k: given[k] for k in _TIME_FUNCTION_KEYS if k in given},
        }


def load_calibration(
    scenario: str | Path, events: str | Path, models: Sequence[str | Path], stations: str | Path | None
) -> Calibration:
    """Read and check a scenario, a catalogue, and the models that take the place of the scenario's own."""
    document, folder = read_scenario(scenario)
    tables = {key: value for key, value in document.tables.items() if key not in _UNUSED_TABLES}
    source, earth = document.tables.get("source"), tables.get("earth", {})
    point = source if isinstance(source, dict) and source.get("kind") == "point" else {}
    timing = {key: point[key] for key in _TIME_FUNCTION_KEYS if key in point}
    tables["source"] = _ANY_POINT | {"moment_nm": 1} | timing
    if models and isinstance(earth, dict):
        tables["earth"] = {k: v for k, v in earth.items() if k != "layers"} | {"model": str(models[0])}
    if stations is not None:
        tables["stations"] = str(Path(stations).expanduser().absolute())
    checked = validate(Scenario, replace(document, tables=tables))
    if checked.fd is None:
        raise InputError(f"{document.name}: a calibration runs finite differences; add [fd]")

    shared = checked.earth.model_dump(exclude_unset=True, exclude_none=True, exclude={"avs30"})
    named = [_portable(str(model), Path.cwd()) for model in models]
    if not named and checked.earth.model:
        named = [_portable(checked.earth.model, folder)]
    earths = {Path(name).stem: shared | {"model": name} for name in named} or {"layers": shared}
    if len(earths) < len(named):
        raise InputError("two models have the same file name, which labels their results; rename one")
    with located(document):
        projection = build_projection(checked.region)
        box = build_box(checked.region, projection)
        candidates = {
            label: Candidate(keys, build_ground(EarthSection(**keys), projection, box, folder))
            for label, keys in earths.items()
        }
        unstripped = replace(next(iter(candidates.values())).ground, bedrock_vs_m_s=None)
        depth_m, skip = checked.region.depth_m or float("inf"), checked.region.skip_outside_stations
        listed = build_stations(checked.stations, projection, box, depth_m, unstripped, folder, skip)
    catalogue = read_events(_events_path(events), needs="mechanisms")
    return Calibration(checked, projection, box, candidates, catalogue, listed)


def _portable(model: str, folder: Path) -> str:
    is_shipped = model in SHIPPED_MODELS and not (folder / model).is_file()
    return model if is_shipped else str(model_path(model, folder).absolute())


def _events_path(events: str | Path) -> Path:
    path = Path(events).expanduser()
    if str(events) in SHIPPED_EVENTS and not path.is_file():
        return Path(str(files("hpcseis.models") / SHIPPED_EVENTS[str(events)]))
    return path
