"""Finding the row of headings in a user's table, its separator, and which column means what."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence

from hpcseis.errors import InputError
from hpcseis.formats.base import cells

Aliases = Mapping[str, Sequence[str]]

_SEPARATORS = (",", "\t", ";", "|", "，", "、", " ")
_HASH_IN_CELL = re.compile(r"#(\d{1,3}[,;\t]|N/A|NAME\?|(DIV/0|VALUE|REF|NUM|NULL)!)")
_LINES_SEARCHED_FOR_HEADINGS = 200


def is_comment(line: str) -> bool:
    """Tell a "#" line or a code fence from a row that starts with a name such as #1 or with #DIV/0!."""
    return line.lstrip().startswith(("#", "```")) and not _HASH_IN_CELL.match(line)


def unmarked(headings: list[str]) -> list[str]:
    """Return headings without the "#" of a comment line."""
    return [headings[0].lstrip("# "), *headings[1:]] if headings else []


def split_records(lines: list[str], start: int, separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and cells of each record from `start` on."""
    number = start + 1

    def prepared() -> Iterator[str]:
        for index in range(start, len(lines)):
            line = lines[index]
            if index > start and index + 1 == number and is_comment(line):
                line = "#"  # a quote in a comment must not open a cell
            yield " ".join(line.lstrip("#" * (index == start)).split()) if separator == " " else line + "\n"

    reader = csv.reader(prepared(), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if start + reader.line_num > number and row and row[-1].endswith("\n\n"):
                raise csv.Error("a quote is never closed")
            yield number, [cells.clean(cell) for cell in row]
            number = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {number}: {error}") from None


def find_headings(
    lines: list[str], name: str, columns: Aliases, required: Sequence[str]
) -> tuple[int, str, list[str]]:
    """Return the line, separator and cells of the row that names the most columns."""
    best: tuple[int, str, list[str]] = (0, ",", [])
    best_score = (False, 0, False)
    for start, line in enumerate(lines[:_LINES_SEARCHED_FOR_HEADINGS]):
        if best_score[0] and start > best[0] + 20:
            break
        for separator in _SEPARATORS:
            if not line.strip() or len(line) > 100_000 or (separator != "," and separator not in line):
                continue
            if separator == " " and line.startswith("#") and best_score[1]:
                continue
            try:
                headings = unmarked(next(split_records(lines[start : start + 8], 0, separator, name))[1])
            except InputError:
                continue
            found = match_columns(headings, columns)
            score = (bool(found) and all(key in found for key in required), len(found), line[0] != "#")
            if score > best_score:
                best, best_score = (start, separator, headings), score
    if best_score[0]:
        return best
    if not any(line.strip() for line in lines):
        raise InputError(f"{name}: the file is empty")
    missing = [key for key in required or columns if key not in match_columns(best[2], columns)]
    seen = f"line {best[0] + 1} has {listed(best[2])}" if best[2] else "no line holds such headings"
    raise InputError(f"{name}: no column headed {', '.join(missing)}; {seen}")


def match_columns(headings: list[str], columns: Aliases) -> dict[str, int]:
    """Pair keys with columns: by whole heading first, then by heading without its unit."""
    found: dict[str, int] = {}
    whole = [cells.plain(heading) for heading in headings]
    stems = [cells.split_unit(heading)[0] for heading in headings]
    for spelt, loose in ((whole, False), (stems, True)):
        for key, aliases in columns.items():
            if key in found:
                continue
            names = [cells.plain(alias) for alias in (key, *aliases)]
            for wanted in names + [cells.split_unit(key)[0]] * loose:
                free = (i for i, text in enumerate(spelt) if text == wanted and i not in found.values())
                if wanted and wanted in spelt and (index := next(free, None)) is not None:
                    found[key] = index
                    break
    return found


def listed(headings: list[str]) -> str:
    """Return the first headings, for a message."""
    return ", ".join(repr(heading[:30]) for heading in headings[:20])


def found_columns(text: str, columns: Aliases) -> set[str]:
    """Return the keys that the start of a file has headings for; none if it is no such table."""
    try:
        return set(match_columns(find_headings(text.split("\n"), "", columns, ())[2], columns))
    except InputError:
        return set()
