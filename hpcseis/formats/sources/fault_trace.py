"""Fault traces in GeoJSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.formats.base.text import read_text

MAX_TRACE_BYTES = 64 * 2**20


def read_trace(path: Path, name: str | None = None) -> list[Floats]:
    """Return the lines of one fault, each as latitude and longitude [point, 2].

    Parameters
    ----------
    name : str, optional
        Take the features that have this text in a property. Needed where the file names several faults.
    """
    try:
        document = json.loads(read_text(path, MAX_TRACE_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not GeoJSON, or cut short ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{path}: not GeoJSON; it is nested too deeply") from None
    try:
        features = [
            (feature.get("properties") or {}, _lines(feature.get("geometry", feature)))
            for feature in document.get("features", [document])
        ]
        labelled = [
            (" ".join(map(str, properties.values())), lines) for properties, lines in features if lines
        ]
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise InputError(f"{path}: not GeoJSON with lines of [lon, lat] points") from None
    if not labelled:
        raise InputError(f"{path}: holds no LineString or MultiLineString")
    chosen = [(label, lines) for label, lines in labelled if name is None or name in label]
    labels = list(dict.fromkeys(label for label, _ in labelled))
    if not chosen or (name is None and len(labels) > 1):
        problem = f"no line has {name!r} in a property" if name else f"holds {len(labels)} different faults"
        examples = ", ".join(repr(label[:40]) for label in labels[:5])
        raise InputError(f"{path}: {problem}; choose with source.trace_name, from such as {examples}")
    return [line for _, lines in chosen for line in lines]


def _lines(geometry: Any) -> list[Floats]:
    kind = geometry and geometry.get("type")
    if kind == "GeometryCollection":
        return [line for member in geometry["geometries"] for line in _lines(member)]
    if kind not in ("LineString", "MultiLineString"):
        return []
    lines = [geometry["coordinates"]] if kind == "LineString" else geometry["coordinates"]
    return [np.array([(point[1], point[0]) for point in line], float) for line in lines if len(line) > 1]
