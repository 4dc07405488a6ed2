"""A plan that changes, with its interference kept up to date. Cells and channels count from 0."""

from typing import NamedTuple

import numpy as np

from dcasolver.core.jit import inline, kernel
from dcasolver.core.problem import Plan, Problem, Separation, to_used

TAKEN = 1 << 40  # the price of a channel that the cell already uses: above any real one


class LivePlan(NamedTuple):
    separation: Separation
    used: np.ndarray  # [cell, channel], 0 or 1
    field: np.ndarray  # [cell, channel]: the interference between a call there and all other calls
    calls: np.ndarray  # [cell]
    total: np.ndarray  # [0]: the network's interference, each pair counted once


def empty_plan(separation: Separation, channels: int) -> LivePlan:
    shape = separation.cells, channels
    calls, total = np.zeros(separation.cells, np.int64), np.zeros(1, np.int64)
    return LivePlan(separation, np.zeros(shape, np.uint8), np.zeros(shape, np.int64), calls, total)


def live_plan(separation: Separation, used: np.ndarray) -> LivePlan:
    plan = empty_plan(separation, used.shape[1])
    assign(plan, used)
    return plan


def interference(problem: Problem, plan: Plan) -> int:
    """The sum of max(0, C[j,i] - |k - l|) over each unordered pair of calls (j, k) and (i, l): eq. 5, halved."""
    return int(live_plan(problem.separation, to_used(problem, plan)).total[0])


@inline
def spread(separation: Separation, field: np.ndarray, cell: int, channel: int, amount: float) -> None:
    """Add `amount` times the cost tensor's slice for (cell, channel) to a field (eqs. 2 to 4)."""
    channels = field.shape[1]
    for edge in range(separation.start[cell], separation.start[cell + 1]):
        other, gap = np.uint32(separation.other[edge]), separation.gap[edge]
        if gap == 1:
            field[other, channel] += amount
        else:
            for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
                field[other, near] += amount * (gap - abs(near - channel))
    gap = separation.cosite[cell]
    for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
        if near != channel:
            field[cell, near] += amount * (gap - abs(near - channel))


@kernel
def flip(plan: LivePlan, cell: int, channel: int) -> None:
    """Take the channel if the cell does not use it, and free it if it does."""
    sign = -1 if plan.used[cell, channel] else 1
    plan.used[cell, channel] = sign > 0
    plan.calls[cell] += sign
    plan.total[0] += sign * plan.field[cell, channel]
    spread(plan.separation, plan.field, cell, channel, sign)


@inline
def assign_cell(plan: LivePlan, used: np.ndarray, cell: int) -> None:
    for channel in range(used.shape[1]):
        if plan.used[cell, channel] != used[cell, channel]:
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
    """What the call on `old` would pay on `new`. The move changes the total by this less `field[cell, old]`."""
    return price(plan, cell, new) - max(0, plan.separation.cosite[cell] - abs(new - old))


@inline
def lowest_price(plan: LivePlan, cell: int) -> int:
    lowest = TAKEN
    for channel in range(plan.used.shape[1]):
        lowest = min(lowest, price(plan, cell, channel))
    return lowest


@inline
def highest_cost(plan: LivePlan, cell: int) -> int:
    """What the cell's worst-placed call pays: 0 if the cell is in no conflict."""
    highest = 0
    for channel in range(plan.used.shape[1]):
        highest = max(highest, plan.field[cell, channel] if plan.used[cell, channel] else 0)
    return highest


@kernel
def first_cheapest(plan: LivePlan, cell: int) -> int:
    """The lowest of the cheapest channels that the cell does not use, or -1 if it uses all."""
    lowest = lowest_price(plan, cell)
    if lowest < TAKEN:
        for channel in range(plan.used.shape[1]):
            if price(plan, cell, channel) == lowest:
                return channel
    return -1
