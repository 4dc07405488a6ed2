"""Reuse patterns, laid out whole by DSATUR (Brélaz, 1979).

That finds the tiling of a regular network, which a search that adds one call at a time rarely does.
"""

import numpy as np

from dcasolver.core.chance import stream, uniform
from dcasolver.core.jit import inline, kernel, signed
from dcasolver.core.live import LivePlan, empty_plan, flip, price
from dcasolver.core.separation import Separation

_ORDERS = 8  # tries at each size, breaking ties differently


@inline
def _set(tree: np.ndarray, cell: int, key: float) -> None:
    """The second half of `tree` has each cell's key, and each node before it the lesser of its two children."""
    node = len(tree) // 2 + cell
    tree[node] = key
    while node > 1:
        node //= 2
        tree[node] = min(tree[2 * node], tree[2 * node + 1])


@inline
def _least(tree: np.ndarray) -> int:
    node = 1
    while 2 * node < len(tree):
        node = 2 * node + (tree[2 * node] != tree[node])
    return node - len(tree) // 2


@kernel
def _lay_out(plan: LivePlan, share: np.ndarray, tree: np.ndarray, chance: np.ndarray) -> bool:
    """Give each cell its share of its lowest free channels, the cell with the fewest to spare first."""
    cells, channels = plan.used.shape
    start = plan.costs.start
    for cell in range(cells):
        _set(tree, cell, channels - share[cell] + uniform(chance) / (2 + start[cell + 1] - start[cell]))
    for _ in range(cells):
        cell = _least(tree)
        _set(tree, cell, np.inf)
        for channel in range(channels):
            if plan.calls[cell] < share[cell] and price(plan, cell, channel) == 0:
                flip(plan, cell, channel)
        if plan.calls[cell] < share[cell]:
            return False
        for edge in range(start[cell], start[cell + 1] if share[cell] else 0):
            other = signed(plan.costs.other[edge])
            if tree[cells + other] < np.inf:
                spare = -share[other]
                for channel in range(channels):
                    spare += plan.field[other, channel] == 0
                _set(tree, other, spare + tree[cells + other] % 1.0)
    return True


def reuse_pattern(
    separation: Separation,
    channels: int,
    weight: np.ndarray,
    seed: int,
    barred: np.ndarray | None = None,
    enough: int | None = None,
) -> np.ndarray:
    """The fullest plan found, as [cell, channel], with no interference and shares in proportion to `weight`.

    The largest share is at most `enough`, which is tried first.
    """
    best, chance = np.zeros((separation.cells, channels), np.uint8), stream(seed)
    low, high = 0, (enough or channels) if weight.any() else 0
    while low < high:
        most = high if high == enough else (low + high + 1) // 2
        share = np.rint(most * weight / weight.max()).astype(np.int64)
        for _ in range(_ORDERS):
            plan = empty_plan(separation, channels, barred)
            if _lay_out(plan, share, np.full(2 * separation.cells, np.inf), chance):
                best, low = plan.used, most
                break
        else:
            high = most - 1
    return best
