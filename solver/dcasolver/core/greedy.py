"""The greedy steps around a search: placing a call, meeting the demand, and descent."""

import numpy as np

from dcasolver.core.costs import HARD_BITS, SOFT, TAKEN, cosite_cost, pair_cost
from dcasolver.core.jit import inline, kernel, signed
from dcasolver.core.live import LivePlan, highest_cost, lowest_move_price, lowest_price, price
from dcasolver.core.region import ASIDE, AWAKE, Region, keep_if_best, try_flip, undo, wake_victims

# What an idle channel is worth to a cell, by its price: a free one most, but one nearly free is a move away.
_WORTHLESS = 7
_WORTH = np.array([0.3**cost for cost in range(_WORTHLESS)] + [0.0])
# How much more a channel is worth to a neighbour in the habit of using it, and how much a cell favours its own
# habits. Higher values hold a reuse pattern together; lower ones follow the traffic of the moment.
_THEIR_HABIT, _OWN_HABIT = 8.0, 8.0
_MOST_LOOKS = 2000  # at a neighbour, in one placement: a cell with hundreds weighs only its lowest few channels


@inline
def _conflicts(plan: LivePlan, region: Region, cost: int) -> int:
    """A cost as a count. In a weighted network, that is its broken separations, and one for weights past bearing."""
    return (cost >> HARD_BITS) + (cost & SOFT > region.tally.bearable) if plan.costs.weighted else cost


@inline
def _loss(plan: LivePlan, region: Region, cell: int, channel: int, extra: int) -> float:
    """The worth that an idle channel loses when its price rises by `extra`."""
    cost = price(plan, cell, channel)
    before, after = _conflicts(plan, region, cost), _conflicts(plan, region, cost + extra)
    return _WORTH[np.uint64(min(before, _WORTHLESS))] - _WORTH[np.uint64(min(after, _WORTHLESS))]


@kernel
def _harm(plan: LivePlan, region: Region, cell: int, channel: int) -> float:
    costs, channels = plan.costs, plan.used.shape[1]
    harm = -_OWN_HABIT * region.habit[cell, channel]
    for edge in range(costs.start[cell], costs.start[cell + 1]):
        other, reach = signed(np.uint32(costs.other[edge])), costs.reach[edge]
        for near in range(max(0, channel - reach + 1), min(channels, channel + reach)):
            loss = _loss(plan, region, other, near, pair_cost(costs, edge, abs(near - channel)))
            harm += (1.0 + _THEIR_HABIT * region.habit[other, near]) * loss
    for near in range(max(0, channel - costs.cosite[cell] + 1), min(channels, channel + costs.cosite[cell])):
        if near != channel:
            harm += _loss(plan, region, cell, near, cosite_cost(costs, cell, abs(near - channel)))
    return harm


@kernel
def place(plan: LivePlan, region: Region, cell: int) -> int:
    """Of the cell's cheapest channels, the one that its neighbours will miss least; -1 if it may take none."""
    lowest, chosen, least = lowest_price(plan, cell), signed(-1), np.inf
    neighbours, looked = plan.costs.start[cell + 1] - plan.costs.start[cell], 0
    for channel in range(plan.used.shape[1] if lowest < TAKEN else 0):
        if price(plan, cell, channel) != lowest:
            continue
        if chosen < 0:
            chosen = channel
        else:
            least = _harm(plan, region, cell, chosen) if least == np.inf else least  # not needed for a lone cheapest
            harm = _harm(plan, region, cell, channel)
            if harm < least:
                chosen, least = channel, harm
        looked += neighbours
        if looked > _MOST_LOOKS:
            break
    return chosen


@kernel
def meet_demand(plan: LivePlan, region: Region) -> None:
    """On trial, drop the costliest calls of cells that have too many, and give the others their cheapest channels."""
    size = region.tally.members
    for cell in region.cells[:size]:
        while plan.calls[cell] > region.demand[cell]:
            highest, channel = highest_cost(plan, cell), plan.used.shape[1] - 1
            while not (plan.used[cell, channel] and plan.field[cell, channel] == highest):
                channel -= 1
            try_flip(plan, region, cell, channel)
    for cell in region.cells[:size]:
        while plan.calls[cell] < region.demand[cell] and region.status[cell] != ASIDE:
            channel = place(plan, region, cell)
            try_flip(plan, region, cell, channel)
            wake_victims(plan, region, cell, channel)


@kernel
def _improve(plan: LivePlan, region: Region, cell: int, old: int) -> bool:
    """Move one call to its cheapest channel, if that lowers the interference."""
    if lowest_move_price(plan, cell, old) >= plan.field[cell, old] or region.tally.logged + 2 > len(region.log):
        return False
    try_flip(plan, region, cell, old)
    new = place(plan, region, cell)
    try_flip(plan, region, cell, new)
    wake_victims(plan, region, cell, new)
    return True


@kernel
def descend(plan: LivePlan, region: Region) -> None:
    """On trial, move single calls of the cells awake for as long as that lowers the interference."""
    improved = True
    while improved and plan.tally.total > 0:
        improved = False
        for cell in region.cells[: region.tally.members]:
            if region.status[cell] == AWAKE and highest_cost(plan, cell) > region.tally.bearable:
                for channel in range(plan.used.shape[1]):
                    if plan.field[cell, channel] * plan.used[cell, channel] > region.tally.bearable:
                        improved |= _improve(plan, region, cell, channel)


@inline
def _bring_back(plan: LivePlan, region: Region) -> None:
    """On trial, give the cells set aside their calls, on their old channels where free. One that does not fit wakes."""
    members = region.cells[: region.tally.members]
    for cell in members:
        for channel in range(plan.used.shape[1] if region.status[cell] == ASIDE else 0):
            if region.home[cell, channel] and plan.field[cell, channel] == 0:
                try_flip(plan, region, cell, channel)
    for cell in members:
        while plan.calls[cell] < region.demand[cell]:
            channel = place(plan, region, cell)
            try_flip(plan, region, cell, channel)
            if plan.field[cell, channel] > region.tally.bearable:
                region.status[cell] = AWAKE
                wake_victims(plan, region, cell, channel)


@kernel
def read_out(plan: LivePlan, region: Region) -> None:
    """Complete the plan, descend, keep the result if it is the best yet, and go back."""
    meet_demand(plan, region)
    descend(plan, region)
    if plan.tally.total < region.tally.least:
        _bring_back(plan, region)
        descend(plan, region)
    keep_if_best(plan, region)
    undo(plan, region)


@inline
def promising(plan: LivePlan, region: Region, target: int) -> bool:
    """Whether the plan might be at `target` with its missing calls put on their cheapest channels."""
    cost = plan.tally.total
    for cell in region.cells[: region.tally.members]:
        if cost <= target and plan.calls[cell] < region.demand[cell]:
            cost += lowest_price(plan, cell)
    return cost <= target
