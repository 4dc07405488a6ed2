"""The Metropolis walk over plans that meet the demand, behind `sa` and `hybrid`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcasolver.core.chance import stream, uniform
from dcasolver.core.jit import inline, kernel
from dcasolver.core.live import LivePlan, flip, live_plan, move_price
from dcasolver.core.problem import Problem, Separation

_COLD = 0.1  # the last temperature: the smallest rise, 1, then has odds of 1 in 22,000
_STAGES = 40  # temperatures in a cooling, at least
_STAGE_STEPS = 5_000_000  # at most; a stop is noticed between stages
_STEEPEST = 20  # a rise of more than this many temperatures has odds of 2e-9, and is refused


class Walk(NamedTuple):
    cell: np.ndarray  # [call]
    channel: np.ndarray  # [call]
    call: np.ndarray  # [cell, channel]: the call there, if the plan has one
    best: np.ndarray  # [call]: its channel in the best plan so far
    least: np.ndarray  # [0]: that plan's interference
    chance: np.ndarray


class Cooling(NamedTuple):
    hot: float  # the first temperature, in units of interference
    steps: int
    trades: bool  # whether neighbours also try to trade channels


@inline
def _move(plan: LivePlan, walk: Walk, call: int, new: int) -> None:
    cell = walk.cell[call]
    flip(plan, cell, walk.channel[call])
    flip(plan, cell, new)
    walk.channel[call], walk.call[cell, new] = new, call


@inline
def _trade(plan: LivePlan, walk: Walk, call: int, new: int, rise: int, allowed: int) -> None:
    """Swap channels with the first neighbour that has `new`, if the rise is allowed. `rise` is that of moving alone."""
    separation, cell, old = plan.separation, walk.cell[call], walk.channel[call]
    for edge in range(separation.start[cell], separation.start[cell + 1]):
        other, gap = np.int64(separation.other[edge]), separation.gap[edge]
        if plan.used[other, new]:
            # Each call's price counts the other where it was, though the two stay as far apart as they were.
            rise += move_price(plan, other, new, old) - plan.field[other, new]  # type: ignore[arg-type]
            if rise - 2 * min(gap, abs(new - old)) <= allowed:
                _move(plan, walk, walk.call[other, new], old)
                _move(plan, walk, call, new)
            return


@kernel
def _stage(plan: LivePlan, walk: Walk, odds: np.ndarray, sweeps: int, trades: bool, target: int) -> int:
    """Offer each call in turn a random channel, `sweeps` times. `odds[r]` is the chance of accepting a rise of r."""
    channels = plan.used.shape[1]
    for sweep in range(sweeps):
        if walk.least[0] <= target:
            return sweep
        for call in range(len(walk.cell)):
            cell, old, draw = walk.cell[call], walk.channel[call], uniform(walk.chance) * channels
            new = int(draw)
            luck = draw - new  # the fraction is a second random number
            rise = move_price(plan, cell, old, new) - plan.field[cell, old]
            if luck < odds[min(max(rise, 0), len(odds) - 1)]:
                _move(plan, walk, call, new)
            elif trades and rise <= 2:
                _trade(plan, walk, call, new, rise, luck < odds[1])
        if plan.total[0] < walk.least[0]:
            walk.least[0] = plan.total[0]
            for call in range(len(walk.cell)):
                walk.best[call] = walk.channel[call]
    return sweeps


def walk_steps(problem: Problem) -> int:
    """The usual length of a cooling: 30 million steps, but fewer for a tiny problem and more for a large one."""
    moves = int(problem.demand.sum()) * problem.channels
    return min(max(30_000_000, 100 * moves), 10_000 * moves, 300_000_000)


def cool(
    separation: Separation, used: np.ndarray, cooling: Cooling, seed: int, target: int, stop: Callable[[], bool] = bool
) -> tuple[Walk, int]:
    """Cool geometrically from a plan, until the best one reaches `target`. Returns the walk and the sweeps made."""
    plan, (cell, channel) = live_plan(separation, used), map(np.ascontiguousarray, np.nonzero(used))
    walk = Walk(cell, channel, np.zeros(used.shape, np.int32), channel.copy(), plan.total.copy(), stream(seed))
    walk.call[cell, channel] = np.arange(len(cell))
    stages, made = max(_STAGES, cooling.steps // _STAGE_STEPS), 0
    sweeps = max(1, cooling.steps // (stages * max(1, len(cell))))
    for stage in range(stages):
        if stop() or walk.least[0] <= target:
            break
        temperature = cooling.hot * (_COLD / cooling.hot) ** (stage / (stages - 1))
        odds = np.append(np.exp(-np.arange(2 + _STEEPEST * temperature) / temperature), 0.0)
        made += _stage(plan, walk, odds, sweeps, cooling.trades, target)
    return walk, made


def best_plan(walk: Walk) -> np.ndarray:
    used = np.zeros(walk.call.shape, np.uint8)
    used[walk.cell, walk.best] = 1
    return used
