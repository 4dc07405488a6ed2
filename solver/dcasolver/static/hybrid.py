"""CSA, and then another annealing; restarted across the cores.

That is a cool Metropolis walk in which neighbours also trade channels, or in a weighted network a heat bath of whole
cells.
"""

import functools
import math
import os
import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from dcasolver.chaos.cooling import typical_cost
from dcasolver.core.problem import MAX_NEURONS, Problem
from dcasolver.static import csa
from dcasolver.static.construction import at_least_as_good
from dcasolver.static.heat_bath import Bath
from dcasolver.static.metropolis import Cooling, Walker, walk_steps
from dcasolver.static.protocol import Found, Options
from dcasolver.static.schedule import Chain, anneal_weighted, usual_sweeps

_RESTARTS, _WEIGHTED_RESTARTS = 4, 2
_CSA_EFFORT = 0.1  # one cooling
# The first temperature, per unit of the CSA plan's typical cost. Hotter forgets that plan; colder stays in it.
_HOT = 0.11


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _restart(problem: Problem, options: Options) -> tuple[int, Found]:
    found = csa.search(problem, options._replace(effort=_CSA_EFFORT * min(1.0, options.effort)))
    chain: Chain
    if problem.weighted:
        chain = Bath(problem, found.used, options.seed + 1)
        sweeps = anneal_weighted(problem, chain, options.budget(usual_sweeps(problem)), options)
    else:
        chain, hot = Walker(problem, found.used, options.seed + 1), _HOT * typical_cost(problem, found.used)
        sweeps = chain.cool(Cooling(hot, options.budget(walk_steps(problem)), trades=True), options)
    return chain.least, Found(chain.best(), found.sweeps + sweeps, dynamics=found.dynamics)


@functools.cache
def _load_kernels(weighted: bool) -> None:
    """By solving a toy here, since Ctrl-C could not stop another thread while it compiles."""
    toy = (
        Problem([[1, 0], [0, 1]], [1, 1], 1, co=[[0, 1], [0, 0]]) if weighted else Problem([[1, 1], [1, 1]], [1, 1], 1)
    )
    _restart(toy, Options(seed=1, effort=1e-3, bound=-1))


def search(problem: Problem, options: Options) -> Found:
    """Effort buys longer restarts, and with no weights more. They are read in order, so cores change only the time."""
    _load_kernels(problem.weighted)
    stop, restarts = threading.Event(), _WEIGHTED_RESTARTS
    each = options._replace(stop=stop.is_set)
    if not problem.weighted:
        restarts = math.ceil(_RESTARTS * math.sqrt(options.effort))
        each = each._replace(effort=options.effort * _RESTARTS / restarts)
    seeds = deque(np.random.SeedSequence(options.seed).generate_state(restarts).tolist())
    workers = min(_cores(), restarts, MAX_NEURONS // (problem.cells * problem.channels))  # each has its own neurons
    pool = ThreadPoolExecutor(workers)
    running: deque[Future[tuple[int, Found]]] = deque()
    least, best, sweeps = math.inf, Found(np.empty(0)), 0
    try:
        while (seeds or running) and least > options.bound:
            while seeds and len(running) < workers:
                running.append(pool.submit(_restart, problem, each._replace(seed=seeds.popleft())))
            total, found = running.popleft().result()
            sweeps += found.sweeps
            if total < least:
                least, best = total, found
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return best._replace(sweeps=sweeps)


def solve(problem: Problem, options: Options) -> Found:
    return at_least_as_good(search, problem, options)
