"""What a policy may see of the plan in force."""

from functools import cached_property

import numpy as np

from dcasolver.interface import PlanInForce


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


class Plan:
    """What a policy sees of the plan. The arrays are read-only and always current; indices count from 0.

    used[cell, channel]   whether the cell has a call on the channel
    cost[cell, channel]   the interference between a call there, present or new, and all other calls; infinite
                          if the channel is barred, or would break a hard separation
    demand[cell]          the cell's calls
    """

    def __init__(self, in_force: PlanInForce) -> None:
        self._in_force = in_force
        self.used, self.demand = map(_read_only, (in_force.used, in_force.demand))

    @cached_property
    def cost(self) -> np.ndarray:
        return _read_only(self._in_force.cost)

    @property
    def interference(self) -> float:
        """The network's total."""
        return self._in_force.interference

    def free_channels(self, cell: int) -> np.ndarray:
        """The channels that the cell could take with no new interference."""
        return self._in_force.within(cell, 0)
