"""Dates and times as people type them. One without a zone is in Japan Standard Time."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta, timezone, tzinfo

JST = timezone(timedelta(hours=9), "JST")

_TIME = re.compile(
    r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?[\sT_,]*(\d\d?)[:時](\d\d?)(?:[:分](\d\d?(?:[.,]\d+)?)秒?|分)?"
    r"\s*(?:(AM|PM)\s*)?(Z|UTC?|GMT|JST|[-+]\d\d:?(?:\d\d)?)?",
    re.IGNORECASE,
)


def zone_of(heading: str) -> tzinfo:
    """Return the zone of the times beneath a heading: UTC if it says so, and otherwise Japan's."""
    universal = r"UTC|GMT|(?<![A-Z])UT(?![A-Z])|世界時"
    return UTC if re.search(universal, unicodedata.normalize("NFKC", heading).upper()) else JST


def parse_time(text: str, zone: tzinfo = JST) -> datetime:
    """Return the instant written year first, as in "2016/4/16 1:25:05.4"; otherwise raise a `ValueError`."""
    parts = _TIME.fullmatch(unicodedata.normalize("NFKC", text).strip())
    problem = ValueError(f"{text[:40]!r} is not a date and time, year first, such as 2016-04-16 01:25:05")
    if parts is None:
        raise problem
    year, month, day, hour, minute = map(int, parts.groups()[:5])
    seconds, half_day, named = float((parts[6] or "0").replace(",", ".")), parts[7], (parts[8] or "").upper()
    if half_day:
        hour = hour % 12 + 12 * (half_day.upper() == "PM")
    if seconds >= 61 or not 1000 < year < 3000:
        raise problem
    try:
        if named[:1] in ("+", "-"):
            offset = timedelta(hours=int(named[1:3]), minutes=int(named[3:].lstrip(":") or 0))
            zone = timezone(offset if named[0] == "+" else -offset)
        elif named:
            zone = JST if named == "JST" else UTC
        return datetime(year, month, day, hour, minute, tzinfo=zone) + timedelta(seconds=seconds)
    except ValueError:
        raise problem from None
