"""The dynamics and budgets of warm starts.

They were tuned together on hexagonal and irregular networks, and depend only on a network's structure.
"""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from dcasolver.chaos.cooling import cooling
from dcasolver.chaos.dynamics import Dynamics
from dcasolver.chaos.neurons import Regime, Schedule
from dcasolver.core.costs import Costs, to_cost
from dcasolver.core.live import LivePlan
from dcasolver.warm.replan import Budget, Settings, Stage

Method = Literal["csa", "csa-cold", "tabu", "hybrid"]


class Strategy(NamedTuple):
    """What a simulator asks of a replanner."""

    method: Method
    max_interference: float = 0.0
    max_moves: int | None = None  # of one event
    effort: float = 1.0  # multiplies every budget. At 0 only placement and greedy descent are left
    dynamics: Mapping[str, float] | None = None  # in the place of the defaults, in every stage


REACH = 64  # the most cells that one warm search may touch: what keeps its cost apart from the network's size
# Channels x neighbours, beyond which a sweep is so dear that the budgets shrink in proportion.
_USUAL_WORK = 4000
_NEVER = 1 << 30
_COLD_SWEEPS, _COLD_W2 = 2500, 0.35


def _dynamics(k: float, epsilon: float, i0: float, heat: float, w2: float) -> Dynamics:
    """`heat` is z as a share of alpha W1 / (1 - I0), where even a call in no conflict loses its hold.

    Just below that, only calls in conflict move. z stays there for an attempt, whose end is the quench.
    """
    alpha = 0.05
    return Dynamics(k, epsilon, i0, alpha, beta=0.0, z0=heat * alpha / (1 - i0), w1=1.0, w2=w2, levels=16.0)


# W2 is high, so a displaced call takes only a channel that displaces one more: a short chain, found quickly.
CLEAN = Regime(
    _dynamics(k=0.6, epsilon=1 / 1800, i0=0.05, heat=0.8, w2=0.7),
    Schedule(read_every=_NEVER, local=True, jitter=0.2, recall=0.07, daring=0.2, head_start=0.7),
)
# W2 is low, so a call may displace several at once, as it must where it blocks several channels. Slower.
DEEP = Regime(
    _dynamics(k=0.58, epsilon=1 / 1150, i0=0.035, heat=0.9, w2=0.22),
    Schedule(read_every=3, local=False, jitter=0.75, recall=0.015, daring=0.8, head_start=2.0),
)
# For lowering interference that cannot all be removed.
CROWDED = Regime(
    _dynamics(k=0.57, epsilon=1 / 1800, i0=0.04, heat=0.7, w2=0.58),
    Schedule(read_every=3, local=True, jitter=0.55, recall=0.06, daring=0.4, head_start=0.04),
)
# The same where a call blocks several channels, so that a better plan is several conflicts away. Slower.
CROWDED_DEEP = Regime(
    _dynamics(k=0.58, epsilon=1 / 1150, i0=0.035, heat=0.9, w2=0.3),
    Schedule(read_every=3, local=False, jitter=0.35, recall=0.15, daring=0.5, head_start=0.04),
)


def _is_wide(separation: Costs) -> bool:
    """Whether one call blocks several channels of a neighbour, or many of its own cell's."""
    return bool(separation.cosite.max() > 2 or separation.gap.max(initial=0) > 1)


def affordable(plan: LivePlan) -> float:
    """The share of the usual budgets that this network can afford: 1 unless it is dense."""
    degrees = np.diff(plan.costs.start)
    return min(1.0, _USUAL_WORK / max(1.0, plan.used.shape[1] * (degrees @ degrees) / max(1, degrees.sum())))


def _stages(method: Method, costs: Costs) -> dict[str, Stage]:
    """More budget lowers the blocking, and costs time and moves."""
    wide = _is_wide(costs)
    if method == "tabu":
        return {"tabu": Stage(False, CLEAN, Budget(admit=1000, polish=30, shorten=10, first=15, growth=1.3))}
    clean = Stage(True, CLEAN, Budget(admit=200 if wide else 600, shorten=25, first=10, growth=1.07))
    polish = Budget(polish=240, first=12) if wide and not costs.weighted else Budget(polish=48, first=24)
    crowded = Stage(True, CROWDED_DEEP if wide and not costs.weighted else CROWDED, polish)
    if method == "hybrid":
        return {
            "admit": clean,
            "polish": crowded,
            "tabu": Stage(False, CLEAN, Budget(admit=10_000, polish=60, first=60, growth=1.5)),
        }
    deep = Budget(admit=3000 if wide else 100 if costs.cosite.max() == 2 else 0, first=150, growth=1.2)
    return {"admit": clean, "deep": Stage(True, DEEP, deep), "polish": crowded}


def stages_for(plan: LivePlan, strategy: Strategy) -> dict[str, Stage]:
    """By name, in the order that they are tried."""
    share = strategy.effort * affordable(plan)

    def adapted(stage: Stage) -> Stage:
        budget = {name: math.ceil(share * getattr(stage.budget, name)) for name in ("admit", "polish", "shorten")}
        regime = stage.regime.but(dynamics=stage.regime.dynamics.but(**strategy.dynamics or {}))
        return Stage(stage.chaotic, regime, stage.budget.but(**budget))

    if strategy.method == "csa-cold":
        dynamics = cooling(max(1, round(strategy.effort * _COLD_SWEEPS)), _COLD_W2)
        return {"cold": adapted(Stage(True, Regime(dynamics, Schedule(10, local=False)), Budget()))}
    return {name: adapted(stage) for name, stage in _stages(strategy.method, plan.costs).items()}


def settings_for(plan: LivePlan, strategy: Strategy, stages: list[Stage]) -> Settings:
    return Settings(
        allowance=to_cost(plan.costs, strategy.max_interference),
        max_moves=_NEVER if strategy.max_moves is None else min(strategy.max_moves, _NEVER),
        cold=strategy.method == "csa-cold",
        cold_sweeps=round(strategy.effort * _COLD_SWEEPS),
        stages=(stages[0], stages[1 % len(stages)], stages[-1]),
        used_stages=len(stages),
        saved=1.0,
        rounds=16,
        softness=4.0,
        one_move=False,
    )
