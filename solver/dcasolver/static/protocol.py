"""What a static solver is given, and what it returns."""

from numbers import Real
from typing import NamedTuple, Protocol

import numpy as np

from dcasolver.core.problem import Problem, ProblemError

_MOST = 1_000_000  # of an effort or a time limit: weeks of work


class Options(NamedTuple):
    seed: int
    effort: float  # multiplies the solver's usual budget
    bound: int  # no plan has less interference, so a search may stop here
    start: np.ndarray | None = None  # an earlier plan, as [cell, channel]; it need not meet the demand
    trace: bool = False
    time_limit: float | None = None

    def budget(self, usual: float, most: float = np.inf) -> int:
        """A count of steps: the usual one, or `most` where a large network makes that fewer, times the effort."""
        return max(1, round(self.effort * min(usual, most)))


class Found(NamedTuple):
    used: np.ndarray  # [cell, channel], 0 or 1, meeting the demand
    sweeps: int = 0
    bound: int = 0  # a lower bound that the solver has proved
    trace: np.ndarray | None = None  # [sweep, tracing.COLUMNS]


class Solver(Protocol):
    def __call__(self, problem: Problem, options: Options) -> Found: ...


def check_options(seed: int, effort: float, time_limit: float | None = None) -> None:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise ProblemError(f"seed must be a whole number of at least 0, not {seed!r}")
    for name, value in (("effort", effort), ("the time limit", 1 if time_limit is None else time_limit)):
        if not (isinstance(value, Real) and 0 < float(value) <= _MOST):
            raise ProblemError(f"{name} must be a number above 0 and at most {_MOST:,}, not {value!r}")


def highest(values: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """The plan that gives each cell the channels of its highest values, as many as it demands."""
    rank = np.argsort(np.argsort(-values, axis=1, kind="stable"), axis=1)
    return (rank < demand[:, None]).astype(np.uint8)


def random_plan(problem: Problem, seed: int) -> np.ndarray:
    return highest(np.random.default_rng(seed).random((problem.cells, problem.channels)), problem.demand)
