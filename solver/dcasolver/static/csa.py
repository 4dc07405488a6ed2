"""Chaotic simulated annealing made dependable: best read-out kept, greedy descent, reheats, a stop at the bound."""

import numpy as np

from dcasolver.chaos.cooling import cooling, typical_cost
from dcasolver.chaos.neurons import Schedule, anneal, idle_neurons, scramble
from dcasolver.chaos.tracing import liveliest, of_channel
from dcasolver.core.greedy import read_out
from dcasolver.core.live import LivePlan, empty_plan, live_plan
from dcasolver.core.problem import Problem
from dcasolver.core.prune import empty_proposal, prune
from dcasolver.core.region import NO_PLAN, Region, restore, whole_region
from dcasolver.static.protocol import Found, Options
from dcasolver.warm import budgets

_SWEEPS = 2500  # of one cooling. Longer ones end lower, but several short ones vary less
_REHEATS = 10
_UPDATES = 4e8  # of neurons in a whole solve, at most, so that a large network still takes seconds
# W2 times the typical cost of a cell's worst-placed call, tried in turn. Near 1 such a call's neuron barely
# holds on; far below, interference hardly steers the neurons at all.
_PRESSURES = (0.6, 0.7)


def _keep_needed_moves(plan: LivePlan, region: Region) -> np.ndarray:
    """A plan as good as the best, that differs from `region.home` only where it has to."""
    proposal = empty_proposal(region, allowance=int(region.tally.least))
    restore(plan, region, region.home)
    prune(plan, region, proposal, -1, len(proposal.chain))
    used = region.home.copy()
    cell, old, new = proposal.moves[: proposal.offer.moves].T
    used[cell, old], used[cell, new] = 0, 1
    return used


def solve(problem: Problem, options: Options) -> Found:
    """From noise, or from `options.start`: then the first annealings are gentle, and needless moves are undone."""
    warm = options.start is not None
    plan = empty_plan(problem.separation, problem.channels)
    if options.start is not None:
        plan = live_plan(problem.separation, options.start)
    region = whole_region(plan, problem.demand, options.seed)
    read_out(plan, region)
    region.home[:] = region.best
    restore(plan, region, region.best)
    budget = options.budget(_SWEEPS * _REHEATS, _UPDATES / plan.used.size)
    reheats = max(1, round(budget / _SWEEPS))
    length = max(1, round(budget / reheats))
    neurons, sweeps, watched = idle_neurons(plan, length * options.trace), 0, 0
    traces: list[np.ndarray] = []
    if warm:
        dynamics, gentle = budgets.CLEAN if options.bound == 0 else budgets.CROWDED
        for _ in range(_REHEATS):
            sweeps += anneal(plan, region, neurons, dynamics, gentle, length // 10, options.bound)
            restore(plan, region, region.best)
    for reheat in range(reheats):
        if region.tally.least <= options.bound and (warm or reheat):
            break
        dynamics = cooling(length, _PRESSURES[reheat % len(_PRESSURES)] / typical_cost(problem.separation, region.best))
        if reheat == 0 and not warm:
            region.tally.least = NO_PLAN  # the greedy plan only gave the scale: the answer is the network's own
        scramble(plan, region, neurons, dynamics)
        made = anneal(plan, region, neurons, dynamics, Schedule(min(length, 10), local=False), length, options.bound)
        sweeps += made
        watched = watched if traces else liveliest(neurons.trace[:made])
        traces.append(of_channel(neurons.trace[:made], watched))
    used = _keep_needed_moves(plan, region) if warm else region.best
    return Found(used, sweeps, trace=np.concatenate(traces) if traces else None)
