"""Where the store lies, and the list of what it holds."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from hpcseis.errors import InputError
from hpcseis.formats.base.json_file import read_json, write_json

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Entry:
    """One data set in the store.

    Attributes
    ----------
    title, edition, credit : str
        What it is, which version (empty where its files do not say), and whom to credit.
    coverage : str
        How much of it there is, such as "411 ruptures".
    content_hash : str
        SHA-256 of the indexed files. Put it in the input hash of whatever is computed from them.
    folder : Path
        Holds the indexed files, which never change.
    """

    kind: str
    title: str
    edition: str
    credit: str
    coverage: str
    content_hash: str
    folder: Path

    @property
    def citation(self) -> str:
        """The data set as a map names it."""
        return f"{self.title} {self.edition}".strip() + f" ({self.credit})"

    def damaged(self, name: str) -> InputError:
        """Return the message for one of its files that cannot be read."""
        return InputError(
            f"{self.folder / name} is missing or damaged; delete that folder, and restore it with "
            f"`hpcseis data fetch {self.kind}` or `hpcseis data add`"
        )


def store_folder() -> Path:
    """Return the store's folder: `HPCSEIS_DATA`, or the platform's folder for a user's data."""
    chosen = os.environ.get("HPCSEIS_DATA")
    folder = Path(chosen).expanduser().absolute() if chosen else platformdirs.user_data_path("hpcseis", False)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; set HPCSEIS_DATA to a folder for the store of national data")
    return folder


def entries() -> dict[str, Entry]:
    """Return what the store holds, by kind."""
    root = store_folder()
    try:
        listed = read_json(root / MANIFEST).get("data_sets", {})
        return {
            kind: Entry(**{**held, "kind": kind, "folder": root / Path(held["folder"]).name})
            for kind, held in listed.items()
        }
    except (AttributeError, KeyError, TypeError):
        raise InputError(f"{root / MANIFEST} is damaged; delete it and add the data again") from None


def find(kind: str) -> Entry | None:
    """Return the store's data set of one kind, if it has one."""
    entry = entries().get(kind)
    if entry and not entry.folder.is_dir():
        raise InputError(
            f"{entry.folder} is gone from the store; restore {entry.title} with `hpcseis data fetch {kind}` "
            "or `hpcseis data add`"
        )
    return entry


def content_hashes(kinds: Iterable[str]) -> dict[str, str]:
    """Return the hash of what the store holds of each kind, or "" for nothing."""
    return {kind: entry.content_hash if (entry := entries().get(kind)) else "" for kind in kinds}


def changed_since(hashes: Mapping[str, str]) -> list[str]:
    """Return the kinds that the store has gained or replaced since `content_hashes` gave these."""
    return [kind for kind, now in content_hashes(hashes).items() if now not in ("", hashes[kind])]


def write_manifest(held: dict[str, Entry]) -> None:
    """Replace the list of what the store holds. Folders are listed by name, so the store can be moved."""
    listed = {
        kind: {key: value for key, value in vars(entry).items() if key != "kind"}
        | {"folder": entry.folder.name}
        for kind, entry in sorted(held.items())
    }
    write_json(store_folder() / MANIFEST, {"data_sets": listed})
