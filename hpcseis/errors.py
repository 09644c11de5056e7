"""The failures and warnings that reach a user as a message, without a traceback."""

import warnings


class InputError(ValueError):
    """Bad input (exit status 2). The message names the file, the place and the cure."""


class RunError(RuntimeError):
    """A run that cannot go on although its input was accepted (exit status 1)."""


class InputWarning(UserWarning):
    """Input that can be used, but whose result needs care."""


def warn(message: str) -> None:
    """Raise an `InputWarning`; the command line prints each once and a run records it."""
    warnings.warn(message, InputWarning, stacklevel=2)
