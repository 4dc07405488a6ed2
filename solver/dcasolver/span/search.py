"""The paper's other problem, CAP1: the fewest channels on which the demand can be met with no interference."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dcasolver.bounds.lower import fewest_channels
from dcasolver.core.errors import ProblemError
from dcasolver.core.options import check_options
from dcasolver.core.problem import MAX_NEURONS, Plan, Problem
from dcasolver.core.separation import Separation, from_matrix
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


class _Search(NamedTuple):
    run: Callable[[int], None]  # takes this many steps
    cost: float  # the work of one


def _spend(search: _Search, calls: Calls, bound: int, work: float) -> None:
    """Run a search for at least one step."""
    steps, at_once = max(1, int(work / search.cost)), max(2, int(_SLICE / search.cost))
    while steps > 0 and calls.span[0] > bound:
        search.run(min(steps, at_once))
        steps -= at_once


def _around(problem: Problem, values: np.ndarray) -> np.ndarray:
    """For each cell, the sum of a value given for each of its edges."""
    return np.bincount(problem.separation.owners(), values, problem.cells)


def _crowding(problem: Problem) -> np.ndarray:
    """The most channels that all other calls can deny each cell: first fit never goes higher."""
    separation, demand = problem.separation, problem.demand
    by_neighbours = _around(problem, demand[separation.other] * (2.0 * separation.gap - 1))
    return by_neighbours + demand * (2.0 * separation.cosite - 1)


def _by_orders(problem: Problem, calls: Calls) -> _Search:
    """It also lays out the first plan, with the most crowded calls first."""
    crowding, lowest = _crowding(problem), np.zeros(problem.cells, np.int64)
    order = np.argsort(-crowding[calls.cell], kind="stable")
    widest = int(min(problem.channels, crowding.max() + calls.barred.shape[1]))
    search_orders(calls, order, np.zeros((problem.cells, widest), np.bool_), lowest, 1)
    if calls.span[0] == NONE_YET:
        raise ProblemError(f"a plan would need more than {MAX_NEURONS:,} cells x channels, which is the limit")
    blocked = np.zeros((problem.cells, calls.span[0]), np.bool_)
    per_call = 20 + _around(problem, 2.0 * problem.separation.gap + 2)
    return _Search(partial(search_orders, calls, order, blocked, lowest), problem.demand @ per_call + blocked.size)


def _by_weights(problem: Problem, calls: Calls) -> _Search:
    free, left = np.zeros((2, problem.cells), np.int64)
    per_call = 2 * (10 + problem.cells + np.diff(problem.separation.start))
    return _Search(partial(search_weights, calls, np.ones(problem.cells), free, left), problem.demand @ per_call)


def _by_eviction(problem: Problem, calls: Calls, bound: int) -> _Search:
    rivals = problem.demand + _around(problem, problem.demand[problem.separation.other])
    cost = 50 + 2 * calls.span[0] + 3 * problem.demand @ rivals / len(calls.cell)
    return _Search(partial(narrow, calls, empty_queue(calls), bound), cost)


def _search(problem: Problem, calls: Calls, bound: int, work: float) -> None:
    _spend(_by_orders(problem, calls), calls, bound, work)
    if (weights := _by_weights(problem, calls)).cost < work:
        _spend(weights, calls, bound, work)
    _spend(_by_eviction(problem, calls, bound), calls, bound, work)


def min_span(
    separation: Any, demand: Any, *, seed: int = 1, effort: float = 1.0, barred: Plan | np.ndarray | None = None
) -> Span:
    """Find a plan with no interference on few channels. The arguments are as in `Problem` and `solve`."""
    check_options(seed, effort)
    if not isinstance(separation, Separation):
        separation = from_matrix(separation)
    separation = separation._replace(gap=separation.reach(), weights=None)  # a weight is interference too
    problem = Problem(separation, demand, max(1, MAX_NEURONS // separation.cells), barred=barred)
    mask = None if problem.barred is None else problem.barred[:, : np.flatnonzero(problem.barred.any(axis=0))[-1] + 1]
    bound, started = fewest_channels(problem), time.perf_counter()
    calls = unplaced(separation, problem.demand, int(seed), mask)
    if len(calls.cell):
        _search(problem, calls, bound, effort * min(_WORK, _WORK_PER_CALL * len(calls.cell)))
    plan = [sorted(row.tolist()) for row in np.split(calls.best + 1, calls.first[1:-1])]
    return Span(plan, int(calls.best.max(initial=0)) + 1, bound, int(seed), time.perf_counter() - started)
