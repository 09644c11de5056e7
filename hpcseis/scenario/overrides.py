"""Choices made on the command line, or in a call, in place of the scenario's keys."""

import argparse
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal, Self

Practice = Literal["recordings", "national", "0.1"]
"""The method as a whole: what recordings support best, the national one, or that of release 0.1."""


@dataclass(frozen=True)
class Overrides:
    """Each field is the flag of its name, and None leaves the scenario's own value."""

    stations: str | Path | None = None
    method: str | None = None
    practice: str | None = None

    @classmethod
    def of_flags(cls, args: argparse.Namespace) -> Self:
        return cls(**{item.name: getattr(args, item.name) for item in fields(cls)})

    def flags(self) -> list[str]:
        """Return the words that give these choices to a command started in any folder."""
        given = vars(self) | {"stations": self._stations_path}
        return [f"--{name}={value}" for name, value in given.items() if value is not None]

    def applied(self, tables: dict[str, Any]) -> dict[str, Any]:
        """Return the unchecked tables of a scenario with these choices in them."""
        tables = dict(tables)
        if self.stations is not None:
            tables["stations"] = self._stations_path
        if self.method is not None and isinstance(tables.get("maps", {}), dict):
            tables["maps"] = {**tables.get("maps", {}), "method": self.method}
        if self.practice is not None:
            tables["practice"] = self.practice
        return tables

    @property
    def _stations_path(self) -> str | None:
        return None if self.stations is None else str(Path(self.stations).expanduser().absolute())
