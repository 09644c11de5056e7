"""The version that every stored file carries."""

import numbers
from pathlib import Path
from typing import Any

from hpcseis.errors import InputError

FORMAT_VERSION = 1


def check_version(found: Any, file: Path | str, newest: int = FORMAT_VERSION) -> None:
    """Refuse a file whose `format_version` this hpcseis cannot read."""
    if not isinstance(found, numbers.Integral) or int(found) < 1:
        raise InputError(f"{file}: format_version must be a whole number from 1, not {found!r}")
    if int(found) > newest:
        raise InputError(f"{file} has format_version {found}, and we read up to {newest}; upgrade hpcseis")
