"""The dynamics of an annealing from noise, and the scale of a problem's costs."""

import numpy as np

from dcasolver.chaos.neurons import Dynamics
from dcasolver.core.live import live_plan
from dcasolver.core.problem import Separation

# z at the first sweep and at the last. Above, the outputs are noise; below, they are at rest.
_HOT, _COLD = 0.067, 0.027
_LEAST_COST = 1.5  # a plan with no conflict shows no scale, and a call in the way of another pays 1 or 2


def cooling(sweeps: int, w2: float) -> Dynamics:
    """Next to Table 4, a short memory and a steep output: the chaos then tries many more plans in a sweep."""
    beta = 1 - (_COLD / _HOT) ** (1 / sweeps)
    return Dynamics(k=0.4, epsilon=1 / 600, i0=0.15, alpha=0.05, beta=beta, z0=_HOT, w1=1.0, w2=w2, levels=256.0)


def typical_cost(separation: Separation, used: np.ndarray) -> float:
    """What the worst-placed call of a cell in conflict pays in a plan, on average."""
    worst = (live_plan(separation, used).field * used).max(axis=1)
    return max(_LEAST_COST, float(worst[worst > 0].mean())) if worst.any() else _LEAST_COST
