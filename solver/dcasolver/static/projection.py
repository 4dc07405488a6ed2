"""Continuous outputs in [0, 1], one for each cell and channel, as the Hopfield and self-organising networks have."""

import numpy as np

from dcasolver.core.jit import kernel
from dcasolver.core.live import spread
from dcasolver.core.problem import Problem, Separation

_UPDATES = 2e9  # of the field in a whole solve, at most, so that a large network still takes seconds
_TOLERANCE = 1e-9  # of a cell's summed outputs, per channel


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


@kernel
def settle(
    separation: Separation, outputs: np.ndarray, field: np.ndarray, cell: int, row: np.ndarray, demand: int
) -> None:
    """Project `row`, make it the cell's outputs, and keep `field`, the gradient of the interference, up to date."""
    project(row, demand)
    for channel in range(len(row)):
        change = row[channel] - outputs[cell, channel]
        if not -_TOLERANCE < change < _TOLERANCE:
            outputs[cell, channel] = row[channel]
            spread(separation, field, cell, channel, change)


def undecided(problem: Problem, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Outputs that share each cell's demand about evenly among the channels, and their field."""
    outputs, field = np.zeros((2, problem.cells, problem.channels))
    for cell, demand in enumerate(problem.demand):
        row = demand / problem.channels * random.uniform(0.5, 1.5, problem.channels)
        settle(problem.separation, outputs, field, cell, row, demand)
    return outputs, field


def most_sweeps(problem: Problem) -> float:
    separation = problem.separation
    return _UPDATES / (problem.channels * 2.0 * (separation.gap.sum() + separation.cosite.sum()))
