"""The shortest chain of all, tried before any search: the new call takes the channel of one that can go elsewhere."""

import numpy as np

from dcasolver.core.costs import cosite_cost, pair_cost
from dcasolver.core.greedy import place
from dcasolver.core.jit import inline, kernel, signed
from dcasolver.core.live import LivePlan, flip, lowest_move_price, price
from dcasolver.core.prune import Proposal
from dcasolver.core.region import Region


@inline
def _lone_rival(plan: LivePlan, cell: int, channel: int, spare: int) -> tuple[int, int]:
    """The call but for which this channel would cost at most `spare`, as (cell, channel); -1 if there is none."""
    costs, channels, needed = plan.costs, plan.used.shape[1], plan.field[cell, channel] - spare
    for near in range(max(0, channel - costs.cosite[cell] + 1), min(channels, channel + costs.cosite[cell])):
        if plan.used[cell, near]:
            return (cell, near) if cosite_cost(costs, cell, abs(near - channel)) >= needed else (-1, -1)
    for edge in range(costs.start[cell], costs.start[cell + 1]):
        other, reach = signed(np.uint32(costs.other[edge])), costs.reach[edge]
        for near in range(max(0, channel - reach + 1), min(channels, channel + reach)):
            if plan.used[other, near]:
                if pair_cost(costs, edge, abs(near - channel)) >= needed:
                    return other, near
                if spare == 0 and pair_cost(costs, edge, abs(near - channel)):
                    return -1, -1
    return -1, -1


@kernel
def admit_by_one_move(plan: LivePlan, region: Region, proposal: Proposal, cell: int) -> None:
    """Propose such a move if any keeps within the allowance: the one that gives the cell its most habitual channel."""
    channels, spare = plan.used.shape[1], proposal.allowance - plan.tally.total
    best, offer = -1.0, proposal.offer
    for channel in range(channels):
        if price(plan, cell, channel) - spare > plan.costs.dearest or region.habit[cell, channel] <= best:
            continue
        other, old = _lone_rival(plan, cell, channel, spare)
        if other < 0 or lowest_move_price(plan, other, old) - plan.field[other, old] > spare:
            continue
        flip(plan, other, old)
        flip(plan, cell, channel)
        new = place(plan, region, other)
        if new >= 0 and plan.tally.total + plan.field[other, new] <= proposal.allowance:
            best, offer.channel, offer.moves = region.habit[cell, channel], channel, 1
            offer.cost = plan.tally.total + plan.field[other, new]
            proposal.moves[0, 0], proposal.moves[0, 1], proposal.moves[0, 2] = other, old, new
        flip(plan, cell, channel)
        flip(plan, other, old)
