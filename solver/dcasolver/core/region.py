"""The part of the network that a search has touched.

A search changes the plan in place. Each cell joins the region before its first change, so that saving and
restoring plans costs what the region holds, whatever the size of the network.
"""

from typing import Any

import numpy as np

from dcasolver.core.bundles import Bundle, bundle, fields
from dcasolver.core.chance import stream
from dcasolver.core.costs import pair_cost
from dcasolver.core.jit import inline, kernel, signed
from dcasolver.core.live import LivePlan, assign_cell, flip, highest_cost, lowest_price

NO_PLAN = 1 << 62  # the best interference before any plan is found
OUTSIDE, ASLEEP, AWAKE, ASIDE = range(4)


@bundle
class Region(Bundle):
    cells: np.ndarray  # in the order they joined; the first tally.members count, and at most tally.reach may join
    status: np.ndarray  # [cell]: OUTSIDE, ASLEEP, AWAKE, or ASIDE with its calls out of the plan
    demand: np.ndarray  # [cell]
    home: np.ndarray  # [cell, channel]: the plan when the search began
    best: np.ndarray  # [cell, channel]: the best plan so far, whose interference is tally.least
    habit: np.ndarray  # [cell, channel]: how much of the recent past the cell has used the channel, from 0 to 1
    log: np.ndarray  # tally.logged trial flips, as (cell, channel), that `undo` takes back
    tally: Any  # `fields` members, reach, least and logged; and bearable, the most that a call in no conflict pays
    chance: np.ndarray


def empty_region(plan: LivePlan, reach: int, seed: int) -> Region:
    cells, channels = plan.used.shape
    reach = min(reach, cells)
    return Region(
        cells=np.zeros(cells, np.int64),
        status=np.zeros(cells, np.uint8),
        demand=np.zeros(cells, np.int64),
        home=np.zeros_like(plan.used),
        best=np.zeros_like(plan.used),
        habit=np.zeros(plan.used.shape),
        log=np.zeros((3 * reach * channels + 8, 2), np.int32),
        tally=fields(members=0, reach=reach, least=NO_PLAN, logged=0, bearable=0),
        chance=stream(seed),
    )


def whole_region(plan: LivePlan, demand: np.ndarray, seed: int) -> Region:
    """The region of a static search: every cell, awake."""
    region = empty_region(plan, len(demand), seed)
    region.cells[:], region.status[:], region.demand[:] = np.arange(len(demand)), AWAKE, demand
    region.home[:] = region.best[:] = plan.used
    region.tally.members = len(demand)
    return region


@kernel
def wake(plan: LivePlan, region: Region, cell: int) -> None:
    """Wake a cell. One that finds the region full stays outside, and keeps its channels."""
    if region.status[cell] == OUTSIDE:
        if region.tally.members == region.tally.reach:
            return
        region.cells[region.tally.members] = cell
        region.tally.members += 1
        region.demand[cell] = plan.calls[cell]
        for channel in range(plan.used.shape[1]):
            region.home[cell, channel] = region.best[cell, channel] = plan.used[cell, channel]
    region.status[cell] = AWAKE


@kernel
def wake_victims(plan: LivePlan, region: Region, cell: int, channel: int) -> None:
    """Wake the cells with which the call on this channel conflicts."""
    if plan.field[cell, channel] <= region.tally.bearable:
        return
    costs = plan.costs
    for edge in range(np.uint64(costs.start[cell]), np.uint64(costs.start[cell + 1])):
        other, reach = np.uint32(costs.other[edge]), costs.reach[edge]
        # With no short cut: whether a cell is awake is hard to predict, and the whole is nearly always true.
        if (region.status[other] == AWAKE) | ((reach == 1) & (plan.used[other, np.uint64(channel)] == 0)):
            continue
        for near in range(max(0, channel - reach + 1), min(plan.used.shape[1], channel + reach)):
            if plan.used[other, near] and pair_cost(costs, signed(edge), abs(near - channel)) > region.tally.bearable:
                wake(plan, region, signed(other))


@kernel
def wake_conflicts_around(plan: LivePlan, region: Region, cell: int) -> None:
    """Wake those of a cell and its neighbours that are in a conflict."""
    if highest_cost(plan, cell) > region.tally.bearable:
        wake(plan, region, cell)
    for edge in range(plan.costs.start[cell], plan.costs.start[cell + 1]):
        other = signed(plan.costs.other[edge])
        if highest_cost(plan, other) > region.tally.bearable:
            wake(plan, region, other)


@kernel
def set_aside(plan: LivePlan, region: Region) -> None:
    """With the plan at home, take out the calls of the sleeping cells that have a free channel.

    Such cells can mostly fit round whatever the crowded ones do, and a search is quicker with them out of its way.
    """
    for cell in region.cells[: region.tally.members]:
        if region.status[cell] == ASLEEP and lowest_price(plan, cell) == 0:
            region.status[cell] = ASIDE
    for cell in region.cells[: region.tally.members]:
        for channel in range(plan.used.shape[1] if region.status[cell] == ASIDE else 0):
            if plan.used[cell, channel]:
                flip(plan, cell, channel)


@kernel
def keep_if_best(plan: LivePlan, region: Region) -> None:
    if plan.tally.total < region.tally.least:
        region.tally.least = plan.tally.total
        for cell in region.cells[: region.tally.members]:
            for channel in range(plan.used.shape[1]):
                region.best[cell, channel] = plan.used[cell, channel]


@kernel
def restore(plan: LivePlan, region: Region, used: np.ndarray) -> None:
    """Change the plan to `region.home` or `region.best`, and leave awake the cells that it does not satisfy."""
    for cell in region.cells[: region.tally.members]:
        assign_cell(plan, used, cell)
    for cell in region.cells[: region.tally.members]:
        region.status[cell] = ASLEEP if satisfied(plan, region, cell) else AWAKE


@inline
def satisfied(plan: LivePlan, region: Region, cell: int) -> bool:
    return plan.calls[cell] == region.demand[cell] and highest_cost(plan, cell) <= region.tally.bearable


@kernel
def release(region: Region) -> None:
    """Empty the region for the next search."""
    for cell in region.cells[: region.tally.members]:
        region.status[cell] = OUTSIDE
    region.tally.members, region.tally.least = 0, NO_PLAN


@inline
def try_flip(plan: LivePlan, region: Region, cell: int, channel: int) -> None:
    flip(plan, cell, channel)
    region.log[region.tally.logged, 0], region.log[region.tally.logged, 1] = cell, channel
    region.tally.logged += 1


@kernel
def undo(plan: LivePlan, region: Region) -> None:
    for index in range(region.tally.logged):
        flip(plan, signed(region.log[index, 0]), signed(region.log[index, 1]))
    region.tally.logged = 0
