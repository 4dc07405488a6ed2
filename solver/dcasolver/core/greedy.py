"""The greedy steps around a search: placing a call, meeting the demand, and descent."""

import numpy as np

from dcasolver.core.jit import inline, kernel
from dcasolver.core.live import TAKEN, LivePlan, highest_cost, lowest_price, move_price, price
from dcasolver.core.region import AWAKE, Region, keep_if_best, try_flip, undo, wake_victims

# What an idle channel is worth to a cell, by its price: a free one most, but one nearly free is a move away.
_WORTHLESS = 7
_WORTH = np.array([0.3**cost for cost in range(_WORTHLESS)] + [0.0])
# How much more a channel is worth to a neighbour in the habit of using it, and how much a cell favours its own
# habits. Higher values hold a reuse pattern together; lower ones follow the traffic of the moment.
_THEIR_HABIT, _OWN_HABIT = 8.0, 8.0
_MOST_LOOKS = 2000  # at a neighbour, in one placement: a cell with hundreds weighs only its lowest few channels


@inline
def _loss(plan: LivePlan, cell: int, channel: int, extra: int) -> float:
    """The worth that an idle channel loses when its price rises by `extra`."""
    cost = price(plan, cell, channel)
    return _WORTH[min(cost, _WORTHLESS)] - _WORTH[min(cost + extra, _WORTHLESS)]


@inline
def _harm(plan: LivePlan, region: Region, cell: int, channel: int) -> float:
    separation, channels = plan.separation, plan.used.shape[1]
    harm = -_OWN_HABIT * region.habit[cell, channel]
    for edge in range(separation.start[cell], separation.start[cell + 1]):
        other, gap = separation.other[edge], separation.gap[edge]
        for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
            harm += (1.0 + _THEIR_HABIT * region.habit[other, near]) * _loss(
                plan, other, near, gap - abs(near - channel)
            )
    gap = separation.cosite[cell]
    for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
        if near != channel:
            harm += _loss(plan, cell, near, gap - abs(near - channel))
    return harm


@kernel
def place(plan: LivePlan, region: Region, cell: int) -> int:
    """Of the cell's cheapest channels, the one that its neighbours will miss least; -1 if it uses all."""
    lowest, chosen, least = lowest_price(plan, cell), -1, np.inf
    neighbours, looked = plan.separation.start[cell + 1] - plan.separation.start[cell], 0
    for channel in range(plan.used.shape[1] if lowest < TAKEN else 0):
        if price(plan, cell, channel) == lowest:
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
        while plan.calls[cell] < region.demand[cell]:
            channel = place(plan, region, cell)
            try_flip(plan, region, cell, channel)
            wake_victims(plan, region, cell, channel)


@kernel
def _improve(plan: LivePlan, region: Region, cell: int, old: int) -> bool:
    """Move one call to its cheapest channel, if that lowers the interference."""
    lowest = plan.field[cell, old]
    for new in range(plan.used.shape[1]):
        lowest = min(lowest, move_price(plan, cell, old, new))
    if lowest == plan.field[cell, old] or region.tally.logged + 2 > len(region.log):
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
    while improved and plan.total[0] > 0:
        improved = False
        for cell in region.cells[: region.tally.members]:
            if region.status[cell] == AWAKE and highest_cost(plan, cell) > 0:
                for channel in range(plan.used.shape[1]):
                    if plan.field[cell, channel] * plan.used[cell, channel] > 0:
                        improved |= _improve(plan, region, cell, channel)


@kernel
def read_out(plan: LivePlan, region: Region) -> None:
    """Complete the plan, descend, keep the result if it is the best yet, and go back."""
    meet_demand(plan, region)
    descend(plan, region)
    keep_if_best(plan, region)
    undo(plan, region)


@inline
def promising(plan: LivePlan, region: Region, target: int) -> bool:
    """Whether the plan might be at `target` with its missing calls put on their cheapest channels."""
    cost = plan.total[0]
    for cell in region.cells[: region.tally.members]:
        if cost <= target and plan.calls[cell] < region.demand[cell]:
            cost += lowest_price(plan, cell)
    return cost <= target
