"""What finished runs predict at the stations of their earthquakes, as one table of residuals."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hpcseis.commands.compare.run import FinishedRun, Place, component_peaks
from hpcseis.commands.validate.runs import EarthquakeRun
from hpcseis.errors import InputError, warn
from hpcseis.formats.recordings.earthquake_folder import VERTICAL_RATIO
from hpcseis.formats.recordings.observations import Observation, period_of
from hpcseis.measures.comparison import residual
from hpcseis.measures.intensity import reported_intensity

_BY_AVS30 = "+avs30"


def residual_table(runs: Sequence[EarthquakeRun], out: Path) -> pd.DataFrame:
    """Return a row for each method, measure and station, with values in SI.

    `method` and `measure` are categories, in the order in which they are shown.
    """
    table = pd.DataFrame([row for run in runs for row in _rows(run, FinishedRun(run.folder(out)))])
    if table.empty:
        raise InputError("no run gives a measure that was observed at its stations; is their AVS30 known?")
    table = _with_relations_once(table)
    methods = table.sort_values("is_relation", kind="stable")["method"].unique()
    table["method"] = pd.Categorical(table["method"], methods)
    table["measure"] = pd.Categorical(table["measure"], sorted(set(table["measure"]), key=_in_order))
    return table.drop(columns=["is_relation", "practice"])


def _in_order(measure: str) -> tuple[bool, float, bool, bool]:
    name = measure.removeprefix(VERTICAL_RATIO)
    return name != measure, period_of(name) or 0.0, name == "pga", name == "pgv"


def _with_relations_once(table: pd.DataFrame) -> pd.DataFrame:
    """Drop a later practice's relation if it repeats the first one's; otherwise add the practice to it."""
    is_later = table["practice"] != table.groupby("event")["practice"].transform("first")
    repeats = table.duplicated(["event", "method", "measure", "station", "predicted"])
    all_repeat = repeats.groupby([table["method"], table["practice"]]).transform("all")
    renamed = table["method"].mask(is_later & table["is_relation"], table["method"] + "/" + table["practice"])
    return table.assign(method=renamed)[~(is_later & all_repeat)].reset_index(drop=True)


def _rows(run: EarthquakeRun, finished: FinishedRun) -> Iterator[dict[str, Any]]:
    earthquake, practice = run.earthquake, run.study.practice
    event = {
        "event": earthquake.name,
        "kind": earthquake.kind or finished.maps.earthquake.kind,
        "mw": earthquake.mw or finished.maps.earthquake.mw,
        "practice": practice,
        "is_relation": bool(run.relation),
    }
    scored, left_out, withheld = set(), [], Counter[str]()
    for seen, distance_m in earthquake.observations:
        place = finished.find(seen)
        if place is None or seen.is_buried or finished.level(place) != "surface":
            left_out.append(seen.name)
            continue
        station = {
            "station": seen.name,
            "distance_m": finished.value(place, "fault_distance") if np.isnan(distance_m) else distance_m,
            "avs30_m_s": finished.value(place, "avs30"),
        }
        if run.relation:
            methods = {run.relation: {name: finished.value(place, f"{name}_surface") for name in seen.values}}
        else:
            methods = {
                practice: _simulated(finished, place, seen),
                practice + _BY_AVS30: _by_avs30(finished, place),
            }
        for method, values in methods.items():
            for measure, observed in seen.values.items():
                value = np.array(values.get(measure, np.nan))
                predicted = reported_intensity(value) if measure == "intensity" else value
                misfit = float(residual(measure, predicted, np.array(observed)))
                if np.isnan(misfit):
                    withheld[measure] += method == practice
                elif (key := (method, measure, seen.name, place)) not in scored:
                    scored.add(key)
                    pair = {"observed": observed, "predicted": float(predicted), "residual": misfit}
                    yield event | {"method": method, "measure": measure} | station | pair
    if withheld.total():
        counts = ", ".join(f"{measure} at {count}" for measure, count in withheld.items() if count)
        warn(f"{earthquake.name}, {practice}: the run withholds what was observed: {counts} station(s)")
    if left_out:
        warn(
            f"{earthquake.name}: {len(left_out)} observation(s), such as {left_out[0]}, are left out, being "
            "buried, without AVS30, or not among the scenario's stations"
        )


def _simulated(run: FinishedRun, place: Place, seen: Observation) -> dict[str, float]:
    """Return the surface motion's measures: the map's intensity, and a station's peaks from its waveform."""
    values = run.predicted(place, None, ())
    if seen.values.keys() != {"intensity"} and (record := run.record(place)):
        periods_s = run.valid_periods(filter(None, map(period_of, seen.values)))
        # The velocity is taken as stored: a simulation has no recorder's offset to remove.
        for name, (north, east, up) in component_peaks(record, record.motion, periods_s).items():
            if (values or period_of(name)) and (larger := max(north, east)) > 0:
                values |= {name: larger, VERTICAL_RATIO + name: up / larger}
    return values


def _by_avs30(run: FinishedRun, place: Place) -> dict[str, float]:
    """Return the bedrock's intensity and PGV raised by AVS30 alone, as on a wide map."""
    larger, surface, bedrock = (
        run.value(place, f"pgv_{name}") for name in ("larger_bedrock", "surface_avs30", "bedrock")
    )
    pgv_m_s = larger * surface / bedrock if bedrock > 0 else np.nan
    return {"intensity": run.value(place, "intensity_surface_avs30"), "pgv": pgv_m_s}
