"""A policy that learns as it runs."""

from collections.abc import Mapping

import numpy as np

from dcasim.policies.protocol import Context, Decision, Event
from dcasolver.interface import DROP_COST, Learner


class Td:
    """The cheapest channel that leaves the most valuable plan, by temporal-difference learning, and one repacking move.

    When a call leaves, another of its cell may move to the freed channel. At a hand-off, that move and the new channel
    are chosen together. The rule and the look-ahead are those of Sørnes's AA-VNet (GitHub tsoernes/dca and rustdca).

    `learning_rate` multiplies the steps of learning; at 0 the state stays as it is. `drop_cost` is how many blocked
    calls a dropped one counts as. A guard already gives up new calls for hand-offs, so with one it is 0 by default.
    """

    def __init__(self, context: Context, learning_rate: float = 1.0, drop_cost: float | None = None) -> None:
        if drop_cost is None:
            drop_cost = 0.0 if context.native.guard else DROP_COST
        plan = context.native.plan
        self._learner = Learner(plan, context.erlangs, context.max_interference, learning_rate, drop_cost)

    def decide(self, event: Event) -> Decision:
        _, cell, freed_cell, freed = event
        if freed_cell is None or freed is None:
            freed_cell = freed = -1
        channel, old = self._learner.decide(-1 if cell is None else cell, freed_cell, freed)
        return Decision(None if channel < 0 else channel, () if old < 0 else [(freed_cell, old, freed)])

    def get_state(self) -> dict[str, np.ndarray]:
        """A copy of all that has been learned, as plain arrays."""
        return self._learner.get_state()

    def set_state(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from what `get_state` gave. Raises a ValueError if that does not fit this network."""
        self._learner.set_state(state)
