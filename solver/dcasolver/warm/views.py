"""The plan in force as an agent sees it: fresh arrays with no infinities. Cells and channels count from 0."""

import numpy as np

from dcasolver.core.bundles import Bundle, bundle
from dcasolver.core.costs import HARD, SOFT, Costs
from dcasolver.core.jit import as_float, bind, kernel
from dcasolver.core.live import LivePlan, price
from dcasolver.warm.in_force import PlanInForce


@bundle
class Canvas(Bundle):
    field: np.ndarray  # the plan's, flat
    cost: np.ndarray  # flat, in single precision
    marks: np.ndarray  # [channel], and one more that stays set
    top: int  # the cost that stands for all higher ones
    unit: float  # the interference of a cost of 1
    allowance: int


@kernel
def _fill_cost(canvas: Canvas) -> None:
    field, cost, top, unit = canvas.field, canvas.cost, canvas.top, canvas.unit
    for slot in range(len(field)):
        cost[slot] = as_float(min(field[slot], top)) * unit


@kernel
def _mark(plan: LivePlan, canvas: Canvas, cell: int) -> int:
    spare, count = canvas.allowance - plan.tally.total, 0
    for channel in range(plan.used.shape[1]):
        canvas.marks[channel] = price(plan, cell, channel) <= spare
        count += canvas.marks[channel]
    return count


def _top(costs: Costs) -> int:
    """Twice what any call would pay with all other slots in use. A ramp of C sums to C^2."""
    cells = len(costs.cosite)
    edges = (costs.near & SOFT) @ [1.0, 2.0] if costs.weighted else costs.gap.astype(float) ** 2
    others = np.bincount(np.repeat(np.arange(cells), np.diff(costs.start)), edges, cells)
    own = 0 if costs.weighted else costs.cosite * (costs.cosite - 1.0)
    return int(min(2 * (others + own).max() or 1, HARD))


class View:
    """`ceiling` stands for the cost of breaking a hard constraint, and is more than any call can pay."""

    def __init__(self, plan: PlanInForce, max_interference: float) -> None:
        self._cost, self._marks = np.zeros(plan.used.shape, np.float32), np.ones(plan.used.shape[1] + 1, bool)
        top, unit, allowance = _top(plan.live.costs), 1 / plan.scale, plan.to_cost(max_interference)
        canvas = Canvas(plan.live.field.ravel(), self._cost.ravel(), self._marks, top, unit, allowance)
        self._fill_cost, self._mark = bind(_fill_cost, canvas, integers=0), bind(_mark, plan.live, canvas, integers=1)
        self.ceiling = float(np.float32(top * unit))

    def cost(self) -> np.ndarray:
        """[cell, channel]: the interference of a call there."""
        self._fill_cost()
        return self._cost.copy()

    def takeable(self, cell: int) -> tuple[int, np.ndarray]:
        """How many channels the cell could take within the allowance, and which, followed by one more True."""
        return self._mark(cell), self._marks.copy()
