"""A plan that changes, with its interference kept up to date. Cells and channels count from 0."""

from typing import Any

import numpy as np

from dcasolver.core.bundles import Bundle, bundle, fields
from dcasolver.core.costs import HARD, HARD_BITS, SOFT, TAKEN, Costs, cosite_cost, costs_of, spread, to_interference
from dcasolver.core.jit import inline, kernel
from dcasolver.core.problem import Plan, Problem, to_used
from dcasolver.core.separation import Separation

_MOST_BROKEN = TAKEN // HARD // 2  # that a total tells apart, so that it never overflows


@bundle
class LivePlan(Bundle):
    costs: Costs
    used: np.ndarray  # [cell, channel], 0 or 1
    field: np.ndarray  # [cell, channel]: the cost between a call there and all other calls, and TAKEN more if barred
    calls: np.ndarray  # [cell]
    tally: Any  # `fields` total, the network's cost with each pair counted once, and its parts soft and broken


def empty_plan(separation: Separation, channels: int, barred: np.ndarray | None = None) -> LivePlan:
    used, calls = np.zeros((separation.cells, channels), np.uint8), np.zeros(separation.cells, np.int64)
    field = np.zeros(used.shape, np.int64)
    if barred is not None:
        field[barred] = TAKEN
    return LivePlan(costs_of(separation, channels), used, field, calls, fields(total=0, soft=0, broken=0))


def live_plan(problem: Problem, used: np.ndarray | None = None) -> LivePlan:
    plan = empty_plan(problem.separation, problem.channels, problem.barred)
    if used is not None:
        assign(plan, used)
    return plan


def verdict(plan: LivePlan) -> tuple[int, float]:
    """The hard constraints that a plan breaks, one for each pair of calls or barred call, and its interference."""
    barred = np.count_nonzero(plan.field[plan.used > 0] >= TAKEN)
    return int(plan.tally.broken - barred * (TAKEN // HARD - 1)), to_interference(plan.costs, plan.tally.soft)


def interference(problem: Problem, plan: Plan) -> float:
    """The sum over each unordered pair of calls (j, k) and (i, l) of max(0, C[j,i] - |k - l|): eq. 5, halved.

    In a weighted problem it is the sum of the weights, whatever hard constraints the plan breaks.
    """
    return verdict(live_plan(problem, to_used(problem, plan)))[1]


@kernel
def flip(plan: LivePlan, cell: int, channel: int) -> None:
    """Take the channel if the cell does not use it, and free it if it does."""
    sign, tally = -1 if plan.used[cell, channel] else 1, plan.tally
    plan.used[cell, channel] = sign > 0
    plan.calls[cell] += sign
    tally.soft += sign * (plan.field[cell, channel] & SOFT)
    tally.broken += sign * (plan.field[cell, channel] >> HARD_BITS)
    tally.total = tally.soft + HARD * min(tally.broken, _MOST_BROKEN)
    spread(plan.costs, plan.field, cell, channel, sign, None)


@inline
def assign_cell(plan: LivePlan, used: np.ndarray, cell: int) -> None:
    now, wanted, differences = plan.used[cell], used[cell], np.uint8(0)
    for channel in range(len(now)):  # most cells have none, and this loop is vectorised
        differences = np.uint8(differences | (now[channel] ^ wanted[channel]))
    for channel in range(len(now) if differences else 0):
        if now[channel] != wanted[channel]:
            flip(plan, cell, channel)


@kernel
def assign(plan: LivePlan, used: np.ndarray) -> None:
    """Change the plan to `used`."""
    for cell in range(used.shape[0]):
        assign_cell(plan, used, cell)


@inline
def price(plan: LivePlan, cell: int, channel: int) -> int:
    """What one more call on this channel would add."""
    return plan.field[cell, channel] + TAKEN * np.int64(plan.used[cell, channel])


@inline
def move_price(plan: LivePlan, cell: int, old: int, new: int) -> int:
    """What the call on `old` would pay on `new`. The move changes the total by this less `field[cell, old]`.

    If it cannot go there, that is at least `TAKEN - HARD`.
    """
    return price(plan, cell, new) - cosite_cost(plan.costs, cell, abs(new - old))


@inline
def lowest_price(plan: LivePlan, cell: int) -> int:
    lowest, field, used = TAKEN, plan.field[cell], plan.used[cell]
    for channel in range(len(used)):
        lowest = min(lowest, field[channel] + (TAKEN & -np.int64(used[channel])))
    return lowest


@inline
def lowest_move_price(plan: LivePlan, cell: int, old: int) -> int:
    """The least `move_price` of the call on `old`. It differs from the price only within the co-site separation."""
    lowest, reach = lowest_price(plan, cell), plan.costs.cosite[cell]
    for new in range(max(0, old - reach + 1), min(plan.used.shape[1], old + reach)):
        lowest = min(lowest, move_price(plan, cell, old, new))
    return lowest


@inline
def highest_cost(plan: LivePlan, cell: int) -> int:
    """What the cell's worst-placed call pays: 0 if the cell is in no conflict."""
    highest, field, used = 0, plan.field[cell], plan.used[cell]
    for channel in range(len(used)):
        highest = max(highest, field[channel] & -np.int64(used[channel]))
    return highest


@kernel
def first_cheapest(plan: LivePlan, cell: int) -> int:
    """The lowest of the cheapest channels that the cell may take, or -1 if there is none."""
    lowest = lowest_price(plan, cell)
    if lowest < TAKEN:
        for channel in range(plan.used.shape[1]):
            if price(plan, cell, channel) == lowest:
                return channel
    return -1
