"""Segments, and the rows of a slip model, put in order along the fault however they were listed."""

import math
from dataclasses import replace

import numpy as np

from hpcseis.formats.sources.slip_table import SlipTable
from hpcseis.scenario.source_keys import SourceSection
from hpcseis.scenario.sources.fault import hypocentre_segment
from hpcseis.source.order import along_fault_m
from hpcseis.source.plane import Plane

_DEGREE_M = 111_195.0


def ordered_segments(part: SourceSection, planes: list[Plane]) -> tuple[SourceSection, tuple[int, ...]]:
    """Return the source with its segments in order along the strike, and where each was in the list."""
    segments = part.segments or ()
    north_m, east_m, depth_m = np.transpose([plane.corners_m.mean(axis=0) for plane in planes])
    strike, length_m = np.transpose([(plane.strike, plane.length_m) for plane in planes])
    along_m = along_fault_m(north_m, east_m, strike, length_m)
    listed = sorted(range(len(planes)), key=lambda i: (along_m[i], depth_m[i], repr(segments[i])))

    def joined(place: int) -> bool | None:
        """The key of whichever of two neighbours was listed later, or else of the list's first."""
        if place == 0:
            return None
        earlier, later = sorted(listed[place - 1 : place + 1])
        own = segments[later].joined
        return segments[0].joined if own is None and earlier == 0 else own

    keys: dict[str, object] = {
        "segments": tuple(segments[i].model_copy(update={"joined": joined(n)}) for n, i in enumerate(listed))
    }
    if part.hypocentre is not None and part.hypocentre.lat is None:
        place = listed.index(hypocentre_segment(part.hypocentre, planes))
        keys["hypocentre"] = part.hypocentre.model_copy(update={"segment": place})
    return part.model_copy(update=keys), tuple(listed)


def ordered_rows(table: SlipTable) -> SlipTable:
    """Return a slip model with its segments in order along the strike, and their rows from the top down."""
    north_m, east_m = table["north_m"], table["east_m"]
    if "lat" in table.columns and "north_m" not in table.columns:
        north_m = _DEGREE_M * table["lat"]
        east_m = _DEGREE_M * table["lon"] * math.cos(math.radians(table["lat"].min()))
    along_m = along_fault_m(north_m, east_m, table["strike"], np.ones(len(table)))
    names, segment = np.unique(table.segment_labels, return_inverse=True)
    start_m = np.full(len(names), np.inf)
    np.fmin.at(start_m, segment, along_m)
    ties = [table.columns[key] for key in sorted(table.columns)]
    rows = np.lexsort([*ties, along_m, table["depth_m"], segment, start_m[segment]])
    lists = {key: getattr(table, key) for key in ("lines", "segments", "areas", "rates")}
    return replace(
        table,
        columns={key: values[rows] for key, values in table.columns.items()},
        **{key: [items[row] for row in rows.tolist()] for key, items in lists.items() if len(items)},  # type: ignore[arg-type]
    )
