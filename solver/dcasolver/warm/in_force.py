"""The plan in force, as a simulator holds it. Cells and channels count from 0, and -1 stands for none."""

from collections.abc import Callable

import numpy as np

from dcasolver.core.chance import stream
from dcasolver.core.jit import bind
from dcasolver.core.live import assign, empty_plan
from dcasolver.core.problem import Separation
from dcasolver.warm import rules


class PlanInForce:
    """A live plan with its kernels bound, so that a call for each event costs well under a microsecond.

    `flip(cell, channel)` takes the channel or frees it, and returns the network's interference.
    """

    def __init__(self, separation: Separation, channels: int) -> None:
        self.live = empty_plan(separation, channels)
        self.used, self.cost, self.demand = self.live.used.view(np.bool_), self.live.field, self.live.calls
        self.flip: Callable[[int, int], int] = bind(rules.flip_slot, self.live, 2)

    @property
    def interference(self) -> int:
        return int(self.live.total[0])

    def assign(self, used: np.ndarray) -> None:
        """Change to a whole plan, given as [cell, channel]."""
        assign(self.live, used.astype(np.uint8))

    def first_fit(self) -> Callable[[int], int]:
        """A rule from a cell to the lowest of its cheapest channels."""
        return bind(rules.first_fit, self.live, 1)

    def random_fit(self, seed: int) -> Callable[[int], int]:
        """A rule from a cell to any of its cheapest channels."""
        return bind(rules.random_fit, (self.live, stream(seed)), 1)

    def compact(self) -> Callable[[int, int, int], tuple[int, int]]:
        """A rule from (cell, freed cell, freed channel) to the new call's channel, and one to give up for the freed."""
        return bind(rules.compact, self.live, 3)
