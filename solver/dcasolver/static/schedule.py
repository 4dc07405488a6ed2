"""How a weighted network is annealed. Temperatures and the price of a broken separation come from the instance."""

from typing import Protocol

import numpy as np

from dcasolver.chaos.cooling import typical_cost
from dcasolver.core.costs import HARD, strong_weight
from dcasolver.core.live import LivePlan
from dcasolver.core.problem import Problem
from dcasolver.static.protocol import Options

# Temperatures, per unit of the typical cost after a brief annealing. Hotter wastes sweeps, and colder starts frozen.
_HOT, _COLD, _FROZEN = 0.8, 0.035, 0.002
_STAGES = 400
# A broken separation costs at first the larger of so many temperatures and this share of a strong weight. A low price
# lets cells slip past each other; too low, and some separations can no longer be mended.
_PENALTY_TEMPERATURES, _PENALTY_WEIGHTS = 3.5, 0.35
_BROKEN, _MENDED_BY = 0.02, 0.6  # separations per call that may be broken at first, and the share of the run until none
_MOST_WORK, _SLICE = 3.8e10, 2e8  # in `_work`: of a whole annealing at most, and between looks for Ctrl-C
_SWEEPS_PER_CALL = 200


class Chain(Protocol):
    """A plan that wanders, and the best that it has been."""

    plan: LivePlan

    @property
    def least(self) -> int: ...

    def best(self) -> np.ndarray: ...

    def hold(self, temperature: float, penalty: float, sweeps: int) -> float:
        """Sweep with this cost for a broken separation. Returns how many are broken meanwhile."""


def _work(problem: Problem) -> float:
    """Of one sweep, in about nanoseconds."""
    return problem.cells * (100 + 2.5 * problem.channels) + 3 * problem.demand @ np.diff(problem.separation.start)


def usual_sweeps(problem: Problem) -> float:
    return min(_MOST_WORK / _work(problem), _SWEEPS_PER_CALL * problem.demand.sum())


class _Annealing:
    def __init__(self, problem: Problem, chain: Chain, options: Options) -> None:
        self.chain, self.options, self.sweeps = chain, options, 0
        self._at_once = max(1, int(_SLICE / _work(problem)))

    def hold(self, temperature: float, penalty: float, sweeps: float) -> float:
        broken, left = 0.0, max(1, round(sweeps))
        while left and self.chain.least > self.options.bound and not self.options.stop():
            now = min(left, self._at_once)
            broken, left, self.sweeps = self.chain.hold(temperature, penalty, now), left - now, self.sweeps + now
        return broken

    def find_valid(self, temperature: float, penalty: float, most: float) -> float:
        """Where no plan has yet been valid, raise the penalty ever more slowly. Returns the one that gave one."""
        sweeps, until = 10, self.sweeps + most
        while self.chain.least >= HARD and self.sweeps + 40 * sweeps < until and not self.options.stop():
            for tried in (temperature * np.geomspace(3, 14, 40)).tolist():
                self.hold(temperature, tried, sweeps)
                if self.chain.least < HARD:
                    return max(penalty, tried)
            sweeps *= 2
        return penalty


def anneal_weighted(problem: Problem, chain: Chain, sweeps: int, options: Options) -> int:
    """Cool a chain in about so many sweeps. Returns those made."""
    annealing, scale = _Annealing(problem, chain, options), typical_cost(problem, chain.plan.used)
    for temperature in (scale * np.geomspace(1, 0.02, 30)).tolist():
        annealing.hold(temperature, 20 * scale, min(10, sweeps / 300))
    scale = typical_cost(problem, chain.plan.used)
    penalty = max(_PENALTY_TEMPERATURES * _HOT * scale, _PENALTY_WEIGHTS * strong_weight(chain.plan.costs))
    penalty = annealing.find_valid(_HOT * scale, penalty, sweeps / 2)
    stages = min(_STAGES, max(20, sweeps))
    shares = np.r_[np.geomspace(_HOT, _COLD, stages - stages // 20), np.geomspace(_COLD, _FROZEN, stages // 20)]
    for stage, temperature in enumerate((scale * shares).tolist()):
        tolerated = _BROKEN * problem.demand.sum() * max(0.0, 1 - stage / (_MENDED_BY * stages))
        if annealing.hold(temperature, penalty, sweeps / stages) > tolerated:
            penalty *= 1 + 12 / stages
    return annealing.sweeps
