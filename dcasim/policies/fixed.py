"""Fixed assignment: each cell has channels of its own, and uses no others."""

import heapq
import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from dcasim.policies.protocol import Context, Decision, Event
from dcasim.progress import preparing
from dcasolver.interface import PlanInForce, Replanner, Strategy, reuse_pattern

_NEGLIGIBLE = 1e-12  # a blocking probability below which a cell asks for no more channels
GRADE_OF_SERVICE = 0.02  # the same for channels that interfere
_PLANNING = "Planning the fixed channels"


def erlang_b(erlangs: float, channels: int) -> float:
    """The share of Poisson calls that find all channels busy."""
    blocking = 1.0
    for count in range(1, channels + 1):
        blocking = erlangs * blocking / (count + erlangs * blocking)
    return blocking


def erlang_b_channels(erlangs: np.ndarray, blocking: float, most: int) -> np.ndarray:
    """The fewest channels on which each of these loads blocks at most this share, or `most` + 1."""
    channels, blocked = np.zeros(len(erlangs), np.int64), (erlangs > 0).astype(float)
    for count in range(1, most + 2):
        if not (short := blocked > blocking).any():
            break
        channels += short
        blocked = erlangs * blocked / (count + erlangs * blocked)
    return channels


def _equal_shares(plan: PlanInForce, replanner: Replanner, best: np.ndarray) -> np.ndarray:
    """From a reuse pattern, add one channel to every cell for as long as all can have one."""
    plan.assign(best)
    show = preparing.get()

    def add(cell: int) -> bool:
        show(_PLANNING, cell / len(best))
        return replanner.add(cell)

    while all(map(add, range(len(best)))):
        best = plan.used.copy()
    return best


def _marginal_shares(plan: PlanInForce, add: Callable[[int], bool], erlangs: np.ndarray, enough: float = 0) -> None:
    """Give the next channel to the cell where it saves the most calls, until each blocks `enough` or can have none."""

    def claim(cell: int) -> tuple[float, int, float]:
        now, then = (erlang_b(erlangs[cell], int(plan.demand[cell]) + more) for more in (0, 1))
        return erlangs[cell] * (then - now), cell, now

    queue = sorted(map(claim, np.flatnonzero(erlangs).tolist()))
    cells, show = len(queue), preparing.get()
    for tried in itertools.count():
        if not queue:
            return
        show(f"{_PLANNING} ({tried // 100 * 100:,} tried)", 1 - len(queue) / cells)
        saving, cell, blocking = heapq.heappop(queue)
        if -saving > _NEGLIGIBLE * erlangs[cell] and blocking > enough and add(cell):
            heapq.heappush(queue, claim(cell))


def _add_free(plan: PlanInForce, cell: int) -> bool:
    for channel in (free := plan.within(cell, 0))[:1].tolist():
        plan.flip(cell, channel)
    return len(free) > 0


def _make_plan(context: Context) -> np.ndarray:
    network, erlangs, barred = context.native.network, context.erlangs, context.native.plan.barred
    plan, seed = PlanInForce(network.separation, context.channels, barred), int(context.rng.integers(2**63))
    allowance = context.max_interference if network.weighted else 0.0
    replanner = Replanner(plan, erlangs, Strategy("hybrid", allowance), seed)
    # A cell with no traffic of its own may still be handed calls, so it comes last rather than never.
    claims = np.maximum(erlangs, 1e-6 * erlangs.max())
    if allowance:
        _marginal_shares(plan, replanner.add, claims, GRADE_OF_SERVICE)
        _marginal_shares(plan, partial(_add_free, plan), claims)
        return plan.used
    if np.allclose(erlangs, erlangs[0], rtol=1e-9, atol=0):
        pattern = reuse_pattern(network.separation, context.channels, np.ones(network.cells), seed, barred)
        shares = _equal_shares(plan, replanner, pattern)
        # Elsewhere than on a plain grid, equal shares would hold every cell to what the most crowded can have.
        if shares.any() and network.layout == "hex" and barred is None:
            return shares
    _marginal_shares(plan, replanner.add, claims)
    return plan.used


class Fixed:
    """One plan, made before the run and sized to the mean offered traffic.

    It has no interference, unless the network is weighted: then the whole plan's is within the allowance.
    Hexagons that all have the same traffic get the same number of channels, which is the textbook scheme.
    The user's own `plan` takes the place of all that. It may interfere, so a channel that would pass the allowance or
    break a hard separation is passed over. No plan is mended in an outage.
    """

    def __init__(self, context: Context, plan: list[list[int]] | None = None) -> None:
        self._planned = plan or [np.flatnonzero(row).tolist() for row in _make_plan(context)]
        self._own, self._plan, self._in_force = self._planned, context.plan, context.native.plan
        self._given, self._allowance = plan is not None, self._in_force.to_cost(context.max_interference)
        self._in_force.watchers.append(self._leave_out)

    def _leave_out(self, barred: np.ndarray) -> None:
        self._own = list(self._planned)
        for cell in np.flatnonzero(barred.any(axis=1)).tolist():
            self._own[cell] = [channel for channel in self._own[cell] if not barred[cell, channel]]

    def has_room(self, cell: int, calls: int) -> bool:
        if self._given:
            return len(list(self._in_force.among(cell, self._own[cell], self._allowance))) >= calls
        return self._plan.demand[cell] + calls <= len(self._own[cell])

    def decide(self, event: Event) -> Decision:
        if event.cell is not None:
            if self._given:
                return Decision(next(self._in_force.among(event.cell, self._own[event.cell], self._allowance), None))
            used = self._plan.used[event.cell].tolist()
            for channel in self._own[event.cell]:
                if not used[channel]:
                    return Decision(channel)
        return Decision()
