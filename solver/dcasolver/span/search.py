"""The paper's other problem, CAP1: the fewest channels on which the demand can be met with no interference."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from dcasolver.bounds.lower import fewest_channels
from dcasolver.core.options import check_options
from dcasolver.core.problem import MAX_NEURONS, Problem, ProblemError, Separation, from_matrix
from dcasolver.span.eviction import empty_queue, narrow
from dcasolver.span.priorities import NONE_YET, Calls, search_orders, search_weights, unplaced

# Work is counted in inner-loop passes, of about a nanosecond each. Each of the three searches gets the same.
_WORK = 6e8
_WORK_PER_CALL = 1e7  # at most, so that a tiny problem is quick
_SLICE = 1e8  # in one call of a kernel; the bound and Ctrl-C are looked at between calls


@dataclass(frozen=True)
class Span:
    plan: list[list[int]]  # each cell's channels, counted from 1; it has no interference
    channels: int
    lower_bound: int  # on the channels
    seed: int
    seconds: float

    @property
    def optimal(self) -> bool:
        """Whether the plan meets a proven bound."""
        return self.channels == self.lower_bound


def _spend(calls: Calls, bound: int, work: float, cost: float, search: Callable[[int], None]) -> None:
    """Run a search whose steps each cost `cost`, for at least one step."""
    steps, at_once = max(1, int(work / cost)), max(2, int(_SLICE / cost))
    while steps > 0 and calls.span[0] > bound:
        search(min(steps, at_once))
        steps -= at_once


def _search(problem: Problem, calls: Calls, bound: int, work: float) -> None:
    separation, demand, count = problem.separation, problem.demand, len(calls.cell)
    owner = np.repeat(np.arange(problem.cells), np.diff(separation.start))

    def around(values: np.ndarray) -> np.ndarray:
        return np.bincount(owner, values, problem.cells)

    # The most channels that all other calls can deny a cell: first fit never goes higher.
    crowding = around(demand[separation.other] * (2.0 * separation.gap - 1)) + demand * (2.0 * separation.cosite - 1)
    order = np.argsort(-crowding[calls.cell], kind="stable")
    lowest, left = np.zeros((2, problem.cells), np.int64)
    blocked = np.zeros((problem.cells, int(min(problem.channels, crowding.max()))), np.bool_)
    search_orders(calls, order, blocked, lowest, 1)
    if calls.span[0] == NONE_YET:
        raise ProblemError(f"a plan would need more than {MAX_NEURONS:,} cells x channels, which is the limit")
    blocked = np.zeros((problem.cells, calls.span[0]), np.bool_)
    cost = demand @ (20 + around(2.0 * separation.gap + 2)) + blocked.size
    _spend(calls, bound, work, cost, partial(search_orders, calls, order, blocked, lowest))
    if (cost := 2 * demand @ (10 + problem.cells + np.diff(separation.start))) < work:
        _spend(calls, bound, work, cost, partial(search_weights, calls, np.ones(problem.cells), lowest, left))
    cost = 50 + 2 * calls.span[0] + 3 * demand @ (demand + around(demand[separation.other])) / count
    _spend(calls, bound, work, cost, partial(narrow, calls, empty_queue(calls), bound))


def min_span(separation: Any, demand: Any, *, seed: int = 1, effort: float = 1.0) -> Span:
    """Find a plan with no interference on few channels. The arguments are as in `Problem` and `solve`."""
    check_options(seed, effort)
    if not isinstance(separation, Separation):
        separation = from_matrix(separation)
    problem = Problem(separation, demand, max(1, MAX_NEURONS // separation.cells))
    bound, started = fewest_channels(problem), time.perf_counter()
    calls = unplaced(separation, problem.demand, int(seed))
    if len(calls.cell):
        _search(problem, calls, bound, effort * min(_WORK, _WORK_PER_CALL * len(calls.cell)))
    plan = [sorted(row.tolist()) for row in np.split(calls.best + 1, calls.first[1:-1])]
    return Span(plan, int(calls.best.max(initial=0)) + 1, bound, int(seed), time.perf_counter() - started)
