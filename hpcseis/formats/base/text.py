"""Users' text files, in whichever encoding and line ending they were saved."""

from pathlib import Path

import chardet

from hpcseis.errors import InputError

MAX_TEXT_BYTES = 256 * 2**20

# With Western code pages among these, short Japanese names are taken for them.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932", "euc-jp")
_PADDING = "\x1a\x00"
_KINDS = {
    "application/zip": "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV",
    "application/gzip": "a gzip archive; unpack it",
    "application/pdf": "a PDF document",
    "image/png": "a PNG image",
    "image/tiff": "a TIFF image",
}
_ANY_KIND = "binary data; if it is an Excel workbook, save the sheet as CSV"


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
        UTF-8, UTF-16, UTF-32, Shift-JIS (CP932) or EUC-JP.
    name : str
        The file's name, for messages.
    """
    encoding = encoding_of(data, name)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: damaged or cut-off text, or an encoding other than UTF-8, UTF-16, "
            "Shift-JIS and EUC-JP; save the file as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip(_PADDING)


def decode_start(data: bytes, name: str) -> str:
    """Return the text of a file's first bytes, which may end within a character, to tell its format by."""
    return data.decode(encoding_of(data, name), "replace").replace("\r\n", "\n")


def encoding_of(data: bytes, name: str) -> str:
    """Return the codec of a text or of its first block; name the format if it is not text."""
    found = chardet.detect(
        data,
        max_bytes=len(data.rstrip(_PADDING.encode())) or 1,
        include_encodings=_ENCODINGS,
        no_match_encoding="cp932",
        compat_names=False,
    )
    if found["encoding"] is None:
        raise InputError(f"{name}: not a text file but {_KINDS.get(found['mime_type'] or '', _ANY_KIND)}")
    return found["encoding"].replace("ascii", "utf-8")  # what follows a first block may go beyond ASCII
