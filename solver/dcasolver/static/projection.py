"""Continuous outputs in [0, 1], one for each cell and channel, as the Hopfield and self-organising networks have."""

import numpy as np

from dcasolver.core.bundles import Bundle, bundle
from dcasolver.core.costs import Costs, Gauge, costs_of, spread, strong_weight
from dcasolver.core.jit import kernel
from dcasolver.core.problem import Problem

_UPDATES = 2e9  # of the field in a whole solve, at most, so that a large network still takes seconds
_TOLERANCE = 1e-9  # of a cell's summed outputs, per channel
_BROKEN = 3.0  # what a broken hard separation weighs, in strong weights
_FAR_BELOW = -1e6  # any output, so that the projection leaves a barred one at 0


@kernel
def project(row: np.ndarray, demand: int) -> None:
    """Move a cell's outputs to the nearest point of the unit box where they sum to its demand.

    That point is clip(row - shift, 0, 1) for some shift, found by Newton steps inside a shrinking bracket.
    """
    low, high, shift = 0.0, 0.0, 0.0
    for value in row:
        low, high = min(low, value - 1.0), max(high, value)
    for _ in range(100):
        excess, inside = -float(demand), 0
        for value in row:
            excess += min(1.0, max(0.0, value - shift))
            inside += 0.0 < value - shift < 1.0
        if -_TOLERANCE < excess / len(row) < _TOLERANCE:
            break
        low, high = (shift, high) if excess > 0 else (low, shift)
        shift += excess / max(inside, 1)
        if not (inside and low < shift < high):
            shift = (low + high) / 2
    for channel in range(len(row)):
        row[channel] = min(1.0, max(0.0, row[channel] - shift))


@bundle
class Outputs(Bundle):
    costs: Costs
    demand: np.ndarray
    x: np.ndarray  # [cell, channel]
    field: np.ndarray  # [cell, channel]: the gradient of the interference; infinite where barred
    row: np.ndarray  # [channel]: what one cell's outputs would be with no constraint
    unit: float  # the cost that counts as 1 in the field


@kernel
def settle(outputs: Outputs, cell: int) -> None:
    """Project `row`, make it the cell's outputs, and keep the field up to date."""
    row, gauge = outputs.row, Gauge(1 / outputs.unit, _BROKEN)
    for channel in range(len(row)):
        row[channel] = _FAR_BELOW if outputs.field[cell, channel] == np.inf else row[channel]
    project(row, outputs.demand[cell])
    for channel in range(len(row)):
        change = row[channel] - outputs.x[cell, channel]
        if not -_TOLERANCE < change < _TOLERANCE:
            outputs.x[cell, channel] = row[channel]
            spread(outputs.costs, outputs.field, cell, channel, change, gauge)


def undecided(problem: Problem, random: np.random.Generator) -> Outputs:
    """Outputs that share each cell's demand about evenly among the channels."""
    x, field = np.zeros((2, problem.cells, problem.channels))
    if problem.barred is not None:
        field[problem.barred] = np.inf
    costs = costs_of(problem.separation, problem.channels)
    outputs = Outputs(costs, problem.demand, x, field, np.zeros(problem.channels), strong_weight(costs))
    for cell, demand in enumerate(problem.demand):
        outputs.row[:] = demand / problem.channels * random.uniform(0.5, 1.5, problem.channels)
        settle(outputs, cell)
    return outputs


def most_sweeps(problem: Problem) -> float:
    separation = problem.separation
    return _UPDATES / (problem.channels * 2.0 * (separation.reach().sum() + separation.cosite.sum()))
