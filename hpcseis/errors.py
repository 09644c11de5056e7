"""The failures and warnings that reach a user as a message, without a traceback."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any


class InputError(ValueError):
    """Bad input (exit status 2). The message names the file, the place and the cure."""


class RunError(RuntimeError):
    """A run that cannot go on although its input was accepted (exit status 1)."""


class InputWarning(UserWarning):
    """Input that can be used, but whose result needs care."""


def warn(message: str) -> None:
    """Raise an `InputWarning`; the command line prints each once and a run records it."""
    warnings.warn(message, InputWarning, stacklevel=2)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that gains the text of each new `InputWarning`. They are still shown."""
    texts: list[str] = []
    show = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if not issubclass(category, InputWarning):
            show(message, category, *rest)
        elif str(message) not in texts:
            texts.append(str(message))
            show(message, category, *rest)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = note  # type: ignore[assignment]
        yield texts
