"""Two greedy ways to lay calls out with no interference, each steered by a search over its priorities.

Filling the band from the bottom packs dense cliques well. Taking calls in order suits a network that one busy
cell dominates, whose channels must be laid down before its neighbours fill the gaps.
"""

import math

import numpy as np

from dcasolver.core.bundles import Bundle, bundle
from dcasolver.core.chance import below, stream, uniform
from dcasolver.core.costs import Costs, costs_of
from dcasolver.core.jit import inline, kernel
from dcasolver.core.separation import Separation

NONE_YET = 1 << 40
_NUDGE = 0.5  # the most that a step changes the logarithm of a cell's weight
_LENIENCY = 0.1  # the odds of accepting weights that need one more channel; without it the search sticks


@bundle
class Calls(Bundle):
    """Cell j has the calls `first[j]:first[j + 1]`."""

    separation: Costs
    barred: np.ndarray  # [cell, channel]; channels past its last column are free
    first: np.ndarray
    cell: np.ndarray  # [call]
    channel: np.ndarray  # [call]: in the plan being worked on
    best: np.ndarray  # [call]: in the best plan so far, which is free of interference
    span: np.ndarray  # [0]: the channels that the best plan needs
    chance: np.ndarray


def unplaced(separation: Separation, demand: np.ndarray, seed: int, barred: np.ndarray | None = None) -> Calls:
    cell = np.repeat(np.arange(len(demand)), demand)
    channel, best = np.zeros((2, len(cell)), np.int64)
    barred = np.zeros((len(demand), 0), bool) if barred is None else np.ascontiguousarray(barred)
    return Calls(
        costs_of(separation, 1),
        barred,
        np.append(0, np.cumsum(demand)),
        cell,
        channel,
        best,
        np.array([NONE_YET]),
        stream(seed),
    )


@inline
def is_barred(calls: Calls, cell: int, channel: int) -> bool:
    return channel < calls.barred.shape[1] and calls.barred[cell, channel]


@inline
def keep_if_narrower(calls: Calls, span: int) -> None:
    if span < calls.span[0]:
        calls.span[0] = span
        for call in range(len(calls.cell)):
            calls.best[call] = calls.channel[call]


@kernel
def _fill(calls: Calls, weight: np.ndarray, free: np.ndarray, left: np.ndarray) -> int:
    """Give each channel, from the lowest, to the cells that can have it: first those with most weight x calls left."""
    separation, channel = calls.separation, 0
    for cell in range(len(left)):
        left[cell] = calls.first[cell + 1] - calls.first[cell]
        free[cell] = 0 if left[cell] else NONE_YET
    for _ in range(len(calls.cell)):
        chosen, channel, most = 0, NONE_YET, 0.0
        for cell in range(len(left)):
            while is_barred(calls, cell, free[cell]):
                free[cell] += 1
            if free[cell] < channel or (free[cell] == channel and weight[cell] * left[cell] > most):
                chosen, channel, most = cell, free[cell], weight[cell] * left[cell]
        left[chosen] -= 1
        calls.channel[calls.first[chosen] + left[chosen]] = channel
        free[chosen] = channel + separation.cosite[chosen] if left[chosen] else NONE_YET
        for edge in range(separation.start[chosen], separation.start[chosen + 1]):
            free[separation.other[edge]] = max(free[separation.other[edge]], channel + separation.gap[edge])
    keep_if_narrower(calls, channel + 1)
    return channel + 1


@kernel
def search_weights(calls: Calls, weight: np.ndarray, free: np.ndarray, left: np.ndarray, steps: int) -> None:
    """Nudge two cells' weights at a time, and keep the change unless the filled band is wider."""
    current = _fill(calls, weight, free, left)
    for _ in range(steps - 1):
        a, b = below(calls.chance, len(weight)), below(calls.chance, len(weight))
        before = weight[a], weight[b]
        for cell in (a, b):
            weight[cell] *= math.exp(_NUDGE * (2.0 * uniform(calls.chance) - 1.0))
        span = _fill(calls, weight, free, left)
        if span <= current + (uniform(calls.chance) < _LENIENCY):
            current = span
        else:
            weight[a], weight[b] = before


@kernel
def _first_fit(calls: Calls, order: np.ndarray, blocked: np.ndarray, lowest: np.ndarray) -> int:
    """Give each call in turn its lowest clear channel. Returns the position of a call on the highest, or -1 if the
    calls do not fit in `blocked`, which is scratch space of [cell, channel].
    """
    separation, width, top = calls.separation, blocked.shape[1], 0
    for cell in range(len(lowest)):
        lowest[cell] = 0
        for channel in range(width):
            blocked[cell, channel] = is_barred(calls, cell, channel)
    for position in range(len(order)):
        cell = calls.cell[order[position]]
        channel = lowest[cell]
        while channel < width and blocked[cell, channel]:
            channel += 1
        if channel == width:
            return -1
        calls.channel[order[position]], lowest[cell] = channel, min(width, channel + separation.cosite[cell])
        top = position if channel >= calls.channel[order[top]] else top
        for edge in range(separation.start[cell], separation.start[cell + 1]):
            for near in range(max(0, channel - separation.gap[edge] + 1), min(width, channel + separation.gap[edge])):
                blocked[separation.other[edge], near] = True
    keep_if_narrower(calls, calls.channel[order[top]] + 1)
    return top


@inline
def _shift(order: np.ndarray, source: int, target: int) -> None:
    call, step = order[source], 1 if target > source else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = call


@kernel
def search_orders(calls: Calls, order: np.ndarray, blocked: np.ndarray, lowest: np.ndarray, steps: int) -> None:
    """Bring one call forward at a time, mostly the highest, and keep the change unless first fit then needs more."""
    top = _first_fit(calls, order, blocked, lowest)
    current = calls.channel[order[top]]
    for _ in range(steps - 1 if top >= 0 else 0):
        source = top if uniform(calls.chance) < 0.8 else below(calls.chance, len(order))
        target = below(calls.chance, source + 1)
        _shift(order, source, target)
        new_top = _first_fit(calls, order, blocked, lowest)
        if new_top >= 0 and calls.channel[order[new_top]] <= current:
            top, current = new_top, calls.channel[order[new_top]]
        else:
            _shift(order, target, source)
