"""The plan in force, as a simulator holds it. Cells and channels count from 0, and -1 stands for none."""

from collections.abc import Callable

import numpy as np

from dcasolver.core.bundles import fields
from dcasolver.core.chance import stream
from dcasolver.core.costs import HARD, to_cost, to_interference
from dcasolver.core.jit import bind
from dcasolver.core.live import assign, empty_plan
from dcasolver.core.separation import Separation
from dcasolver.warm import rules


class PlanInForce:
    """A live plan with its kernels bound, so that a call for each event costs well under a microsecond.

    Kernels count in *costs*: whole numbers, `scale` of them to a unit of interference. Whatever breaks a hard
    constraint costs more than `to_cost` ever returns. `flip(cell, channel)` takes the channel or frees it, and returns
    the network's cost. `barred` is [cell, channel].
    """

    def __init__(self, separation: Separation, channels: int, barred: np.ndarray | None = None) -> None:
        self.separation, self.barred, self.live = separation, barred, empty_plan(separation, channels, barred)
        self.used, self.demand, self.scale = self.live.used.view(np.bool_), self.live.calls, self.live.costs.scale
        plain = barred is None and not self.live.costs.weighted
        self._mirror = rules.Mirror(np.zeros((0, 0) if plain else self.used.shape), fields(watched=0))
        self.flip: Callable[[int, int], int] = bind(rules.flip_slot, self.live, self._mirror, integers=2)

    @property
    def cost(self) -> np.ndarray:
        """[cell, channel]: the interference of a call there; infinite where it would break a hard constraint.

        The array stays current from the first time that it is asked for. Until then, that takes no work.
        """
        if not self._mirror.cost.size:
            return self.live.field
        if not self._mirror.state.watched:
            self._mirror.state.watched = 1
            self._reflect()
        return self._mirror.cost

    def _reflect(self) -> None:
        self._mirror.cost[:] = np.where(self.live.field < HARD, self.live.field / self.scale, np.inf)

    @property
    def interference(self) -> float:
        return to_interference(self.live.costs, self.live.tally.soft)

    def to_cost(self, interference: float) -> int:
        """The highest cost that breaks nothing and is within this interference, which may be infinite."""
        return to_cost(self.live.costs, interference)

    def within(self, cell: int, cost: int) -> np.ndarray:
        """The channels that the cell could take, each by itself, for at most this cost."""
        return np.flatnonzero((self.live.field[cell] <= cost) & ~self.used[cell])

    def assign(self, used: np.ndarray) -> None:
        """Change to a whole plan, given as [cell, channel]."""
        assign(self.live, used.astype(np.uint8))
        if self._mirror.state.watched:
            self._reflect()

    def first_fit(self) -> Callable[[int], int]:
        """A rule from a cell to the lowest of its cheapest channels."""
        return bind(rules.first_fit, self.live, integers=1)

    def random_fit(self, seed: int) -> Callable[[int], int]:
        """A rule from a cell to any of its cheapest channels."""
        return bind(rules.random_fit, self.live, rules.Dice(stream(seed)), integers=1)

    def compact(self) -> Callable[[int, int, int], tuple[int, int]]:
        """A rule from (cell, freed cell, freed channel) to the new call's channel, and one to give up for the freed."""
        return bind(rules.compact, self.live, integers=3)
