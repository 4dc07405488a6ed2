"""What dcasim raises and warns with."""

import difflib
import warnings
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A scenario, a file, an option or a policy is wrong. The message names the cause."""


class BadKey(InputError):
    """A scenario key is wrong. The scenario's loader adds the file and the line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key} {self.problem}"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a run. `run` has every row up to then."""

    def __init__(self, signal: int, run: Any = None) -> None:
        super().__init__(signal)
        self.signal, self.run = signal, run


class DcasimWarning(UserWarning):
    """Something that the user should know, though the work can go on."""


def warn(message: str) -> None:
    warnings.warn(message, DcasimWarning, stacklevel=3)


def quoted(value: Any) -> str:
    """A value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else a list."""
    known = list(known)
    if close := difflib.get_close_matches(word[:100].lower(), known, n=1):
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(known[:15])}{', ...' if len(known) > 15 else ''}"
