"""A step for annealing weighted networks, which re-plans all of one cell's channels at once.

The cell's channels are those that cost least after noise is added to each, found by dynamic programming along the
band. The noise is Gumbel's, so a cell with one call draws its channel with odds of exactly exp(-cost / T), and one
with more nearly so.
"""

from typing import Any

import numpy as np

from dcasolver.core.bundles import Bundle, bundle, fields
from dcasolver.core.chance import below, stream
from dcasolver.core.costs import HARD, HARD_BITS, SOFT, TAKEN
from dcasolver.core.jit import inline, kernel
from dcasolver.core.live import LivePlan, flip, live_plan
from dcasolver.core.problem import Problem

_NOISE = 8192  # draws, of which each step takes a run from a random place
_MARGIN = 8  # temperatures; a channel dearer by this much wins once in 3,000 steps


@bundle
class Room(Bundle):
    best: np.ndarray  # [cell, channel]: the best plan so far
    tally: Any  # `fields` least, that plan's cost
    noise: np.ndarray
    cost: np.ndarray  # [channel]: for the cell in hand, were it to have no calls
    options: np.ndarray  # the channels that it could win, in order
    before: np.ndarray  # [option]: how many options are far enough below it for another call of the cell
    price: np.ndarray  # [option]: its cost, less its noise
    table: np.ndarray  # [calls, options]: the least price of so many calls on the first so many options
    own: np.ndarray  # the cell's channels, in order
    chance: np.ndarray


@inline
def _shortlist(plan: LivePlan, room: Room, cell: int, temperature: float, penalty: int) -> int:
    """List the channels that are not far dearer than those that the cell has. Returns how many."""
    channels, gap, cost, count = len(room.cost), plan.costs.cosite[cell], room.cost, 0
    field, used = plan.field[cell], plan.used[cell]
    for channel in range(channels):
        cost[channel] = (field[channel] & SOFT) + penalty * (field[channel] >> HARD_BITS)
    for channel in range(channels):
        room.own[np.uint64(count)] = channel
        count += used[channel]
    for channel in room.own[:count]:
        for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
            cost[np.uint64(near)] -= penalty * (near != channel)
    least, most = TAKEN, 0
    for channel in room.own[:count]:
        least, most = min(least, cost[np.uint64(channel)]), max(most, cost[np.uint64(channel)])
    limit, count = min(2 * most - least + int(_MARGIN * temperature), penalty * (TAKEN >> HARD_BITS) - 1), 0
    for channel in range(channels):
        room.options[np.uint64(count)] = channel
        count += cost[channel] <= limit
    return count


@kernel
def _replan(plan: LivePlan, room: Room, cell: int, temperature: float, penalty: int) -> None:
    calls, gap, count = plan.calls[cell], plan.costs.cosite[cell], _shortlist(plan, room, cell, temperature, penalty)
    options, noise, clear = room.options, room.noise[below(room.chance, _NOISE) :], 0
    for index in range(count):
        room.price[index] = room.cost[np.uint64(options[index])] - temperature * noise[index]
        while calls > 1 and options[np.uint64(clear)] <= options[index] - gap:
            clear += 1
        room.before[index] = clear
    for placed in range(calls):
        fewer, row, least = room.table[placed], room.table[placed + 1, 1:], np.inf
        for index in range(count):
            price = fewer[np.uint64(room.before[index])] + room.price[index]
            row[index] = least = price if price < least else least
    if room.table[calls, count] == np.inf:  # the cell's own separation does not fit
        return
    old = calls - 1
    for placed in range(calls, 0, -1):
        row = room.table[placed]
        while row[np.uint64(count - 1)] == row[np.uint64(count)]:
            count -= 1
        new, count = options[count - 1], room.before[count - 1]
        while old >= 0 and room.own[old] > new:
            flip(plan, cell, room.own[old])
            old -= 1
        if old >= 0 and room.own[old] == new:
            old -= 1
        else:
            flip(plan, cell, new)
    for channel in room.own[: old + 1]:
        flip(plan, cell, channel)


@kernel
def _sweeps(plan: LivePlan, room: Room, temperature: float, penalty: int, sweeps: int) -> float:
    broken = 0.0
    for _ in range(sweeps):
        for cell in range(len(plan.calls)):
            if plan.calls[cell]:
                _replan(plan, room, cell, temperature, penalty)
        broken += plan.tally.broken
        if plan.tally.total < room.tally.least:
            room.tally.least = plan.tally.total
            for cell in range(len(plan.calls)):
                for channel in range(len(room.cost)):
                    room.best[cell, channel] = plan.used[cell, channel]
    return broken


class Bath:
    """A `Chain` whose steps are whole cells."""

    def __init__(self, problem: Problem, used: np.ndarray, seed: int) -> None:
        self.plan, self.random, channels = live_plan(problem, used), np.random.default_rng(seed), problem.channels
        table = np.full((problem.demand.max() + 1, channels + 1), np.inf)
        table[0] = 0
        options, before, own = np.zeros((3, channels + 1), np.int64)
        self.room = Room(
            best=used.copy(),
            tally=fields(least=self.plan.tally.total),
            noise=np.zeros(_NOISE + channels),
            cost=np.zeros(channels, np.int64),
            options=options,
            before=before,
            price=np.zeros(channels),
            table=table,
            own=own,
            chance=stream(seed),
        )

    def hold(self, temperature: float, penalty: float, sweeps: int) -> float:
        self.room.noise[:] = self.random.gumbel(size=len(self.room.noise))
        return _sweeps(self.plan, self.room, temperature, int(min(max(penalty, 1), HARD // 2)), sweeps) / sweeps

    @property
    def least(self) -> int:
        return int(self.room.tally.least)

    def best(self) -> np.ndarray:
        return self.room.best
