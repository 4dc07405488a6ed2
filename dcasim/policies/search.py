"""Policies that re-solve the plan after every event."""

from typing import ClassVar

from dcasim.plan import whole_allowance
from dcasim.policies.protocol import Context, Decision, Event
from dcasolver import effort
from dcasolver.replanner import Replanner


class _Searching:
    """`max_moves` caps the moves of one event. `sweeps` and `steps` cap its chaotic and its tabu search."""

    cold: ClassVar[bool] = False

    def __init__(self, context: Context, max_moves: int | None, sweeps: int, steps: int) -> None:
        self._replanner = Replanner(
            context.plan._live,
            context.erlangs,
            effort.settings(whole_allowance(context.max_interference), max_moves, sweeps, steps, self.cold),
            seed=int(context.rng.integers(2**63)),
        )
        if max_moves != 0:  # one that may move nothing has only the free channels, which the engine counts
            self.has_room = self._replanner.has_room

    def decide(self, event: Event) -> Decision:
        _, cell, freed_cell, _ = event
        return Decision(*self._replanner.replan(-1 if cell is None else cell, -1 if freed_cell is None else freed_cell))


class Csa(_Searching):
    """Chaotic simulated annealing, warm-started from the plan in force. `sweeps=0` switches the chaos off."""

    def __init__(self, context: Context, max_moves: int | None = None, sweeps: int = effort.WARM_SWEEPS) -> None:
        super().__init__(context, max_moves, sweeps, 0)


class ColdCsa(_Searching):
    """Chaotic simulated annealing of the whole network from noise, with no regard for the plan in force."""

    cold = True

    def __init__(self, context: Context, max_moves: int | None = None, sweeps: int = effort.COLD_SWEEPS) -> None:
        super().__init__(context, max_moves, sweeps, 0)


class Tabu(_Searching):
    """Tabu search from the plan in force."""

    def __init__(self, context: Context, max_moves: int | None = None, steps: int = effort.TABU_STEPS) -> None:
        super().__init__(context, max_moves, 0, steps)


class Hybrid(_Searching):
    """Warm CSA, which finds short chains of moves, and then a long tabu search for what it could not place."""

    def __init__(
        self,
        context: Context,
        max_moves: int | None = None,
        sweeps: int = effort.WARM_SWEEPS,
        steps: int = effort.HYBRID_STEPS,
    ) -> None:
        super().__init__(context, max_moves, sweeps, steps)
