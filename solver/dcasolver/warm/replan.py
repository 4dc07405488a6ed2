"""Warm starts: re-solve a live plan around one event, and propose the few moves that it takes."""

from typing import NamedTuple

import numpy as np

from dcasolver.bounds.packing import Groups, forced_around
from dcasolver.chaos.neurons import Dynamics, Neurons, Schedule, admit, anneal, scramble
from dcasolver.core.greedy import place, read_out
from dcasolver.core.jit import Handle, entry, inline, kernel
from dcasolver.core.live import LivePlan
from dcasolver.core.prune import Proposal, propose_as_found, prune
from dcasolver.core.region import NO_PLAN, Region, release, restore, wake, wake_conflicts_around
from dcasolver.warm.tabu import Tabu, tabu_search

# The share of a cell's habits that each of its arrivals replaces. Higher adapts sooner and remembers less.
_FORGETTING = 0.01
# Each arrival saves some sweeps, and a call about to be refused may spend them on more rounds of the stages. Where
# searches seldom fail that admits the last few hard calls, and where they often do it adds little to their cost.
_SAVED, MOST_SAVED, _MOST_ROUNDS = 1, 30_000, 16


class Budget(NamedTuple):
    """What one stage may spend on one event, in sweeps of the neurons or steps of tabu search."""

    admit: int = 0  # in all, while the new call would be refused
    polish: int = 0  # in all, once no admission is at stake and only the interference can improve
    shorten: int = 0  # on a shorter way to a plan that is already the best possible, for each move beyond two
    first: int = 1  # on the first attempt. Each starts again from the plan in force, which keeps chains short
    growth: float = 1.0  # of each attempt over the last


class Regime(NamedTuple):
    dynamics: Dynamics
    schedule: Schedule


class Stage(NamedTuple):
    chaotic: bool  # or else tabu search, which has no use for the regime
    regime: Regime
    budget: Budget


class Settings(NamedTuple):
    allowance: int
    max_moves: int
    cold: bool  # one annealing from noise, in the first stage's regime
    cold_sweeps: int
    stages: tuple[Stage, Stage, Stage, Stage]  # tried in turn; always four, so that one compiled form serves all


class Search(NamedTuple):
    plan: LivePlan
    groups: Groups
    region: Region
    neurons: Neurons
    tabu: Tabu
    proposal: Proposal
    settings: Settings
    savings: np.ndarray  # one entry, in sweeps


@inline
def _bound_with_more(search: Search, cell: int, more: int) -> int:
    """A lower bound on the interference if the cell had `more` calls than it has."""
    plan = search.plan
    plan.calls[cell] += more
    bound = forced_around(search.groups, cell, plan.calls, plan.used.shape[1])
    plan.calls[cell] -= more
    return bound


@inline
def _bound_in_region(search: Search, cell: int) -> int:
    """A lower bound from the groups of all the region's cells, with the new call of `cell` unless that is -1."""
    plan, bound = search.plan, 0
    plan.calls[cell] += cell >= 0
    for member in search.region.cells[: search.region.tally.members]:
        bound = max(bound, forced_around(search.groups, member, plan.calls, plan.used.shape[1]))
    plan.calls[cell] -= cell >= 0
    return bound


@kernel
def _harvest(plan: LivePlan, region: Region, proposal: Proposal, cell: int, max_moves: int, to_beat: int) -> None:
    """Go back to the plan in force and, if the search has beaten `to_beat`, offer the way to what it found."""
    restore(plan, region, region.home)
    if region.tally.least < to_beat:
        prune(plan, region, proposal, cell, max_moves)


@inline
def _attempt(search: Search, stage: Stage, cell: int, sweeps: int, target: int, to_beat: int) -> int:
    plan, region = search.plan, search.region
    region.tally.least = to_beat
    if stage.chaotic:
        dynamics, schedule = stage.regime
        if cell >= 0:
            admit(plan, region, search.neurons, dynamics, schedule, cell)
        made = anneal(plan, region, search.neurons, dynamics, schedule, sweeps, target)
    else:
        made = tabu_search(plan, region, search.tabu, sweeps, target)
    _harvest(plan, region, search.proposal, cell, search.settings.max_moves, to_beat)
    search.proposal.offer.sweeps += made
    return max(1, made)


