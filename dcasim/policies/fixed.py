"""Fixed assignment: each cell has channels of its own, and uses no others."""

import heapq

import numpy as np

from dcasim.policies.protocol import Context, Decision, Event
from dcasolver.interface import PlanInForce, Replanner, Strategy, reuse_pattern

_NEGLIGIBLE = 1e-12  # a blocking probability below which a cell asks for no more channels


def erlang_b(erlangs: float, channels: int) -> float:
    """The share of Poisson calls that find all channels busy."""
    blocking = 1.0
    for count in range(1, channels + 1):
        blocking = erlangs * blocking / (count + erlangs * blocking)
    return blocking


def _equal_shares(plan: PlanInForce, replanner: Replanner, best: np.ndarray) -> np.ndarray:
    """From a reuse pattern, add one channel to every cell for as long as all can have one."""
    plan.assign(best)
    while all(replanner.add(cell) for cell in range(len(best))):
        best = plan.used.copy()
    return best


def _marginal_shares(plan: PlanInForce, replanner: Replanner, erlangs: np.ndarray) -> np.ndarray:
    """Give the next channel to the cell where it saves the most calls, until no cell can have another."""

    def claim(cell: int) -> tuple[float, int]:
        now, then = (erlang_b(erlangs[cell], int(plan.demand[cell]) + more) for more in (0, 1))
        return erlangs[cell] * (then - now), cell

    queue = sorted(map(claim, np.flatnonzero(erlangs).tolist()))
    while queue:
        saving, cell = heapq.heappop(queue)
        if -saving > _NEGLIGIBLE * erlangs[cell] and replanner.add(cell):
            heapq.heappush(queue, claim(cell))
    return plan.used


class Fixed:
    """One plan with no interference, made before the run and sized to the mean offered traffic.

    Hexagons that all have the same traffic get the same number of channels, which is the textbook scheme.
    """

    def __init__(self, context: Context) -> None:
        network, erlangs = context.native.network, context.erlangs
        plan = PlanInForce(network.separation, context.channels)
        seed = int(context.rng.integers(2**63))
        replanner = Replanner(plan, erlangs, Strategy("hybrid"), seed)
        shares = np.zeros_like(plan.used)
        if np.allclose(erlangs, erlangs[0], rtol=1e-9, atol=0):
            pattern = reuse_pattern(network.separation, context.channels, np.ones(network.cells), seed)
            shares = _equal_shares(plan, replanner, pattern)
        # Elsewhere than on a grid, equal shares would hold every cell to what the most crowded can have.
        if not shares.any() or network.layout != "hex":
            # A cell with no traffic of its own may still be handed calls, so it comes last rather than never.
            shares = _marginal_shares(plan, replanner, np.maximum(erlangs, 1e-6 * erlangs.max()))
        self._own = [np.flatnonzero(row).tolist() for row in shares]
        self._plan = context.plan

    def has_room(self, cell: int, calls: int) -> bool:
        return self._plan.demand[cell] + calls <= len(self._own[cell])

    def decide(self, event: Event) -> Decision:
        if event.cell is not None:
            used = self._plan.used[event.cell].tolist()
            for channel in self._own[event.cell]:
                if not used[channel]:
                    return Decision(channel)
        return Decision()
