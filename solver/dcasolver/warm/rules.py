"""Rules that choose a channel with no search. -1 stands for none."""

from typing import Any

import numpy as np

from dcasolver.core.bundles import Bundle, bundle
from dcasolver.core.chance import below
from dcasolver.core.costs import HARD, TAKEN, cosite_cost, pair_cost
from dcasolver.core.jit import kernel, signed
from dcasolver.core.live import LivePlan, first_cheapest, flip, lowest_price, price


@bundle
class Dice(Bundle):
    chance: np.ndarray


@bundle
class Mirror(Bundle):
    """A live plan's field in units of interference, for code that knows nothing of costs."""

    cost: np.ndarray
    state: Any  # `fields` watched


@kernel
def flip_slot(plan: LivePlan, mirror: Mirror, cell: int, channel: int) -> int:
    """Take or free a channel, and return the network's cost."""
    flip(plan, cell, channel)
    costs = plan.costs
    for edge in range(costs.start[cell] - 1, costs.start[cell + 1] if mirror.state.watched else -1):
        own = edge < costs.start[cell]
        other, reach = (cell, costs.cosite[cell]) if own else (signed(costs.other[edge]), costs.reach[edge])
        for near in range(max(0, channel - reach + 1), min(plan.used.shape[1], channel + reach)):
            cost = plan.field[other, near]
            mirror.cost[other, near] = cost / costs.scale if cost < HARD else np.inf
    return plan.tally.total


@kernel
def first_fit(plan: LivePlan, cell: int) -> int:
    return first_cheapest(plan, cell)


@kernel
def random_fit(plan: LivePlan, dice: Dice, cell: int) -> int:
    lowest, chosen, ties = lowest_price(plan, cell), -1, 0
    for channel in range(plan.used.shape[1] if lowest < TAKEN else 0):
        if price(plan, cell, channel) == lowest:
            ties += 1
            chosen = channel if below(dice.chance, ties) == 0 else chosen
    return chosen


@kernel
def _footprint(plan: LivePlan, cell: int, channel: int) -> int:
    """The free channels, of the cell and its neighbours, that a call here would take, or that it alone is taking."""
    costs, channels, held, count = plan.costs, plan.used.shape[1], plan.used[cell, channel], 0
    for edge in range(costs.start[cell], costs.start[cell + 1]):
        other, reach = costs.other[edge], costs.reach[edge]
        for near in range(max(0, channel - reach + 1), min(channels, channel + reach)):
            count += price(plan, other, near) == held * pair_cost(costs, edge, abs(near - channel))
    for near in range(max(0, channel - costs.cosite[cell] + 1), min(channels, channel + costs.cosite[cell])):
        count += near != channel and price(plan, cell, near) == held * cosite_cost(costs, cell, abs(near - channel))
    return count


@kernel
def _most_compact(plan: LivePlan, cell: int) -> int:
    lowest, chosen, least = lowest_price(plan, cell), -1, TAKEN
    for channel in range(plan.used.shape[1] if lowest < TAKEN else 0):
        if price(plan, cell, channel) == lowest:
            taken = _footprint(plan, cell, channel)
            if taken < least:
                chosen, least = channel, taken
    return chosen


@kernel
def _to_give_up(plan: LivePlan, cell: int, freed: int) -> int:
    """Of the channel just freed and those in use, the one whose release saves most interference, then frees most."""
    flip(plan, cell, freed)
    chosen, most = freed, (plan.field[cell, freed], _footprint(plan, cell, freed))
    for channel in range(plan.used.shape[1]):
        if plan.used[cell, channel]:
            gain = plan.field[cell, channel], _footprint(plan, cell, channel)
            if gain > most:
                chosen, most = channel, gain
    flip(plan, cell, freed)
    return chosen


@kernel
def compact(plan: LivePlan, cell: int, freed_cell: int, freed: int) -> tuple[int, int]:
    """The channel for a new call in `cell`, and the one from which a call of `freed_cell` should move to `freed`."""
    old = _to_give_up(plan, freed_cell, freed) if freed_cell >= 0 else freed
    if old != freed:
        flip(plan, freed_cell, old)
        flip(plan, freed_cell, freed)
    chosen = _most_compact(plan, cell) if cell >= 0 else -1
    if old == freed:
        return chosen, -1
    flip(plan, freed_cell, freed)
    flip(plan, freed_cell, old)
    return chosen, old
