"""A heat bath of single calls, each tied to the channel that it had. It is ordinary annealing, with no neurons.

A plan's energy is its interference, a *fine* for each broken hard constraint, and a *toll* for each move from home.
The toll follows the count of moves, rising while there are too many, so the walk keeps near the cap and trades poor
moves for better ones. The fine likewise rises while anything is broken.
"""

import math
from typing import Any

import numpy as np

from dcasolver.core.bundles import Bundle, bundle
from dcasolver.core.chance import uniform
from dcasolver.core.costs import HARD, HARD_BITS, SOFT, TAKEN, cosite_cost
from dcasolver.core.jit import inline, kernel
from dcasolver.core.live import LivePlan, flip

_UNLIKELY = 12.0  # temperatures above the best choice, beyond which a channel is never drawn
_NEVER = 1e300


@bundle
class Tether(Bundle):
    home: np.ndarray  # [cell, channel]: the plan to stay close to
    cell: np.ndarray  # [call]
    channel: np.ndarray  # [call]
    best: np.ndarray  # [call]: its channel in the best plan within the cap
    changed: np.ndarray  # the first `now.changes` are the calls that have moved since that plan
    listed: np.ndarray  # [call]: whether it is among those
    weight: np.ndarray  # [channel], room to work in
    now: Any  # `fields` broken, soft, moves and changes
    least: Any  # `fields` broken, soft and moves of the best plan, which is the least in that order
    # `fields` cap and reach, the most moves of a plan that is kept and of any; toll, and its floor; fine, and its
    # ceiling; unit, a conflict's usual cost; heat, the temperature over toll and unit; cooling and pace, for each sweep
    rule: Any
    chance: np.ndarray


@inline
def _paid(plan: LivePlan, cell: int, old: int, new: int) -> int:
    """What the call on `old` pays on `new`, which may be the same. A barred channel is one broken constraint."""
    cost = plan.field[cell, new] - (cosite_cost(plan.costs, cell, abs(new - old)) if new != old else 0)
    return cost - (TAKEN - HARD) * (cost >= TAKEN)


@kernel
def _move(plan: LivePlan, tether: Tether, call: int, new: int) -> None:
    cell, old, now = tether.cell[call], tether.channel[call], tether.now
    before, after = _paid(plan, cell, old, old), _paid(plan, cell, old, new)
    now.broken += (after >> HARD_BITS) - (before >> HARD_BITS)
    now.soft += (after & SOFT) - (before & SOFT)
    now.moves += np.int64(tether.home[cell, old]) - np.int64(tether.home[cell, new])
    flip(plan, cell, old)
    flip(plan, cell, new)
    tether.channel[call] = new
    if not tether.listed[call]:
        tether.listed[call], tether.changed[now.changes] = True, call
        now.changes += 1
    least = tether.least
    if now.moves <= tether.rule.cap and (now.broken, now.soft, now.moves) < (least.broken, least.soft, least.moves):
        least.broken, least.soft, least.moves = now.broken, now.soft, now.moves
        for moved in tether.changed[: now.changes]:
            tether.best[moved], tether.listed[moved] = tether.channel[moved], False
        now.changes = 0


@kernel
def _draw(plan: LivePlan, tether: Tether, call: int, temperature: float) -> int:
    """A channel for the call, by Boltzmann's weights. It takes a barred one only by going back to it."""
    cell, old, rule, weight = tether.cell[call], tether.channel[call], tether.rule, tether.weight
    held, lowest = tether.home[cell, old] and tether.now.moves >= rule.reach, _NEVER
    for new in range(len(weight)):
        weight[new] = _NEVER
        own = tether.home[cell, new]
        if new == old or not (plan.used[cell, new] or (not own and (held or plan.field[cell, new] >= TAKEN))):
            cost = _paid(plan, cell, old, new)
            weight[new] = (cost & SOFT) + rule.fine * (cost >> HARD_BITS) - rule.toll * own
            lowest = min(lowest, weight[new])
    total = 0.0
    for new in range(len(weight)):
        above = (weight[new] - lowest) / temperature
        total += math.exp(-above) if above < _UNLIKELY else 0.0
        weight[new] = total
    drawn = total * uniform(tether.chance)
    for new in range(len(weight)):
        if weight[new] > drawn:
            return new
    return old


@kernel
def walk(plan: LivePlan, tether: Tether, sweeps: int) -> None:
    """Each sweep draws a channel for each call that pays anything, or is away from home."""
    now, rule = tether.now, tether.rule
    for _ in range(sweeps):
        temperature = rule.heat * (rule.toll + rule.unit)
        for call in range(len(tether.cell)):
            cell, old = tether.cell[call], tether.channel[call]
            if plan.field[cell, old] > 0 or not tether.home[cell, old]:
                new = _draw(plan, tether, call, temperature)
                if new != old:
                    _move(plan, tether, call, new)
        toll = rule.toll * rule.pace if now.moves > rule.cap else rule.toll / rule.pace
        rule.toll = min(max(toll, rule.floor), 4 * rule.ceiling)
        fine = rule.fine * rule.pace if now.broken else rule.fine / rule.pace
        rule.fine, rule.heat = min(max(fine, 2 * rule.unit), rule.ceiling), rule.heat * rule.cooling


@kernel
def go_back(plan: LivePlan, tether: Tether) -> None:
    """Take back each move that lowers nothing, until none is left."""
    again = True
    while again:
        again = False
        for call in range(len(tether.cell)):
            cell, old = tether.cell[call], tether.channel[call]
            for new in range(0 if tether.home[cell, old] else len(tether.weight)):
                idle = tether.home[cell, new] and not plan.used[cell, new]
                if idle and _paid(plan, cell, old, new) <= _paid(plan, cell, old, old):
                    _move(plan, tether, call, new)
                    again = True
                    break
