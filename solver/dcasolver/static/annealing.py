"""An annealing of a whole network, in slices short enough for Ctrl-C to be noticed."""

from collections.abc import Callable
from typing import NamedTuple

from dcasolver.chaos.neurons import Neurons, Regime, anneal, quench
from dcasolver.core.live import LivePlan
from dcasolver.core.region import Region

_SLICE = 1e8  # neurons times their neighbours, in one call of the kernel: a few tenths of a second at most


class Annealer(NamedTuple):
    plan: LivePlan
    region: Region
    neurons: Neurons
    stop: Callable[[], bool]

    def cool(self, regime: Regime, sweeps: int, target: int) -> int:
        """Returns the sweeps made, which are fewer if a plan has reached `target`."""
        plan, region, neurons, stop = self
        step, made = max(1, int(_SLICE / (plan.used.size + plan.used.shape[1] * len(plan.costs.other)))), 0
        while made < sweeps and region.tally.least > target and not stop():
            made = anneal(plan, region, neurons, regime.dynamics, regime.schedule, min(sweeps, made + step), target)
        quench(plan, region, neurons)
        return made
