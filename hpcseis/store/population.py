"""The census's residents by mesh cell, as e-Stat gives them out: one file for each 80 km sheet."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.text import decode
from hpcseis.formats.places.population import Population, add_population
from hpcseis.store.arrays import read_arrays, write_arrays
from hpcseis.store.data_set import DataSet, Download, Indexed, Offered
from hpcseis.store.manifest import Entry

KIND = "population"

_PAGE = "https://www.e-stat.go.jp/gis"
_TABLE = "T001140"
_YEARS = {"T000608": 2010, "T000846": 2015, "T001140": 2020, "T001141": 2020, "T001142": 2020}
_TABLE_IN_HEADING = re.compile(r"\b(T\d{6})\d{3}\b", re.IGNORECASE)
# The sheets that hold Japanese land, from south to north. e-Stat has no file for one without residents.
_SHEETS = """
3036 3622 3623 3624 3631 3641 3653 3724 3725 3741 3823 3824 3831 3841 3926 3927 3928 3942 4027 4028 4040 4042
4128 4129 4142 4229 4230 4328 4329 4429 4440 4529 4530 4531 4540 4629 4630 4631 4728 4729 4730 4731 4739 4740
4828 4829 4830 4831 4839 4928 4929 4930 4931 4932 4933 4934 4939 5029 5030 5031 5032 5033 5034 5035 5036 5038
5039 5129 5130 5131 5132 5133 5134 5135 5136 5137 5138 5139 5229 5231 5232 5233 5234 5235 5236 5237 5238 5239
5240 5332 5333 5334 5335 5336 5337 5338 5339 5340 5432 5433 5435 5436 5437 5438 5439 5440 5531 5536 5537 5538
5539 5540 5541 5636 5637 5638 5639 5640 5641 5738 5739 5740 5741 5839 5840 5841 5939 5940 5941 5942 6039 6040
6041 6139 6140 6141 6239 6240 6241 6243 6339 6340 6341 6342 6343 6439 6440 6441 6442 6443 6444 6445 6540 6541
6542 6543 6544 6545 6546 6641 6642 6643 6644 6645 6646 6647 6740 6741 6742 6747 6748 6840 6841 6842 6847 6848
"""
SHEETS = tuple(map(int, _SHEETS.split()))


@dataclass(frozen=True, eq=False)
class MeshPopulation:
    """The people of cells of one `size`, from the table `table` of e-Stat."""

    table: str
    size: str
    codes: Ints
    people: Floats

    @property
    def sheets(self) -> Ints:
        """The sheet of each cell."""
        return self.codes // 10 ** (len(str(self.codes[0])) - 4)


def read_stored_population(entry: Entry) -> MeshPopulation:
    """Return all that the store holds."""
    table, size, codes, people = read_arrays(entry, "table", "size", "codes", "people")
    return MeshPopulation(str(table), str(size), codes, people)


def _recognises(file: Offered) -> bool:
    """Only the census's mesh files say which cells were merged for secrecy."""
    head = file.head[:8000]
    return bool(_TABLE_IN_HEADING.search(head)) and file.has_columns({"key_code": (), "htksyori": ()}, "htk")


class _Indexer:
    def __init__(self, folder: Path, held: Entry | None) -> None:
        self._folder, self._held = folder, read_stored_population(held) if held else None
        self._new, self._table, self._first_name = Population({}, {}), "", ""

    def add(self, file: Offered) -> None:
        table = _TABLE_IN_HEADING.findall(file.head)[0].upper()
        if self._table not in ("", table):
            raise InputError(
                f"{file.name} ({table}) and {self._first_name} ({self._table}) differ in table; add one"
            )
        self._table, self._first_name = table, self._first_name or file.name
        add_population(self._new, decode(file.read_bytes(), file.name), file.name)

    def finish(self) -> Indexed:
        by_size = self._new.by_mesh()
        if len(by_size) != 1:
            fault = f"mixes {' and '.join(by_size)} cells" if by_size else "has headings but no rows"
            raise InputError(f"{self._first_name}: {fault}; is the file cut off?")
        ((size, counts),), held = by_size.items(), self._held
        if held and (held.table, held.size) == (self._table, size):
            counts = dict(zip(held.codes.tolist(), held.people.tolist(), strict=True)) | counts
        elif held:
            warn(f"{self._first_name}: its table ({self._table}) replaces all of the store's ({held.table})")
        codes = np.array(sorted(counts))
        whole = MeshPopulation(self._table, size, codes, np.array([counts[code] for code in codes.tolist()]))
        write_arrays(self._folder, **vars(whole))
        sheets = len(np.unique(whole.sheets))
        return Indexed(
            f"{_YEARS.get(self._table, '')} {self._table}".strip(),
            f"{whole.people.sum():,.0f} people, by {size}, in {sheets} sheet{'s' * (sheets != 1)}",
        )


DATA_SET = DataSet(
    kind=KIND,
    title="Census population mesh",
    credit="Statistics Bureau of Japan, e-Stat",
    terms="Free to reuse with credit. See https://www.e-stat.go.jp/terms-of-use",
    size=f"up to {len(SHEETS)} small files",
    page=_PAGE,
    downloads=tuple(
        Download(
            f"{_PAGE}/statmap-search/data?statsId={_TABLE}&code={sheet}&downloadType=2",
            file_name=f"tbl{_TABLE}S{sheet}.zip",
            may_be_absent=True,
        )
        for sheet in SHEETS
    ),
    recognises=_recognises,
    indexer=_Indexer,
)
