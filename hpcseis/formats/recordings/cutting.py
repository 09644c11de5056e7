"""Cutting continuous data to the windows of earthquakes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hpcseis.errors import InputError
from hpcseis.formats.recordings.record import Channel
from hpcseis.formats.sources.events import Event


def cut(channel: Channel, events: Sequence[Event]) -> Iterator[Channel]:
    """Yield the part of a channel that lies in each event's window, on a clock that starts at its origin."""
    if channel.epoch is None:
        raise InputError(f"{channel.source}: its samples are not dated, so a catalogue cannot cut them")
    for event in events:
        assert event.origin
        start_s = (channel.epoch - event.origin).total_seconds() + channel.start_s
        first, end = (
            math.ceil((s - start_s) / channel.dt_s - 1e-3) for s in (-event.before_s, event.after_s)
        )
        first, end = max(first, 0), min(end, len(channel.samples))
        if first < end:
            yield replace(
                channel,
                samples=channel.samples[first:end].copy(),
                epoch=event.origin,
                start_s=start_s + first * channel.dt_s,
                event=event.name,
            )
