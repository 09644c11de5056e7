"""The files in what a user names: folders, zip, tar and gzip, one inside another.

Nothing is unpacked to disk and no link in an archive is followed, so a member's name can do no harm.
"""

import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from hpcseis.errors import InputError
from hpcseis.formats.base.text import unreadable

MAX_FILE_BYTES = 512 * 2**20
MAX_FILES = 200_000
MAX_NESTING = 5
MAX_UNPACKED_BYTES = 16 * 2**30
MAX_EXPANSION = 200
"""How many times its own size an archive may unpack to, once past `_ANY_EXPANSION_BYTES`."""

_ANY_EXPANSION_BYTES = 64 * 2**20
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


@dataclass(frozen=True)
class Member:
    """One file. `name` runs through its archives ("event.zip/KMM006.NS"); `named` if the user gave it."""

    name: str
    data: bytes
    named: bool


@dataclass
class _Allowance:
    """What one file on disk may still unpack to."""

    name: str
    limit_bytes: int
    used_bytes: int = 0
    files: int = 0

    def check(self, size: int, files: int = 0) -> None:
        if self.files + files > MAX_FILES:
            raise InputError(f"{self.name}: holds more than the limit of {MAX_FILES:,} files")
        if self.used_bytes + size > self.limit_bytes:
            raise InputError(
                f"{self.name}: unpacks to more than the limit of {self.limit_bytes / 2**20:,.0f} MB for an "
                "archive of its size; unpack it yourself and name the files"
            )

    def read(self, file: IO[bytes], name: str, declared_bytes: int = 0) -> bytes:
        self.check(declared_bytes, 1)
        most = min(MAX_FILE_BYTES, self.limit_bytes - self.used_bytes)
        data = file.read(most + 1) if declared_bytes <= MAX_FILE_BYTES else b""
        if max(declared_bytes, len(data)) > MAX_FILE_BYTES:
            raise InputError(f"{name}: larger than the limit of {MAX_FILE_BYTES / 2**20:g} MB for one file")
        self.check(len(data))
        self.used_bytes += len(data)
        self.files += 1
        return data


def members(paths: Iterable[str | Path]) -> Iterator[Member]:
    """Yield every file once, one at a time. Hidden files in folders and archives are passed over."""
    seen: set[str] = set()
    for path in map(Path, paths):
        for file in files_under(path) if path.is_dir() else [path]:
            if (real := os.path.realpath(file)) not in seen:
                seen.add(real)
                yield from _from_disk(file, named=file == path)


def files_under(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise unreadable(error.filename, error)

    files: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not _is_hidden(name)]
        files += [Path(parent, name) for name in names if not _is_hidden(name)]
        if len(files) > MAX_FILES:
            raise InputError(f"{folder}: holds more than the limit of {MAX_FILES:,} files")
    return sorted(file for file in files if file.is_file())


def _is_hidden(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return any(part == "__MACOSX" or (part.startswith(".") and part != "..") for part in parts)


def _from_disk(path: Path, named: bool) -> Iterator[Member]:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not an ordinary file; save the data to one")
    try:
        size = path.stat().st_size
        allowance = _Allowance(
            str(path), min(MAX_UNPACKED_BYTES, max(_ANY_EXPANSION_BYTES, MAX_EXPANSION * size))
        )
        with open(path, "rb") as file:
            if _kind(file):
                yield from _unpack(file, str(path), named, allowance, 1)
            else:
                yield Member(str(path), allowance.read(file, str(path), size), named)
    except OSError as error:
        raise unreadable(path, error) from None


def _kind(file: IO[bytes]) -> str:
    head = file.read(262)
    file.seek(0)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "" if b"[Content_Types].xml" in head else "zip"  # an Office document is a zip too
    return "gzip" if head.startswith(b"\x1f\x8b\x08") else "tar" if head[257:262] == b"ustar" else ""


def _unpack(file: IO[bytes], name: str, named: bool, allowance: _Allowance, depth: int) -> Iterator[Member]:
    if depth > MAX_NESTING:
        raise InputError(f"{name}: archives lie more than {MAX_NESTING} deep in one another; unpack them")
    kind = _kind(file)
    try:
        reader = {"zip": _zip_members, "tar": _tar_members, "gzip": _gzip_members}[kind]
        for inner, data in reader(file, name, allowance):
            is_named = named and inner == name
            if _kind(buffer := io.BytesIO(data)):
                yield from _unpack(buffer, inner, is_named, allowance, depth + 1)
            else:
                yield Member(inner, data, is_named)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name}: a damaged or cut-off {kind} archive ({error}); download it again"
        ) from None


def _zip_members(file: IO[bytes], name: str, allowance: _Allowance) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
            allowance.check(sum(entry.file_size for entry in entries), len(entries))
            for entry in entries:
                inner = f"{name}/{_zip_name(entry)}"
                if entry.flag_bits & 1:
                    raise InputError(f"{inner}: protected by a password; unpack the archive yourself")
                # Python bounds the output of deflate alone, so other methods could fill the memory.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError
                if not entry.is_dir() and not _is_hidden(entry.filename):
                    with archive.open(entry) as member:
                        yield inner, allowance.read(member, inner, entry.file_size)
    except NotImplementedError:
        raise InputError(f"{name}: compressed by a method other than deflate; unpack it yourself") from None


def _zip_name(entry: zipfile.ZipInfo) -> str:
    """Return a member's name; Japanese Windows writes Shift-JIS without saying so."""
    if not entry.flag_bits & 0x800:
        for encoding in ("utf-8", "cp932"):
            try:
                return entry.orig_filename.encode("cp437").decode(encoding)
            except UnicodeError:
                continue
    return entry.filename


class _Metered(io.RawIOBase):
    """A stream that stops at the allowance, so that skipped members and giant tar headers count too."""

    def __init__(self, file: IO[bytes], allowance: _Allowance) -> None:
        self._file, self._allowance, self._before = file, allowance, allowance.used_bytes

    def read(self, size: int = -1, /) -> bytes:
        data = self._file.read(size)
        self._allowance.check(self._before + self._file.tell() - self._allowance.used_bytes)
        return data


def _tar_members(file: IO[bytes], name: str, allowance: _Allowance) -> Iterator[tuple[str, bytes]]:
    stream = _Metered(file, allowance)
    with tarfile.open(fileobj=stream, mode="r|", bufsize=2**18) as archive:
        for count, entry in enumerate(archive):
            allowance.check(0, count - allowance.files)
            member = archive.extractfile(entry) if entry.isfile() and not _is_hidden(entry.name) else None
            if member is not None:
                inner = f"{name}/{entry.name.encode(errors='replace').decode().removeprefix('./')}"
                yield inner, allowance.read(member, inner, entry.size)
        end = archive.offset
    while stream.read(2**18):  # gzip checks its sum only at the very end
        pass
    if file.tell() < end + tarfile.BLOCKSIZE:
        raise EOFError("its end mark is missing")


def _gzip_members(file: IO[bytes], name: str, allowance: _Allowance) -> Iterator[tuple[str, bytes]]:
    inner: IO[bytes]
    with gzip.GzipFile(fileobj=file) as inner:  # type: ignore[assignment]
        if _kind(inner) == "tar":
            yield from _tar_members(inner, name, allowance)
        else:
            yield name, allowance.read(inner, name)
