"""Plans that take no search, and that no search for a good plan should fall short of."""

from collections.abc import Iterator

import numpy as np

from dcasolver.core.greedy import read_out
from dcasolver.core.live import live_plan
from dcasolver.core.pattern import reuse_pattern
from dcasolver.core.problem import Problem
from dcasolver.core.region import whole_region
from dcasolver.static.protocol import Found, Options, Solver

_LARGE = 250_000  # neurons. From here on a search is dear, and none is made if a construction is optimal


def _constructions(problem: Problem, seed: int) -> Iterator[tuple[int, np.ndarray, str]]:
    """Each with its cost and its name. What a reuse pattern leaves of the demand is placed greedily."""
    most = int(problem.demand.max())
    pattern = reuse_pattern(problem.separation, problem.channels, problem.demand, seed, problem.barred, most)
    for name, start in (("a reuse pattern", pattern), ("greedy placement", None)):
        plan = live_plan(problem, start)
        region = whole_region(plan, problem.demand, seed)
        read_out(plan, region)
        yield int(region.tally.least), region.best, name


def _cheapest(problem: Problem, options: Options) -> tuple[int, np.ndarray, str]:
    made = []
    for construction in _constructions(problem, options.seed):
        made.append(construction)
        if construction[0] <= options.bound:
            break
    return min(made, key=lambda construction: construction[0])


def at_least_as_good(search: Solver, problem: Problem, options: Options) -> Found:
    """What the search finds, or else a construction that is better, with a note that says so."""
    first = _cheapest(problem, options) if problem.cells * problem.channels >= _LARGE else None
    if first and first[0] <= options.bound:
        return Found(first[1], notes=(f"the plan comes from {first[2]}, which is optimal, so no search was made",))
    found = search(problem, options)
    if (searched := live_plan(problem, found.used).tally.total) <= options.bound:
        return found
    cost, used, name = first or _cheapest(problem, options)
    if searched <= cost:
        return found
    return found._replace(used=used, notes=(f"the plan comes from {name}, which beat the search",))
