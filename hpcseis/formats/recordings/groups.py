"""Dividing many record files into groups that can be read apart, each with all parts of its records."""

import gzip
import os
import re
import zlib
from collections.abc import Sequence
from pathlib import Path

from hpcseis.errors import InputError, warn
from hpcseis.formats.base.text import encoding_of, unreadable
from hpcseis.formats.recordings import jma_csv, knet, record_csv, sac_miniseed, win, win_channels
from hpcseis.formats.recordings.records import some_of

_HEAD_BYTES = 2**14
_SAC_STATION, _MINISEED_STATION = slice(440, 448), slice(8, 13)
_KNET_NAME = re.compile(r"(?i)(.+)\.(NS|EW|UD)[12]?(\.gz)?")
_ARCHIVE_NAME = re.compile(r"(?i).+\.(zip|tar|tgz|tar\.gz)")
_SHARED, _REST = ("shared",), ("rest",)


def record_groups(paths: Sequence[str | Path]) -> list[list[Path]]:
    """Return lists of files for `read_records`; each has any channel tables and StationXML it may need.

    A K-NET record, a CSV and an archive are each a group, and so are a station's SAC or miniSEED files. WIN
    files, whose minutes must be joined, stay together.
    """
    groups: dict[tuple, list[Path]] = {}
    passed_over, seen = [], set()
    for path in map(Path, paths):
        inside = (
            file for file in path.rglob("*") if file.is_file() and not _is_hidden(file.relative_to(path))
        )
        for file in sorted(inside) if path.is_dir() else [path]:
            if (real := os.path.realpath(file)) in seen:
                continue
            seen.add(real)
            # Of a file that the user named, the reader will say what is wrong with it.
            if key := _group_of(file) or (("named", file) if file == path else None):
                groups.setdefault(key, []).append(file)
            else:
                passed_over.append(file.name)
    shared = groups.pop(_SHARED, [])
    if not groups:
        raise InputError(f"no waveforms in {some_of(map(str, paths))}")
    if passed_over:
        warn(f"passed over {len(passed_over)} file(s) that are not records: {some_of(passed_over)}")
    return [files + shared * (key[0] != "text") for key, files in groups.items()]


def _is_hidden(inner: Path) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in inner.parts)


def _group_of(file: Path) -> tuple | None:
    """Return what a file shares with the others of its group, or None if it is no record."""
    if named := _KNET_NAME.fullmatch(file.name):
        return "text", named[1]
    if _ARCHIVE_NAME.fullmatch(file.name) or not file.is_file():
        return "archive", file
    try:
        with open(file, "rb") as opened:
            head = opened.read(_HEAD_BYTES)
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(file) as unpacked:
                head = unpacked.read(_HEAD_BYTES)
    except (gzip.BadGzipFile, zlib.error, EOFError):
        return "archive", file
    except OSError as error:
        raise unreadable(file, error) from None
    if sac_miniseed.is_sac(head):
        return "station", head[_SAC_STATION].strip(b" \0")
    if sac_miniseed.is_miniseed(head):
        return "station", head[_MINISEED_STATION].strip(b" \0")
    if sac_miniseed.is_station_xml(head):
        return _SHARED
    if win.is_win(head):
        return _REST
    try:
        whole_lines = head if len(head) < _HEAD_BYTES else head.rpartition(b"\n")[0]
        text = head.decode(encoding_of(whole_lines, str(file)), "replace").replace("\r\n", "\n")
    except InputError:
        return None
    if knet.is_knet(text):
        return _REST
    if jma_csv.is_jma_csv(text):
        return "text", file
    if win_channels.is_channel_table(text):
        return _SHARED
    return ("text", file) if record_csv.is_record_csv(text) else None
