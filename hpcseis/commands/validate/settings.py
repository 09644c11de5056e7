"""Scenario keys that are set on the command line, as `table.key=value`."""

import copy
import re
import tomllib
import unicodedata
from dataclasses import dataclass
from typing import Any

from hpcseis.errors import InputError
from hpcseis.scenario.overrides import Overrides

_KEY = re.compile(r"\w+(\[\d+\])?(\.\w+(\[\d+\])?)*", re.ASCII)


@dataclass(frozen=True)
class WithSettings(Overrides):
    """The usual choices, over any keys of the scenario."""

    settings: tuple[str, ...] = ()

    def applied(self, tables: dict[str, Any]) -> dict[str, Any]:
        tables = copy.deepcopy(tables)
        for setting in self.settings:
            _set(tables, setting)
        return super().applied(tables)


def _set(tables: dict[str, Any], setting: str) -> None:
    """Set one key, and add the tables on the way to it. Items of a list count from 1, as in our messages."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (equals and text and _KEY.fullmatch(key)):
        raise InputError(f"--set {setting}: give TABLE.KEY=VALUE, such as sgf.seed_count=3")
    steps = [int(step) - 1 if step.isdecimal() else step for step in re.findall(r"\w+", key)]
    holder: Any = tables
    for depth, step in enumerate(steps, start=1):
        is_item = isinstance(step, int) and isinstance(holder, list) and 0 <= step < len(holder)
        if not (is_item or (isinstance(step, str) and isinstance(holder, dict))):
            raise InputError(
                f"--set {setting}: the scenario has no such place; an item of a list is named as in "
                "source.segments[1].dip"
            )
        if depth == len(steps):
            holder[step] = _value(text)
        else:
            holder = holder[step] if is_item else holder.setdefault(step, {})


def _value(text: str) -> Any:
    """Return a TOML value, or else the text itself, whose quotes a shell will have taken."""
    try:
        return tomllib.loads("value = " + (text if '"' in text else unicodedata.normalize("NFKC", text)))[
            "value"
        ]
    except tomllib.TOMLDecodeError:
        return text
