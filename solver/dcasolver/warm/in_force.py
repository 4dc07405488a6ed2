"""The plan in force, as a simulator holds it. Cells and channels count from 0, and -1 stands for none."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from dcasolver.core.bundles import fields
from dcasolver.core.chance import stream
from dcasolver.core.costs import HARD, TAKEN, to_cost, to_interference
from dcasolver.core.jit import bind
from dcasolver.core.live import assign, empty_plan
from dcasolver.core.separation import Separation
from dcasolver.warm import rules


class PlanInForce:
    """A live plan with its kernels bound, so that a call for each event costs well under a microsecond.

    Kernels count in *costs*: whole numbers, `scale` of them to a unit of interference. Whatever breaks a hard
    constraint costs more than `to_cost` ever returns. `flip(cell, channel)` takes the channel or frees it, and returns
    the network's cost. `barred` is [cell, channel]. Only a plan that is `changeable` may have others barred later.
    """

    def __init__(
        self, separation: Separation, channels: int, barred: np.ndarray | None = None, changeable: bool = False
    ) -> None:
        self.separation, self.barred, self.live = separation, barred, empty_plan(separation, channels, barred)
        self.used, self.demand, self.scale = self.live.used.view(np.bool_), self.live.calls, self.live.costs.scale
        plain = barred is None and not (self.live.costs.weighted or changeable)
        self._mirror = rules.Mirror(np.zeros((0, 0) if plain else self.used.shape), fields(watched=0))
        self.flip: Callable[[int, int], int] = bind(rules.flip_slot, self.live, self._mirror, integers=2)
        self._total = np.frombuffer(self.live.tally.data, np.int64)  # its first field; a record is slow to read
        self.watchers: list[Callable[[np.ndarray], None]] = []  # each is told what `bar` has barred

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

    def _reflect(self, where: Any = slice(None)) -> None:
        field = self.live.field[where]
        self._mirror.cost[where] = np.where(field < HARD, field / self.scale, np.inf)

    def bar(self, barred: np.ndarray) -> np.ndarray:
        """Change what is barred. Returns the calls that this *strands*, as rows of (cell, channel).

        A stranded call is no longer in `used`, so nothing can move it, but it interferes until it is lifted.
        """
        changed = np.nonzero(barred if self.barred is None else barred != self.barred)
        self.live.field[changed] += np.where(barred[changed], TAKEN, -TAKEN)
        stranded = np.transpose(changed)[self.used[changed]]
        self.used[changed] = False
        np.subtract.at(self.demand, stranded[:, 0], 1)
        self.barred = barred
        if self._mirror.state.watched:
            self._reflect(changed)
        for watcher in self.watchers:
            watcher(barred)
        return stranded

    def lift(self, cell: int, channel: int) -> int:
        """Free the channel of a stranded call, and return the network's cost."""
        self.used[cell, channel] = True
        self.demand[cell] += 1
        self.live.field[cell, channel] -= TAKEN  # the call was not charged it
        cost = self.flip(cell, channel)
        self.live.field[cell, channel] += TAKEN
        if self._mirror.state.watched:
            self._reflect((cell, channel))
        return cost

    @property
    def interference(self) -> float:
        return to_interference(self.live.costs, self.live.tally.soft)

    def to_cost(self, interference: float) -> int:
        """The highest cost that breaks nothing and is within this interference, which may be infinite."""
        return to_cost(self.live.costs, interference)

    def within(self, cell: int, cost: int) -> np.ndarray:
        """The channels that the cell could take, each by itself, for at most this cost."""
        return np.flatnonzero((self.live.field[cell] <= cost) & ~self.used[cell])

    def price(self, cell: int, channel: int) -> int:
        """The cost that a call would add on an idle channel."""
        return self.live.field.item(cell, channel)

    def cost_after(self, slots: list[tuple[int, int]]) -> int:
        """The network's cost if each of these (cell, channel) were flipped in turn."""
        costs = [self.flip(*slot) for slot in slots + slots[::-1]]
        return costs[len(slots) - 1]

    def among(self, cell: int, channels: Iterable[int], allowance: int) -> Iterator[int]:
        """Those of some channels that the cell could take, each by itself, with the network's cost within this."""
        used, cost, spare = self.used[cell].tolist(), self.live.field[cell], allowance - self._total[0]
        return (channel for channel in channels if not used[channel] and cost[channel] <= spare)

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
