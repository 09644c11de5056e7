"""The `avs30` key of [earth]: files, the store's map, and a number for wherever those have no value."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcseis.earth.avs30 import Avs30Source, UniformAvs30, avs30_fault
from hpcseis.errors import InputError
from hpcseis.formats.ground.files import read_ground_files
from hpcseis.geo.gridding import Window
from hpcseis.geo.projection import LOCAL
from hpcseis.store.ground import stored_avs30

STORE_NAME = "japan"
"""Stands for the store of national data, as a model or an AVS30."""

Avs30Key = float | str | list[float | str]

_ASSUMED = (
    "AVS30 は全域で {value:g} m/s と仮定 / Stand-in soil: AVS30 is assumed to be {value:g} m/s everywhere"
)
_ASSUMED_IN_GAPS = (
    "AVS30 のない地点は {value:g} m/s と仮定 / "
    "Stand-in soil: AVS30 is assumed to be {value:g} m/s where unknown"
)


@dataclass(frozen=True)
class Avs30Choice:
    """Maps in the order in which they are asked, whether the store's is one, and any stand-in notice."""

    maps: tuple[Avs30Source, ...]
    uses_store: bool
    stand_in: str


def checked_avs30_key(given: Any) -> Any:
    """Return the key with each number, in quotes or not, as a float; a `ValueError` says what is wrong."""
    if given is None:
        return None
    items = [_file_or_number(item) for item in (given if isinstance(given, list) else [given])]
    if any(isinstance(item, float) for item in items[:-1]):
        raise ValueError("a number holds everywhere, so it must come last")
    return items if isinstance(given, list) else items[0]


def _file_or_number(item: Any) -> float | str:
    if isinstance(item, str):
        try:
            item = float(unicodedata.normalize("NFKC", item).strip().removesuffix("m/s"))
        except ValueError:
            return item
    if type(item) not in (int, float):
        raise ValueError(f'{item!r} is not a number of m/s, a file in "quotes", or "{STORE_NAME}"')
    if fault := avs30_fault(item):
        raise ValueError(fault)
    return float(item)


def names_store(name: float | str | None, folder: Path) -> bool:
    """Tell whether a name means the store; a file of that name wins."""
    return name == STORE_NAME and not (folder / STORE_NAME).is_file()


def choose_avs30(
    given: Avs30Key | None, window: Window | None, folder: Path, reach_m: float, then_store: bool
) -> Avs30Choice:
    """Open what the key names for a window, which is None on a local plane.

    Parameters
    ----------
    then_store : bool
        Put the store's map, if it has one there, behind the files, unless a number is given.
    """
    items = given if isinstance(given, list) else [] if given is None else [given]
    names, numbers = [i for i in items if isinstance(i, str)], [i for i in items if not isinstance(i, str)]
    place = next((index for index, name in enumerate(names) if names_store(name, folder)), None)

    def read(names: list[str]) -> list[Avs30Source]:
        found = read_ground_files([folder / Path(name).expanduser() for name in names], window, reach_m)
        if found.models or found.national:
            raise InputError(f"earth.avs30 = {given!r} holds layers, not AVS30; give those as earth.model")
        return list(found.avs30_maps)

    before, after = (read(names), []) if place is None else (read(names[:place]), read(names[place + 1 :]))
    if window is None and (place is not None or any(source.crs != LOCAL for source in before)):
        raise InputError(
            'earth.avs30 has a place on the Earth, so region.crs must be an EPSG code, not "local"'
        )
    stored = stored_avs30(window) if window and (place is not None or (then_store and not numbers)) else None
    if place is not None and stored is None:
        raise InputError(
            f'earth.avs30 = "{STORE_NAME}", but the store has no AVS30 in this region; '
            "get it with `hpcseis data fetch avs30` or `hpcseis data add`"
        )
    maps = (*before, *([stored] if stored else []), *after, *map(UniformAvs30, numbers))
    notice = (_ASSUMED_IN_GAPS if names else _ASSUMED).format(value=numbers[0]) if numbers else ""
    return Avs30Choice(maps, stored is not None, notice)
