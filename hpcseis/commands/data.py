"""`hpcseis data` as functions: filling the store of national data, and telling what it holds."""

import contextlib
import sys
from collections.abc import Sequence
from typing import Any

from hpcseis.errors import InputError, RunError
from hpcseis.run.progress import Progress
from hpcseis.store import Entry, entries, store_folder
from hpcseis.store.data_set import DataSet
from hpcseis.store.fetching import addresses, fetch_data_set, manual_route
from hpcseis.store.table import DATA_SETS


def list_data() -> dict[str, Any]:
    """Return the store's folder, and for each kind of data its terms and what the store holds of it."""
    held = entries()

    def described(data_set: DataSet) -> dict[str, Any]:
        said = {key: getattr(data_set, key) for key in ("kind", "title", "credit", "terms", "size", "page")}
        entry = held.get(data_set.kind)
        if entry is None or not entry.folder.is_dir():
            return said | {"held": False}
        size = sum(file.stat().st_size for file in entry.folder.rglob("*") if file.is_file())
        return said | {"held": True} | vars(entry) | {"bytes": size}

    return {"folder": store_folder(), "data_sets": [described(each) for each in DATA_SETS.values()]}


def to_fetch(kinds: Sequence[str] = ()) -> list[DataSet]:
    """Return the data sets of these kinds; by default all that have an address and that the store lacks."""
    for kind in (kind for kind in kinds if kind not in DATA_SETS):
        raise InputError(f"there is no data set {kind!r}; choose from {', '.join(DATA_SETS)}")
    named = [DATA_SETS[kind] for kind in dict.fromkeys(kinds)]
    for data_set in (each for each in named if not each.downloads):
        raise InputError(f"{data_set.title} has no fixed address; {manual_route(data_set)}")
    held = {kind for kind, entry in entries().items() if entry.folder.is_dir()}
    return named or [each for each in DATA_SETS.values() if each.downloads and each.kind not in held]


def fetch_data(kinds: Sequence[str] = (), server: str | None = None) -> list[Entry]:
    """Download and index data sets. One that fails does not keep the others out; it is raised at the end.

    Parameters
    ----------
    server : str, optional
        The address of a folder that holds the publishers' files, in place of their own servers.
    """
    wanted, fetched, failures = to_fetch(kinds), [], []
    for data_set in wanted:
        addresses(data_set, server)
    for data_set in wanted:
        print(f"{data_set.kind}: downloading and indexing", file=sys.stderr, flush=True)
        try:
            fetched.append(fetch_data_set(data_set, _bar, server))
        except RunError as failure:
            failures.append(str(failure))
    if failures:
        gained = [f"Fetched: {', '.join(entry.kind for entry in fetched)}"] * bool(fetched)
        raise RunError("\n".join(failures + gained))
    return fetched


def _bar(label: str, total: float, done: float) -> contextlib.closing[Progress]:
    return contextlib.closing(Progress(label, total, done, shown=total > 0, file=None))
