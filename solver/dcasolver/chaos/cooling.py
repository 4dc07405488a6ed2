"""The dynamics of an annealing from noise, and the scale of a problem's costs."""

import numpy as np

from dcasolver.chaos.dynamics import Dynamics
from dcasolver.core.costs import SOFT, Gauge
from dcasolver.core.live import live_plan
from dcasolver.core.problem import Problem

# z at the first sweep and at the last. Above, the outputs are noise; below, they are at rest.
_HOT, _COLD = 0.067, 0.027
_BROKEN = 6.5  # typical costs that the neurons feel for a broken separation. Higher leaves them no way past each other
_LEAST_COST = 1.5  # a plan with no conflict shows no scale, and a call in the way of another pays 1 or 2


def cooling(sweeps: int, w2: float) -> Dynamics:
    """Next to Table 4, a short memory and a steep output: the chaos then tries many more plans in a sweep."""
    beta = 1 - (_COLD / _HOT) ** (1 / sweeps)
    return Dynamics(k=0.4, epsilon=1 / 600, i0=0.15, alpha=0.05, beta=beta, z0=_HOT, w1=1.0, w2=w2, levels=256.0)


def weighted_cooling(sweeps: int) -> Dynamics:
    """For fields in units of the typical cost. A softer output lets a neuron feel the small weights too."""
    hot, cold = 0.063, 0.037
    beta = 1 - (cold / hot) ** (1 / sweeps)
    return Dynamics(k=0.15, epsilon=0.003, i0=0.05, alpha=0.05, beta=beta, z0=hot, w1=1.0, w2=0.53, levels=64.0)


def weighted_gauge(typical: float) -> Gauge:
    return Gauge(1 / typical, _BROKEN)


def typical_cost(problem: Problem, used: np.ndarray) -> float:
    """What the worst-placed call of a cell in conflict pays in a plan, on average, broken separations aside."""
    plan = live_plan(problem, used)
    worst = ((plan.field & SOFT) * used).max(axis=1)
    if not problem.weighted:
        return max(_LEAST_COST, float(worst[worst > 0].mean())) if worst.any() else _LEAST_COST
    costs = worst if worst.any() else plan.costs.near & SOFT
    return float(costs[costs > 0].mean()) if costs.any() else 1.0
