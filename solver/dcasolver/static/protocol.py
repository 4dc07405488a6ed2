"""What a static solver is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from dcasolver.core.problem import Problem


class Options(NamedTuple):
    seed: int
    effort: float  # multiplies the solver's usual budget
    bound: int  # no plan has a lower cost, so a search may stop here
    start: np.ndarray | None = None  # an earlier plan, as [cell, channel]; it need not meet the demand
    trace: bool = False
    time_limit: float | None = None
    stop: Callable[[], bool] = bool  # asked between kernels, where the solve is not in the main thread
    dynamics: Mapping[str, float] | None = None  # in the place of the neurons' defaults

    def budget(self, usual: float, most: float = np.inf) -> int:
        """A count of steps: the usual one, or `most` where a large network makes that fewer, times the effort."""
        return max(1, round(self.effort * min(usual, most)))


class Found(NamedTuple):
    used: np.ndarray  # [cell, channel], 0 or 1, meeting the demand
    sweeps: int = 0
    bound: int = 0  # a lower bound that the solver has proved
    trace: np.ndarray | None = None  # [sweep, tracing.COLUMNS]
    dynamics: Sequence[dict[str, float]] = ()  # each set of the neurons' parameters that was used
    notes: tuple[str, ...] = ()  # what the user should know of how the plan came about


class Solver(Protocol):
    def __call__(self, problem: Problem, options: Options) -> Found: ...


def highest(values: np.ndarray, problem: Problem) -> np.ndarray:
    """The plan that gives each cell the channels of its highest values, as many as it demands."""
    values = values if problem.barred is None else np.where(problem.barred, -np.inf, values)
    rank = np.argsort(np.argsort(-values, axis=1, kind="stable"), axis=1)
    return (rank < problem.demand[:, None]).astype(np.uint8)


def random_plan(problem: Problem, seed: int) -> np.ndarray:
    return highest(np.random.default_rng(seed).random((problem.cells, problem.channels)), problem)
