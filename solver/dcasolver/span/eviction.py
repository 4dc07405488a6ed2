"""Narrowing a plan that has no interference, one channel at a time.

The calls on the top channel join a queue. Each in turn takes the channel where the calls in its way weigh least,
and those join the queue. A call gains weight whenever it is placed, so the hard ones come to stay.
"""

from typing import Any

import numpy as np

from dcasolver.core.bundles import Bundle, bundle, fields
from dcasolver.core.chance import below
from dcasolver.core.jit import inline, kernel
from dcasolver.span.priorities import NONE_YET, Calls, is_barred, keep_if_narrower

_HALF_LIFE = 10  # of a weight, in steps per call. Without decay every call ends up heavy, and none gives way


@bundle
class Queue(Bundle):
    ring: np.ndarray  # the calls that wait, whose channel is -1
    weight: np.ndarray  # [call]
    edges: np.ndarray  # [channel]: how much more weight is in the way here than on the channel below
    tally: Any  # `fields` head (of the ring), waiting and clock


def empty_queue(calls: Calls) -> Queue:
    calls.channel[:] = calls.best
    ring, weight = np.zeros((2, len(calls.cell)), np.int64)
    return Queue(ring, weight, np.zeros(calls.span[0] + 1, np.int64), fields(head=0, waiting=0, clock=0))


@inline
def _evict(calls: Calls, queue: Queue, call: int) -> None:
    calls.channel[call] = -1
    queue.ring[(queue.tally.head + queue.tally.waiting) % len(queue.ring)] = call
    queue.tally.waiting += 1


@inline
def _rival(calls: Calls, cell: int, edge: int) -> tuple[int, int]:
    """A neighbour and its separation; one edge past the cell's last stands for the cell itself."""
    if edge == calls.separation.start[cell + 1]:
        return cell, calls.separation.cosite[cell]
    return int(np.int64(calls.separation.other[edge])), calls.separation.gap[edge]


@kernel
def _lightest(calls: Calls, queue: Queue, cell: int, channels: int) -> int:
    for channel in range(channels):
        queue.edges[channel] = 0
    for edge in range(calls.separation.start[cell], calls.separation.start[cell + 1] + 1):
        other, gap = _rival(calls, cell, edge)
        for call in range(calls.first[other], calls.first[other + 1]):
            if calls.channel[call] >= 0:
                queue.edges[max(0, calls.channel[call] - gap + 1)] += queue.weight[call]
                queue.edges[min(channels, calls.channel[call] + gap)] -= queue.weight[call]
    chosen, least, ties, weight = -1, NONE_YET, 0, 0
    for channel in range(channels):
        weight += queue.edges[channel]
        if weight <= least and not is_barred(calls, cell, channel):
            ties, least = ties + 1 if weight == least else 1, weight
            chosen = channel if below(calls.chance, ties) == 0 else chosen
    return chosen


@kernel
def narrow(calls: Calls, queue: Queue, bound: int, steps: int) -> None:
    """Work at a plan one channel narrower than the best, until the best needs only `bound` channels."""
    for _ in range(steps):
        while queue.tally.waiting == 0:
            if calls.span[0] <= bound:
                return
            for call in range(len(calls.cell)):
                queue.weight[call] = 1
                if calls.channel[call] == calls.span[0] - 1:
                    _evict(calls, queue, call)
            if queue.tally.waiting == 0:
                calls.span[0] -= 1
        queue.tally.clock += 1
        for call in range(len(calls.cell) if queue.tally.clock % (_HALF_LIFE * len(calls.cell)) == 0 else 0):
            queue.weight[call] = (queue.weight[call] + 1) // 2
        placed = queue.ring[queue.tally.head]
        queue.tally.head = (queue.tally.head + 1) % len(queue.ring)
        queue.tally.waiting -= 1
        cell = calls.cell[placed]
        channel = _lightest(calls, queue, cell, calls.span[0] - 1)
        if channel < 0:  # every lower channel is barred to it
            _evict(calls, queue, placed)
            return
        for edge in range(calls.separation.start[cell], calls.separation.start[cell + 1] + 1):
            other, gap = _rival(calls, cell, edge)
            for call in range(calls.first[other], calls.first[other + 1]):
                if max(0, channel - gap + 1) <= calls.channel[call] < channel + gap:
                    _evict(calls, queue, call)
        calls.channel[placed] = channel
        queue.weight[placed] += 1
        if queue.tally.waiting == 0:
            keep_if_narrower(calls, calls.span[0] - 1)