@inline
def _attempts(search: Search, stage: Stage, cell: int, bound: int) -> None:
    offer, allowance, budget = search.proposal.offer, search.settings.allowance, stage.budget
    spent, shortening, length = 0, 0, float(budget.first)
    while True:
        if offer.cost > allowance:
            left, target, to_beat = budget.admit - spent, allowance, allowance + 1
        elif offer.cost > bound:
            left, target = budget.polish - spent, bound
            to_beat = offer.cost + (offer.moves > 1)  # as good a plan may be fewer moves away
        else:
            left, target, to_beat = budget.shorten * (offer.moves - 2) - shortening, bound, bound + 1
            length = budget.first
        if left <= 0:
            return
        optimal = offer.cost <= bound
        made = _attempt(search, stage, cell, int(min(length, left)), target, to_beat)
        spent, shortening, length = spent + made, shortening + made * optimal, length * budget.growth


@inline
def _warm(search: Search, cell: int, freed: int, bound: int) -> None:
    plan, region, offer = search.plan, search.region, search.proposal.offer
    if plan.total[0] > 0:
        for centre in (cell, freed):
            if centre >= 0:
                wake_conflicts_around(plan, region, centre)
        bound = _bound_in_region(search, cell)
    if region.tally.members > 0 and bound < offer.cost and bound <= search.settings.allowance:
        to_beat = region.tally.least = min(offer.cost, search.settings.allowance + 1)
        read_out(plan, region)
        _harvest(plan, region, search.proposal, cell, search.settings.max_moves, to_beat)
        for repeat in range(_MOST_ROUNDS):
            before = offer.sweeps
            for stage in search.settings.stages:
                _attempts(search, stage, cell, bound)
            search.savings[0] -= (offer.sweeps - before) * (repeat > 0)
            if offer.cost <= search.settings.allowance or search.savings[0] < offer.sweeps - before:
                break


@inline
def _cold(search: Search, cell: int) -> None:
    """Anneal the whole network from noise. The plan in force only stands in if that fails."""
    plan, region, settings, offer = search.plan, search.region, search.settings, search.proposal.offer
    for member in range(len(plan.calls)):
        wake(plan, region, member)
    bound = _bound_in_region(search, cell)
    if bound <= settings.allowance and (cell >= 0 or bound < offer.cost):
        region.tally.least = NO_PLAN
        dynamics, schedule = settings.stages[0].regime
        scramble(plan, region, search.neurons, dynamics)
        offer.sweeps = anneal(plan, region, search.neurons, dynamics, schedule, settings.cold_sweeps, bound)
        restore(plan, region, region.home)
        if region.tally.least <= offer.cost:
            propose_as_found(region, search.proposal, settings.max_moves)


@entry
def replan(handle: Handle, cell: int, freed: int) -> tuple[int, int, int]:
    """Re-solve with a new call in `cell` and one just gone from `freed`; either may be -1. The plan is left as it is.

    Returns the new call's channel, or -1 if it cannot be admitted; how many of `proposal.moves` to make; the sweeps.
    """
    search: Search = handle.bundle
    plan, region, settings, offer = search.plan, search.region, search.settings, search.proposal.offer
    offer.channel, offer.moves, offer.cost, offer.sweeps = -1, 0, plan.total[0], 0
    if cell >= 0:
        search.savings[0] = min(MOST_SAVED, search.savings[0] + _SAVED)
        for channel in range(0 if settings.cold else plan.used.shape[1]):
            region.habit[cell, channel] += _FORGETTING * (plan.used[cell, channel] - region.habit[cell, channel])
        offer.channel = place(plan, region, cell)
        if offer.channel < 0:
            return -1, 0, 0
        offer.cost += plan.field[cell, offer.channel]
    if settings.max_moves > 0 and (offer.cost > 0 or (settings.cold and cell >= 0)):
        bound = _bound_with_more(search, cell, 1) if cell >= 0 else 0
        if bound <= settings.allowance and (bound < offer.cost or settings.cold):
            if cell >= 0:
                wake(plan, region, cell)
                region.demand[cell] += 1
            if settings.cold:
                _cold(search, cell)
            else:
                _warm(search, cell, freed, bound)
            release(region)
    if offer.cost > settings.allowance:
        return -1, 0, offer.sweeps
    return offer.channel, offer.moves, offer.sweeps


@entry
def has_room(handle: Handle, cell: int, calls: int) -> bool:
    """Whether the packing limits let the cell have this many more calls."""
    search: Search = handle.bundle
    fits = search.plan.calls[cell] + calls <= search.plan.used.shape[1]
    return fits and _bound_with_more(search, cell, calls) <= search.settings.allowance
