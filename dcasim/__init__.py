"""Simulate dynamic channel allocation. docs/python.md describes each name here."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dcasim.errors import DcasimWarning, InputError
    from dcasim.experiments.checking import check
    from dcasim.experiments.planning import capacity
    from dcasim.experiments.running import run
    from dcasim.experiments.scoring import score
    from dcasim.experiments.statics import static
    from dcasim.experiments.sweeping import sweep
    from dcasim.policies.protocol import Context, Decision, Event, Policy
    from dcasim.reporting.reports import report
    from dcasim.results.loaded import Run
    from dcasim.results.opening import load
    from dcasim.results.sweeps import Sweep

# Each name's module loads on first use, so that `dcasim --help` loads none of the heavy libraries.
_HOMES = {
    "errors": ("DcasimWarning", "InputError"),
    "experiments.checking": ("check",),
    "experiments.planning": ("capacity",),
    "experiments.running": ("run",),
    "experiments.scoring": ("score",),
    "experiments.statics": ("static",),
    "experiments.sweeping": ("sweep",),
    "policies.protocol": ("Context", "Decision", "Event", "Policy"),
    "reporting.reports": ("report",),
    "results.loaded": ("Run",),
    "results.opening": ("load",),
    "results.sweeps": ("Sweep",),
}

__all__ = [
    "Context",
    "DcasimWarning",
    "Decision",
    "Event",
    "InputError",
    "Policy",
    "Run",
    "Sweep",
    "capacity",
    "check",
    "load",
    "report",
    "run",
    "score",
    "static",
    "sweep",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"dcasim.{module}"), name)
    raise AttributeError(f"module 'dcasim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
