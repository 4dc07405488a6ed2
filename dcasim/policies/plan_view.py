"""The plan in force during a run."""

import math

import numpy as np

from dcasolver.core.jit import bind
from dcasolver.core.live import TAKEN, empty_plan
from dcasolver.core.problem import Separation
from dcasolver.warm import rules


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def whole_allowance(max_interference: float) -> int:
    """Interference comes in whole units, so this allows the same plans."""
    return math.floor(min(max_interference, TAKEN // 2))


class Plan:
    """What a policy sees of the plan. The arrays are read-only and always current; indices count from 0.

    used[cell, channel]   whether the cell has a call on the channel
    cost[cell, channel]   the interference between a call there, present or new, and all other calls
    demand[cell]          the cell's calls
    """

    def __init__(self, separation: Separation, channels: int) -> None:
        self._live = empty_plan(separation, channels)
        self._flip = bind(rules.flip_slot, self._live, 2)
        self.used = _read_only(self._live.used.view(np.bool_))
        self.cost = _read_only(self._live.field)
        self.demand = _read_only(self._live.calls)

    @property
    def interference(self) -> int:
        """The network's total."""
        return int(self._live.total[0])

    def free_channels(self, cell: int) -> np.ndarray:
        """The channels that the cell could take with no new interference."""
        return np.flatnonzero(~self.used[cell] & (self.cost[cell] == 0))
