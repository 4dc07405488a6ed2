"""Policies that re-solve the plan after every event."""

from typing import ClassVar

from dcasim.policies.protocol import Context, Decision, Event
from dcasolver.interface import Method, Replanner, Strategy


class _Searching:
    """`max_moves` caps the moves of one event. `effort` multiplies its search budgets; 0 switches the search off."""

    method: ClassVar[Method]

    def __init__(self, context: Context, max_moves: int | None = None, effort: float = 1.0) -> None:
        strategy = Strategy(self.method, context.max_interference, max_moves, effort)
        self._replanner = Replanner(context.native.plan, context.erlangs, strategy, int(context.rng.integers(2**63)))
        if max_moves != 0:  # one that may move nothing has only the free channels, which the engine counts
            self.has_room = self._replanner.has_room

    def decide(self, event: Event) -> Decision:
        _, cell, freed_cell, _ = event
        return Decision(*self._replanner.replan(-1 if cell is None else cell, -1 if freed_cell is None else freed_cell))


class Csa(_Searching):
    """Chaotic simulated annealing, warm-started from the plan in force."""

    method = "csa"


class ColdCsa(_Searching):
    """Chaotic simulated annealing of the whole network from noise, with no regard for the plan in force."""

    method = "csa-cold"


class Tabu(_Searching):
    """Tabu search from the plan in force."""

    method = "tabu"


class Hybrid(_Searching):
    """Warm CSA, which finds short chains of moves, and then a long tabu search for what it could not place."""

    method = "hybrid"
