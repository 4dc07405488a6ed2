"""The best plan within a number of moves of a given one.

Plans rank by what they break, then by their interference, and then by their moves. A cell whose demand differs from
its calls in the start gains or loses some, and that is no move.
"""

import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dcasolver.bounds.lower import least_cost
from dcasolver.chaos.cooling import typical_cost
from dcasolver.core.bundles import fields
from dcasolver.core.chance import stream
from dcasolver.core.costs import SOFT, to_interference
from dcasolver.core.errors import ProblemError
from dcasolver.core.greedy import meet_demand
from dcasolver.core.live import assign, live_plan, verdict
from dcasolver.core.problem import Plan, Problem, to_plan, to_used
from dcasolver.core.region import whole_region
from dcasolver.static.registry import Result, solve
from dcasolver.static.tether import Tether, go_back, walk

_ROUNDS, _SWEEPS = 48, 1000  # many short coolings find the rare good chain; a large network gets a few
_WORK = 3e8  # calls x channels x sweeps in all, so that a large network still takes seconds
_FEWEST_SWEEPS = 150  # of a cooling that still settles
_SLICE = 3e7  # of that work in one call of the kernel, so that Ctrl-C is noticed
_HEATS, _COLD = (0.3, 0.2, 0.6), 0.05  # where coolings start, in turn, and where they end
_FREE_FROM = 0.25  # of the calls: with this many moves allowed, a plan that was made with no cap may be within it


class _Candidate(NamedTuple):
    rank: tuple[int, int, int]  # broken, soft cost, moves
    used: np.ndarray


class _Search:
    def __init__(self, problem: Problem, start: Plan, seed: int) -> None:
        band = range(1, problem.channels + 1)
        self._home = to_used(problem, [sorted({n for n in row if n in band}) for row in start], "the start")
        self.staying = int(np.minimum([len(row) for row in start], problem.demand).sum())
        self._plan, self._chance = live_plan(problem, self._home), stream(seed)
        meet_demand(self._plan, whole_region(self._plan, problem.demand, seed))
        self.first = self.best = self.candidate(self._plan.used.copy())
        self._unit = float(typical_cost(problem, self.first.used)) if problem.weighted else 1.0
        self._ceiling = 4 * max(self._unit, float((self._plan.field & SOFT).max()))
        self.sweeps = 0

    def candidate(self, used: np.ndarray) -> _Candidate:
        assign(self._plan, used)
        moves = self.staying - np.count_nonzero(used & self._home)
        return _Candidate((verdict(self._plan)[0], int(self._plan.tally.soft), int(moves)), used)

    def _tether(self, origin: _Candidate, cap: int, **rule: float) -> Tether:
        assign(self._plan, origin.used)
        cell, channel = map(np.ascontiguousarray, np.nonzero(origin.used))
        counts = dict(zip(("broken", "soft", "moves"), origin.rank, strict=True))
        least = counts if origin.rank[2] <= cap else counts | {"broken": 1 << 62}
        scales = {"unit": self._unit, "ceiling": self._ceiling, "fine": self._ceiling, "floor": self._unit / 50}
        rules = {"cap": cap, "reach": cap, **scales, "toll": 0.0, "heat": 1e-9, "cooling": 1.0, "pace": 1.0} | rule
        room = np.zeros(len(cell), np.int64), np.zeros(len(cell), np.bool_), np.zeros(origin.used.shape[1])
        states = fields(**counts, changes=0), fields(**least), fields(**rules)
        return Tether(self._home, cell, channel, channel.copy(), *room, *states, self._chance)

    def _walk(self, tether: Tether, sweeps: int) -> _Candidate:
        step = max(1, int(_SLICE / max(1, len(tether.cell) * len(tether.weight))))
        for done in range(0, sweeps, step):
            walk(self._plan, tether, min(step, sweeps - done))
        go_back(self._plan, tether)
        self.sweeps += sweeps
        used = np.zeros_like(self._home)
        used[tether.cell, tether.best] = 1
        return self.candidate(used)

    def offer(self, found: _Candidate, cap: int) -> None:
        """Spend what is left of the cap on the best single moves, take back needless ones, and keep the better plan."""
        if found.rank[2] <= cap:
            tether = self._tether(found, cap, toll=self._ceiling, pace=1.4, floor=1e-6 * self._unit)
            found = self._walk(self._tether(self._walk(tether, 40), cap), 0)
            self.best = min(self.best, found, key=lambda candidate: candidate.rank)

    def cool(self, origin: _Candidate, cap: int, heat: float, sweeps: int) -> _Candidate:
        cooling, pace = (_COLD / heat) ** (1 / sweeps), 1 + min(0.2, 40 / sweeps)
        rule = {"toll": self._unit, "heat": heat, "cooling": cooling, "pace": pace}
        return self._walk(self._tether(origin, cap, reach=cap + 3 + cap // 8, **rule), sweeps)

    def interference(self, cost: int) -> float:
        return to_interference(self._plan.costs, cost)


def retune(
    problem: Problem,
    start: Plan,
    max_moves: int | None = None,
    *,
    seed: int = 1,
    effort: float = 1.0,
    dynamics: Mapping[str, float] | None = None,
) -> Result:
    """A channel of `start` that is outside the band, or is there twice, has to move.

    With no cap or a wide one, `csa` makes the first plan, and `dynamics` is for that.
    """
    started, search, bound = time.perf_counter(), _Search(problem, start, seed), least_cost(problem)
    cap, forced = search.staying if max_moves is None else min(max_moves, search.staying), search.first.rank[2]
    if forced > cap:
        raise ProblemError(f"{forced:,} channels of the start are outside the band or repeated, so it needs more moves")
    search.offer(search.first, cap)
    used_dynamics: list[dict[str, float]] = []
    if search.best.rank[:2] > (0, bound) and (cap >= _FREE_FROM * search.staying or dynamics):
        free = solve(problem, seed=seed, start=to_plan(search.first.used), effort=effort, dynamics=dynamics)
        search.offer(search.candidate(to_used(problem, free.plan)), cap)
        used_dynamics = free.dynamics
    budget = effort * min(_ROUNDS * _SWEEPS, _WORK / max(1, problem.demand.sum() * problem.channels))
    rounds = max(2, round(budget / _SWEEPS))
    for turn in range(rounds):
        # At the bound only the moves can improve. Elsewhere some turns try that too, with the cap just below them.
        settled, moves = search.best.rank[:2] <= (0, bound), search.best.rank[2]
        if settled and moves == forced:
            break
        tight = max(forced, moves - 1) if settled or (moves < cap and turn % 4 > 1) else cap
        origin, heat = search.best if turn % 2 else search.first, _HEATS[turn % len(_HEATS)]
        search.offer(search.cool(origin, tight, heat, max(_FEWEST_SWEEPS, round(budget / rounds))), cap)
    (broken, soft, _), used = search.best
    figures = search.interference(soft), search.interference(bound), seed, search.sweeps, time.perf_counter() - started
    return Result(to_plan(used), *figures, violations=broken, dynamics=used_dynamics)
