"""WIN and WIN32 waveforms: a block a second, holding each channel's first sample and its differences.

ObsPy does not read WIN32, and runs classic WIN's seconds together across a gap, which puts what follows on
the wrong clock. The two share their channel blocks, so both are decoded here.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hpcseis.arrays import Ints
from hpcseis.errors import InputError
from hpcseis.formats.base.times import JST
from hpcseis.formats.recordings.record import UP, Channel, utc

_WIN32_FILE_HEADER = 4
_WIN32_SECOND = struct.Struct(">8sII")  # time, duration in 0.1 s, bytes that follow
_WIN_SECOND = struct.Struct(">I6s")  # bytes including these, time
_CHANNEL = struct.Struct(">HH")  # number, then 4 bits of width and 12 of sample count
_MAX_SAMPLES = 2**28


def is_win(data: bytes) -> bool:
    """Tell whether bytes start like a WIN or WIN32 file."""
    return _is_win32(data) or (len(data) >= 10 and data[0] == 0 and _time(data[4:10]) is not None)


def parse_win(data: bytes, name: str) -> list[Channel]:
    """Return each unbroken run of each channel, in counts and with no station; `code` is its hex number."""
    blocks: dict[tuple[bytes, int, int], list[tuple[float, int, int]]] = defaultdict(list)
    prefix = 2 if _is_win32(data) else 0  # WIN32 names the organisation and the network
    samples = 0
    for time_s, at, end in _seconds(data, name):
        while at < end:
            first = at + prefix + _CHANNEL.size
            number, packed = _CHANNEL.unpack_from(data, at + prefix) if first <= end else (0, 0)
            width, count = packed >> 12, packed & 0xFFF
            if width > 5 or count == 0 or first + _size(width, count) > end:
                raise InputError(f"{name}, byte {at}: a damaged channel block; download the file again")
            blocks[data[at : at + prefix], number, count].append((time_s, width, first))
            at = first + _size(width, count)
            samples += count
        if samples > _MAX_SAMPLES:
            raise InputError(f"{name}: more than the limit of {_MAX_SAMPLES:,} samples in one file; split it")

    channels = []
    for (network, number, count), found in blocks.items():
        times_s, widths, firsts = map(np.array, zip(*sorted(found), strict=True))
        counts = np.empty((len(found), count), np.float64)
        for width in np.unique(widths).tolist():
            counts[widths == width] = _decode(data, firsts[widths == width], width, count)
        breaks = np.flatnonzero(np.diff(times_s) != 1) + 1
        channels += [
            Channel(
                source=name,
                station="",
                direction=UP,
                samples=run.ravel().astype(np.float32),
                dt_s=1 / count,
                quantity=None,
                epoch=utc(float(start_s)),
                code=f"{number:04x}",
                series=network.hex(),
            )
            for start_s, run in zip(times_s[[0, *breaks]], np.split(counts, breaks), strict=True)
        ]
    return channels


def _is_win32(data: bytes) -> bool:
    return len(data) >= 20 and data[4] in (0x19, 0x20) and data[12:15] == bytes(3) and bool(_time(data[4:12]))


def _time(digits: bytes) -> datetime | None:
    """Return the time in binary-coded decimal: from century to hundredths, or from year to second."""
    text = digits.hex()
    if not text.isdigit():
        return None
    if len(digits) == 6:
        text = ("19" if text >= "81" else "20") + text + "00"  # WIN's two-digit years run from 1981
    month, day, hour, minute, second, hundredths = (int(text[n : n + 2]) for n in range(4, 16, 2))
    try:
        return datetime(int(text[:4]), month, day, hour, minute, second, 10_000 * hundredths, JST)
    except ValueError:
        return None


def _seconds(data: bytes, name: str) -> Iterator[tuple[float, int, int]]:
    """Yield the POSIX time of each second's block, and where its channels start and end."""
    win32 = _is_win32(data)
    header = _WIN32_SECOND if win32 else _WIN_SECOND
    at = _WIN32_FILE_HEADER if win32 else 0
    while at < len(data):
        if not any(data[at : at + 4]):
            if not any(data[at : at + 16]) and data.count(0, at) == len(data) - at:
                return  # padding
            if win32:
                at += _WIN32_FILE_HEADER  # files joined end to end
        cut_off = InputError(f"{name}, byte {at}: the file ends inside a second's block; download it again")
        first = at + header.size
        if first > len(data):
            raise cut_off
        if win32:
            digits, tenths, size = header.unpack_from(data, at)
            end = first + size
        else:
            size, digits = header.unpack_from(data, at)
            tenths, end = 10, at + size
        time = _time(digits)
        if time is None or end < first or not 1900 < time.year < 2200:
            raise InputError(f"{name}, byte {at}: a damaged block header (time {digits.hex()})")
        if tenths != 10:
            raise InputError(f"{name}, byte {at}: a block of {tenths / 10:g} s; only blocks of 1 s are read")
        if end > len(data):
            raise cut_off
        yield time.timestamp(), first, end
        at = end


def _size(width: int, count: int) -> int:
    """Return the bytes of the first sample and the rest. Width 0 is half a byte, and 5 is whole samples."""
    return 4 + (count // 2 if width == 0 else (count - 1) * min(width, 4))


def _decode(data: bytes, firsts: Ints, width: int, count: int) -> Ints:
    """Return [second, sample] of the blocks that start at `firsts`."""
    raw = sliding_window_view(np.frombuffer(data, np.uint8), _size(width, count))[firsts]
    first, rest = np.ascontiguousarray(raw[:, :4]).view(">i4"), raw[:, 4:]
    if width == 0:
        bits = 4
        unsigned = np.stack([rest >> 4, rest & 15], axis=-1).reshape(len(raw), -1)[:, : count - 1]
    else:
        size = min(width, 4)
        bits = 8 * size
        unsigned = rest.reshape(len(raw), count - 1, size) @ 256 ** np.arange(size - 1, -1, -1)
    sign = 1 << (bits - 1)
    steps = np.concatenate([first, (unsigned.astype(np.int64) ^ sign) - sign], axis=1)
    # Four-byte differences wrap round, as the 32-bit sums of the recorder do.
    return steps if width == 5 else steps.cumsum(axis=1).astype(np.int32)
