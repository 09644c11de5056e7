"""What the store must know of a kind of data: its terms, its address, and how to recognise and index it."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from hpcseis.formats.base.headings import Aliases, found_columns
from hpcseis.formats.base.streams import TextStream
from hpcseis.store.manifest import Entry

JSHIS_ADDRESS = "https://www.j-shis.bosai.go.jp/map/JSHIS2/data"
JSHIS_PAGE = "https://www.j-shis.bosai.go.jp/map/"
JSHIS_TERMS = (
    "NIED forbids passing the data on, even reformatted. Maps and other results may be published with "
    "credit; selling them needs an enquiry. See https://www.j-shis.bosai.go.jp/agreement"
)


@dataclass(frozen=True)
class Download:
    """One file to fetch.

    Attributes
    ----------
    sha256 : str, optional
        None where the publisher's file has never been seen.
    file_name : str
        Its name, if that is not what follows the address's last slash.
    may_be_absent : bool
        It is one of many, and the publisher may have no such file.
    """

    url: str
    sha256: str | None = None
    file_name: str = ""
    may_be_absent: bool = False

    @property
    def name(self) -> str:
        """The name under which another server offers the file."""
        return self.file_name or self.url.rpartition("/")[2]


class Offered:
    """A file among those that the user gave, which may be of any kind. It can be read once.

    Attributes
    ----------
    name : str
        Runs through its archives. A file may have been renamed, so take no more than a hint from it.
    head : str
        Its first 64 kB as text, by which to know it.
    """

    def __init__(self, stream: TextStream) -> None:
        self.name, self.head, self._stream = stream.name, stream.head, stream

    def has_columns(self, columns: Aliases, telling_word: str) -> bool:
        """Tell whether it is a table with all these columns. One without `telling_word` is not parsed."""
        start = unicodedata.normalize("NFKC", self.head[:8000]).lower()
        return telling_word in start and found_columns(self.head, columns) == set(columns)

    def stream(self) -> TextStream:
        """Return it as lines of text."""
        return self._stream

    def read_bytes(self) -> bytes:
        """Return all of it."""
        return self._stream.read_bytes()


@dataclass(frozen=True)
class Indexed:
    """What an indexer found: the `edition` and `coverage` of an `Entry`."""

    edition: str
    coverage: str


class Indexer(Protocol):
    """Gathers the files of one kind, in whatever order they come, into a new folder."""

    def add(self, file: Offered) -> None:
        """Take a file that the data set recognises. Raise `InputError` if it is damaged."""

    def finish(self) -> Indexed:
        """Write the folder's files, each with a format version. The same data must give the same bytes."""


@dataclass(frozen=True)
class DataSet:
    """A kind of data.

    Attributes
    ----------
    kind : str
        Its name on the command line and in `store.find`.
    size : str
        Of the download, as far as it is known, such as "31 MB".
    page : str
        Where a person can download it by hand.
    recognises : callable
        Tells from `Offered.head` whether a file is of this kind.
    indexer : callable
        Takes an empty folder to fill, and what the store holds of this kind so far, which the result
        replaces. Data that comes in sheets should carry the other sheets over from it.
    """

    kind: str
    title: str
    credit: str
    terms: str
    size: str
    page: str
    downloads: tuple[Download, ...]
    recognises: Callable[[Offered], bool]
    indexer: Callable[[Path, Entry | None], Indexer]
