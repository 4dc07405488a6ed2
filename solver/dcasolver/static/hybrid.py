"""CSA, then a cool Metropolis walk in which neighbours also trade channels; restarted across the cores."""

import math
import os
import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from dcasolver.chaos.cooling import typical_cost
from dcasolver.core.problem import MAX_NEURONS, Problem
from dcasolver.static import csa
from dcasolver.static.metropolis import Cooling, best_plan, cool, walk_steps
from dcasolver.static.protocol import Found, Options

_RESTARTS = 4
_CSA_EFFORT = 0.1  # one cooling
# The first temperature, per unit of the CSA plan's typical cost. Hotter forgets that plan; colder stays in it.
_HOT = 0.11


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _restart(problem: Problem, options: Options, stop: threading.Event) -> tuple[int, Found]:
    found = csa.solve(problem, options._replace(effort=_CSA_EFFORT * min(1.0, options.effort)))
    hot = _HOT * typical_cost(problem.separation, found.used)
    cooling = Cooling(hot, options.budget(walk_steps(problem)), trades=True)
    walk, sweeps = cool(problem.separation, found.used, cooling, options.seed + 1, options.bound, stop.is_set)
    return int(walk.least[0]), Found(best_plan(walk), found.sweeps + sweeps)


def solve(problem: Problem, options: Options) -> Found:
    """Effort buys both more restarts and longer ones. They are read in order, so the cores change only the time."""
    restarts = math.ceil(_RESTARTS * math.sqrt(options.effort))
    each = options._replace(effort=options.effort * _RESTARTS / restarts)
    seeds = deque(np.random.SeedSequence(options.seed).generate_state(restarts).tolist())
    workers = min(_cores(), restarts, MAX_NEURONS // (problem.cells * problem.channels))  # each has its own neurons
    stop, pool = threading.Event(), ThreadPoolExecutor(workers)
    running: deque[Future[tuple[int, Found]]] = deque()
    least, used, sweeps = math.inf, np.empty(0), 0
    try:
        while (seeds or running) and least > options.bound:
            while seeds and len(running) < workers:
                running.append(pool.submit(_restart, problem, each._replace(seed=seeds.popleft()), stop))
            total, found = running.popleft().result()
            sweeps += found.sweeps
            if total < least:
                least, used = total, found.used
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return Found(used, sweeps)
