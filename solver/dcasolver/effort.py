"""The default dynamics and budgets."""

from dcasolver.cooling import cooling
from dcasolver.neurons import Dynamics, Schedule
from dcasolver.replan import Budget, Regime, Settings

WARM_SWEEPS = 700
COLD_SWEEPS = 2500
TABU_STEPS = 1000
HYBRID_STEPS = 5000
REACH = 64
CLEAN = Regime(Dynamics(0.7, 1 / 1200, 0.1, 0.05, 0.0, 0.04, 1.0, 0.7, 16.0), Schedule(0, 1 << 30, True, 0.5, 0.045))
CROWDED = Regime(Dynamics(0.5, 1 / 1350, 0.1, 0.05, 0.001, 0.038, 1.0, 0.8, 16.0), Schedule(0, 4, True, 0.8, 0.045))


def settings(allowance: int, max_moves: int | None, sweeps: int, steps: int, cold: bool = False) -> Settings:
    clean = Regime(cooling(max(1, sweeps), 0.35), Schedule(sweeps, 10, False)) if cold else CLEAN
    return Settings(
        allowance,
        10**9 if max_moves is None else max_moves,
        cold,
        Budget(sweeps, sweeps // 20, sweeps // 70, 20, 1.15),
        Budget(steps, steps // 30, 0, 20, 1.5),
        clean,
        CROWDED,
    )
