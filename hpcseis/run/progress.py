"""Progress with time left: a bar on a terminal, plain lines in a log, and a file for `hpcseis status`."""

import contextlib
import sys
import time
from pathlib import Path

from hpcseis.formats.base.json_file import write_json
from hpcseis.parallel.launch import writes_to_terminal
from hpcseis.units import format_duration

_BAR_WIDTH = 24
_BAR_EVERY_S = 0.2
_FILE_EVERY_S = 1.0
_LINE_EVERY_S = (10.0, 300.0)  # a log gets a line every 5 %, but within these bounds


class Progress:
    """The progress of one task. Updates are cheap, so a loop may call `update` at every turn."""

    def __init__(self, label: str, total: float, done: float, *, shown: bool, file: Path | None) -> None:
        self._label, self._total, self._shown, self._file = label, total, shown, file
        self._on_terminal = shown and writes_to_terminal()
        self._start_s = self._shown_s = time.monotonic()
        self._saved_s = -_FILE_EVERY_S
        self._fraction = self._shown_fraction = self._fraction_of(done)
        # The pace counts from the first advance, since the time before it includes compilation.
        self._first_advance: tuple[float, float] | None = None
        self.update(done)

    def _fraction_of(self, done: float) -> float:
        return min(done / self._total, 1.0) if self._total else 1.0

    def update(self, done: float) -> None:
        """Report the amount done so far, in the unit of the total."""
        now_s, fraction = time.monotonic(), self._fraction_of(done)
        if self._first_advance is None and fraction > self._fraction:
            self._first_advance = now_s, fraction
        self._fraction = fraction
        if self._shown and self._is_due(now_s):
            self._show(now_s)
        if self._file is not None and now_s - self._saved_s >= _FILE_EVERY_S:
            self._saved_s = now_s
            state = {"task": self._label, "fraction": fraction, "seconds_left": self._seconds_left(now_s)}
            with contextlib.suppress(OSError):  # a full disk is for the stage's own files to report
                write_json(self._file, state, durable=False)

    def close(self) -> None:
        """Leave the last state on the screen."""
        if self._on_terminal:
            self._show(time.monotonic())
            print(file=sys.stderr, flush=True)

    def _is_due(self, now_s: float) -> bool:
        quiet_s = now_s - self._shown_s
        if self._on_terminal:
            return quiet_s >= _BAR_EVERY_S
        return quiet_s >= _LINE_EVERY_S[0 if self._fraction - self._shown_fraction >= 0.05 else 1]

    def _seconds_left(self, now_s: float) -> float | None:
        if self._first_advance is None or self._fraction <= self._first_advance[1]:
            return None
        since_s, since_fraction = self._first_advance
        return (now_s - since_s) * (1 - self._fraction) / (self._fraction - since_fraction)

    def _show(self, now_s: float) -> None:
        self._shown_s, self._shown_fraction = now_s, self._fraction
        text = f"{100 * self._fraction:3.0f} %, {format_duration(now_s - self._start_s)}"
        if left_s := self._seconds_left(now_s):
            text += f", {format_duration(left_s)} left"
        if self._on_terminal:
            filled = round(_BAR_WIDTH * self._fraction)
            bar = "#" * filled + "-" * (_BAR_WIDTH - filled)
            print(f"\r{self._label} [{bar}] {text}\x1b[K", end="", file=sys.stderr, flush=True)
        else:
            print(f"{self._label}: {text}", file=sys.stderr, flush=True)
