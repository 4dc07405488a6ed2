"""The pairs of calls that pay anything in a given plan, with exact weights. Channels may be any numbers."""

from typing import NamedTuple

import numpy as np

from dcasolver.core.separation import MAX_SEPARATION, Separation

_BLOCK = 1 << 16  # pairs of cells at a time


class Conflicts(NamedTuple):
    first: np.ndarray  # the two calls, as indices into the plan; by cell and channel, the earlier is first
    second: np.ndarray
    gap: np.ndarray  # their separation
    interference: np.ndarray
    broken: np.ndarray  # whether the separation is hard, and not kept


def _runs(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each number in each range: which range, and the number."""
    lengths = np.maximum(0, ends - starts)
    which = np.repeat(np.arange(len(starts)), lengths)
    return which, np.arange(len(which)) + (starts - np.cumsum(lengths) + lengths)[which]


def conflicts(separation: Separation, cells: np.ndarray, channels: np.ndarray) -> Conflicts:
    """A plan is a cell and a channel for each call."""
    own, stride = np.arange(separation.cells), int(channels.max(initial=0)) + 2 * MAX_SEPARATION
    a, b, gaps = map(np.concatenate, zip((own, own, separation.cosite), separation.pairs(), strict=True))
    reach = np.r_[separation.cosite, separation.reach()[separation.owners() < separation.other]]
    order = np.lexsort((channels, cells))
    keys, start = (cells * stride + channels)[order], np.searchsorted(cells[order], np.arange(len(own) + 1))
    found = []
    for block in (slice(first, first + _BLOCK) for first in range(0, len(a), _BLOCK)):
        pair, call = _runs(start[a[block]], start[a[block] + 1])
        pair += block.start
        there = keys[call] + (b[pair] - a[pair]) * stride
        low = np.maximum(np.searchsorted(keys, there - reach[pair], "right"), call + 1)
        which, rival = _runs(low, np.searchsorted(keys, there + reach[pair]))
        found.append(np.array([call[which], rival, pair[which], abs(keys[rival] - there[which])]))
    rows = np.hstack(found)
    first, second, pair, apart = rows[:, np.lexsort(rows[1::-1])]
    broken, paid = np.zeros(len(pair), bool), gaps[pair] - apart
    if separation.weights is not None:
        weights = np.pad(separation.pair_weights(), ((len(own), 0), (0, 1)))
        broken, paid = paid > 0, weights[pair, np.minimum(apart, 2)]
    kept = broken | (paid > 0)
    return Conflicts(*(column[kept] for column in (order[first], order[second], gaps[pair], paid, broken)))
