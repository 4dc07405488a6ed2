"""The one cost model: what two calls pay, given their cells and how far apart their channels are (eqs. 2 to 4).

In the paper's networks that is the ramp max(0, C - |k - l|). In a *weighted* network it is `co` on one channel and
`adjacent` one channel apart, and a separation is hard. Weights are held in fixed point, so totals never drift, and a
broken separation costs `HARD`, which is more than all weights together. One integer thus orders plans first by what
they break, and then by their interference.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dcasolver.core.bundles import Bundle, bundle
from dcasolver.core.jit import as_float, inline
from dcasolver.core.separation import MAX_DENIED, Separation

HARD_BITS = 47
HARD = 1 << HARD_BITS
SOFT = HARD - 1  # the bits of a cost that are interference
TAKEN = HARD * (MAX_DENIED + 1)  # added to the price of a channel that is barred, or that the cell already uses


@bundle
class Costs(Bundle):
    """A `Separation` in the form that kernels use."""

    compiled_in = ("weighted",)
    start: np.ndarray
    other: np.ndarray
    gap: np.ndarray
    cosite: np.ndarray
    weighted: bool
    reach: np.ndarray  # [edge]: channels at least this far apart cost nothing
    near: np.ndarray  # [edge, (on one channel, one apart)], HARD included; no rows unless weighted
    narrow: bool  # whether `near` says it all
    plain: bool  # whether calls pay 1 on the same channel, and nothing on any other
    dearest: int  # no pair of calls pays more
    scale: float  # of a cost that stands for an interference of 1


class Gauge(NamedTuple):
    """What costs weigh in a search that must be able to pass through plans with broken separations."""

    soft: float  # of each unit of a cost
    hard: float  # of each broken separation


def costs_of(separation: Separation, channels: int) -> Costs:
    start, other, gap, cosite, given = separation
    if given is None:
        return Costs(
            start,
            other,
            gap,
            cosite,
            weighted=False,
            reach=gap,
            near=np.zeros((0, 2), np.int64),
            narrow=False,
            plain=bool((gap == 1).all() and cosite.max() <= 1),
            dearest=int(max(gap.max(initial=0), cosite.max())),
            scale=1.0,
        )
    # A power of ten keeps decimal weights exact. Each pair is listed twice, and a call has two adjacent channels.
    most = channels * float(given[:, 0].sum() / 2 + given[:, 1].sum())
    scale = 10.0 ** math.floor(math.log10(HARD / 2 / most)) if most else 1.0
    weights = np.maximum(np.rint(given * scale), given > 0).astype(np.int64)  # no weight is rounded away
    near = weights + HARD * (gap[:, None] > np.arange(2))
    return Costs(
        start,
        other,
        gap,
        cosite,
        weighted=True,
        reach=separation.reach(),
        near=near,
        narrow=not (gap > 2).any(),
        plain=False,
        dearest=int(near.max(initial=HARD)),
        scale=scale,
    )


def strong_weight(costs: Costs) -> float:
    """The mean of the weights as costs, each counted in proportion to itself; 1 if there are none."""
    weights = (costs.near & SOFT).astype(float)
    return float((weights**2).sum() / weights.sum()) if weights.any() else 1.0


def to_interference(costs: Costs, cost: int) -> float:
    """A cost with nothing broken, in the network's own unit: a whole number unless the network is weighted."""
    return int(cost) / costs.scale if costs.weighted else int(cost)


def to_cost(costs: Costs, interference: float) -> int:
    """The highest cost that breaks nothing and is at most this interference."""
    return math.floor(min(interference * costs.scale * (1 + 1e-15), SOFT))  # 0.29 * 100 falls just short of 29


@inline
def pair_cost(costs: Costs, edge: int, apart: int) -> int:
    """What the calls at the two ends of an edge pay, this many channels apart."""
    if not costs.weighted:
        return max(0, costs.gap[edge] - apart)
    return costs.near[edge, apart] if apart < 2 else HARD * (apart < costs.gap[edge])


@inline
def cosite_cost(costs: Costs, cell: int, apart: int) -> int:
    """What two calls of one cell pay, this many channels apart."""
    return HARD * (apart < costs.cosite[cell]) if costs.weighted else max(0, costs.cosite[cell] - apart)


@inline
def felt(gauge: Gauge | None, cost: int) -> Any:
    """A cost through a gauge, or with none, as it is."""
    if gauge is None:
        return cost
    return gauge.soft * as_float(cost & SOFT) + gauge.hard * as_float(cost >> HARD_BITS)


@inline
def spread(costs: Costs, field: np.ndarray, cell: int, channel: int, amount: float, gauge: Gauge | None) -> None:
    """Add `amount` times the cost tensor's slice for (cell, channel) to a field; weighted costs through a gauge."""
    channels, first, last = field.shape[1], np.uint64(costs.start[cell]), np.uint64(costs.start[cell + 1])
    here, below, above = np.uint64(channel), np.uint64(max(0, channel - 1)), np.uint64(min(channels - 1, channel + 1))
    if costs.plain and not costs.weighted:  # the second is compiled in, so weighted kernels lack this loop
        for edge in range(first, last):
            field[np.uint32(costs.other[edge]), here] += amount
        return
    down, up, broken = amount * (channel > 0), amount * (channel < channels - 1), amount * felt(gauge, HARD)
    if costs.weighted:
        for edge in range(first, last):
            other, adjacent = np.uint32(costs.other[edge]), felt(gauge, costs.near[edge, 1])
            field[other, below] += down * adjacent
            field[other, here] += amount * felt(gauge, costs.near[edge, 0])
            field[other, above] += up * adjacent
    for edge in range(first, first if costs.narrow else last):
        other, gap = np.uint32(costs.other[edge]), costs.gap[edge]
        if costs.weighted or gap > 2:
            for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
                apart = abs(near - channel)
                field[other, near] += broken * (apart > 1) if costs.weighted else amount * (gap - apart)
        else:
            field[other, here] += amount * gap
            if gap == 2:
                field[other, below] += down
                field[other, above] += up
    gap = costs.cosite[cell]
    for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
        if near != channel:
            field[cell, near] += broken if costs.weighted else amount * (gap - abs(near - channel))
