"""Users' text files, in whichever encoding and line ending they were saved."""

import codecs
from pathlib import Path

from hpcseis.errors import InputError

MAX_TEXT_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = (
    (b"PK\x03\x04", "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an old Excel or Word file; save the sheet as CSV"),
    (b"\x1f\x8b", "a gzip archive; unpack it"),
    (b"\x89HDF", "an HDF5 or netCDF file"),
    (b"CDF\x01", "a netCDF file"),
    (b"CDF\x02", "a netCDF file"),
    (b"%PDF", "a PDF document"),
    (b"\x89PNG", "a PNG image"),
    (b"II*\x00", "a TIFF image"),
    (b"MM\x00*", "a TIFF image"),
)


def read_bytes(path: str | Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """Return a file's bytes, or raise an `InputError` that says why they cannot be had."""
    try:
        with open(path, "rb") as file:
            too_large = Path(path).stat().st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if too_large or len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes / 2**20:g} MB for this kind of file")
    return data


def unreadable(path: str | Path, error: OSError) -> InputError:
    """Return the message for a file that cannot be opened."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file")
    if isinstance(error, IsADirectoryError):
        return InputError(f"{path}: this is a folder; name a file")
    return InputError(f"{path}: cannot be read ({error.strerror or error})")


def read_text(path: str | Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Return a file's text as `decode` gives it."""
    return decode(read_bytes(path, max_bytes), str(path))


def decode(data: bytes, name: str) -> str:
    """Return text with "\\n" line ends and no byte-order mark.

    Parameters
    ----------
    data : bytes
        UTF-8, UTF-16, UTF-32, Shift-JIS (CP932), EUC-JP or Windows-1252.
    name : str
        The file's name, for messages.
    """
    encoding = encoding_of(data, name)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: damaged or cut-off text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\x00")


def encoding_of(data: bytes, name: str) -> str:
    """Return the codec of whole lines of text; name the format if they are not text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for signature, kind in _SIGNATURES:
        if data.startswith(signature):
            raise InputError(f"{name}: not a text file but {kind}")
    head = data[:4096]
    if b"\x00" in head.rstrip(b"\x00"):
        for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            printable = sum(
                h == 0 and 9 <= c < 127 for h, c in zip(head[high::2], head[low::2], strict=False)
            )
            if printable > 0.3 * len(head):
                return encoding
        raise InputError(f"{name}: not a text file (it holds binary data)")
    if data.isascii() or _try(data, "utf-8") is not None:
        return "utf-8"
    readings = {encoding: _try(data, encoding) for encoding in ("cp932", "euc_jp", "cp1252")}
    scores = {encoding: _oddness(text, encoding) for encoding, text in readings.items() if text is not None}
    return min(scores, key=scores.__getitem__) if scores else "cp932"


def _try(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _oddness(text: str, encoding: str) -> float:
    """Score how unlike real text a reading is, since the legacy codecs accept each other's bytes."""
    sample = " " + text[:200_000] + " "
    odd = foreign = 0.0
    for before, letter, after in zip(sample, sample[1:], sample[2:], strict=False):
        if letter.isascii():
            continue
        foreign += 1
        alone = before.isascii() and after.isascii()
        if encoding == "cp1252":
            usual = letter.isalpha() and letter >= "À" and letter <= "ÿ" or letter in "°²³µ±’“”–—\xa0"
            odd += 0.2 if alone and usual else 0.9
        elif "\uff61" <= letter <= "\uff9f":
            odd += 1 if alone else 0.5
        elif "\ue000" <= letter <= "\uf8ff" or letter == "\x80":
            odd += 2
        elif alone and letter.isalpha() and (before.isalpha() or after.isalpha()):
            odd += 0.5
    return odd / max(foreign, 1)
