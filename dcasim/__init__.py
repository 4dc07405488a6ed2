"""Simulate dynamic channel allocation. docs/python.md describes each name here."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dcasim.errors import DcasimWarning, InputError
    from dcasim.experiments.checking import check
    from dcasim.experiments.running import run
    from dcasim.experiments.statics import static
    from dcasim.policies.protocol import Context, Decision, Event, Policy
    from dcasim.results.loaded import Run, load

# Each name's module loads on first use, so that `dcasim --help` loads none of the heavy libraries.
_HOMES = {
    "errors": ("DcasimWarning", "InputError"),
    "experiments.checking": ("check",),
    "experiments.running": ("run",),
    "experiments.statics": ("static",),
    "policies.protocol": ("Context", "Decision", "Event", "Policy"),
    "results.loaded": ("Run", "load"),
}

__all__ = [
    "Context",
    "DcasimWarning",
    "Decision",
    "Event",
    "InputError",
    "Policy",
    "Run",
    "check",
    "load",
    "run",
    "static",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"dcasim.{module}"), name)
    raise AttributeError(f"module 'dcasim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
