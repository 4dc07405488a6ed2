"""The Metropolis walk over plans that meet the demand, behind `sa` and `hybrid`."""

from typing import Any, NamedTuple

import numpy as np

from dcasolver.core.bundles import Bundle, bundle, fields
from dcasolver.core.chance import stream, uniform
from dcasolver.core.costs import HARD, TAKEN, Gauge, felt
from dcasolver.core.jit import inline, kernel
from dcasolver.core.live import LivePlan, flip, live_plan, move_price
from dcasolver.core.problem import Problem
from dcasolver.static.protocol import Options

_COLD = 0.1  # the last temperature: the smallest rise, 1, then has odds of 1 in 22,000
_STAGES = 40  # temperatures in a cooling, at least
_STAGE_STEPS = 5_000_000  # at most
_SLICE = 2e8  # steps times neighbours, between looks for Ctrl-C
_GRAIN = 32  # of a weighted network's rises, in a temperature
_STEEPEST = 20  # a rise of more than this many temperatures has odds of 2e-9, and is refused


@bundle
class Walk(Bundle):
    cell: np.ndarray  # [call]
    channel: np.ndarray  # [call]
    call: np.ndarray  # [cell, channel]: the call there, if the plan has one
    best: np.ndarray  # [call]: its channel in the best plan so far
    least: np.ndarray  # [0]: that plan's interference
    chance: np.ndarray
    gauge: Any  # `fields` soft and hard: a weighted network's rises are rounded to whole numbers through it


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
    costs, cell, old = plan.costs, walk.cell[call], walk.channel[call]
    for edge in range(costs.start[cell], costs.start[cell + 1]):
        other, gap = np.int64(costs.other[edge]), costs.gap[edge]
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
            cost = move_price(plan, cell, old, new)
            rise = cost - plan.field[cell, old]
            if plan.costs.weighted and cost < TAKEN - HARD:
                gauge = Gauge(walk.gauge.soft, walk.gauge.hard)
                rise = round(min(max(felt(gauge, cost) - felt(gauge, plan.field[cell, old]), 0), len(odds)))
            if luck < odds[min(max(rise, 0), len(odds) - 1)]:
                _move(plan, walk, call, new)
            elif trades and rise <= 2:
                _trade(plan, walk, call, new, rise, luck < odds[1])
        if plan.tally.total < walk.least[0]:
            walk.least[0] = plan.tally.total
            for call in range(len(walk.cell)):
                walk.best[call] = walk.channel[call]
    return sweeps


def walk_steps(problem: Problem) -> int:
    """The usual length of a cooling: 30 million steps, but fewer for a tiny problem and more for a large one."""
    moves = int(problem.demand.sum()) * problem.channels
    return min(max(30_000_000, 100 * moves), 10_000 * moves, 300_000_000)


def _odds(temperature: float) -> np.ndarray:
    return np.append(np.exp(-np.arange(2 + _STEEPEST * temperature) / temperature), 0.0)


class Walker:
    """A `Chain` whose steps are single moves."""

    def __init__(self, problem: Problem, used: np.ndarray, seed: int) -> None:
        self.plan, (cell, channel) = live_plan(problem, used), map(np.ascontiguousarray, np.nonzero(used))
        call, least = np.zeros(used.shape, np.int32), np.array([self.plan.tally.total])
        call[cell, channel] = np.arange(len(cell))
        self._walk = Walk(cell, channel, call, channel.copy(), least, stream(seed), fields(soft=1.0, hard=1.0))

    @property
    def least(self) -> int:
        return int(self._walk.least[0])

    def best(self) -> np.ndarray:
        used = np.zeros_like(self.plan.used)
        used[self._walk.cell, self._walk.best] = 1
        return used

    def hold(self, temperature: float, penalty: float, sweeps: int) -> float:
        self._walk.gauge.soft, self._walk.gauge.hard = _GRAIN / temperature, _GRAIN * penalty / temperature
        _stage(self.plan, self._walk, _odds(_GRAIN), sweeps, False, -1)
        return self.plan.tally.broken

    def cool(self, cooling: Cooling, options: Options) -> int:
        """With no weights: cool geometrically until the best plan reaches the bound. Returns the sweeps made."""
        stages, made, calls = max(_STAGES, cooling.steps // _STAGE_STEPS), 0, max(1, len(self._walk.cell))
        sweeps = max(1, cooling.steps // (stages * calls))
        at_once = max(1, int(_SLICE / calls / (10 + len(self.plan.costs.other) / len(self.plan.calls))))
        for stage in range(stages):
            odds = _odds(cooling.hot * (_COLD / cooling.hot) ** (stage / (stages - 1)))
            for done in range(0, sweeps, at_once):
                if options.stop() or self.least <= options.bound:
                    return made
                made += _stage(self.plan, self._walk, odds, min(at_once, sweeps - done), cooling.trades, options.bound)
        return made
