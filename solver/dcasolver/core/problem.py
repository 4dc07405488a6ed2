"""The static problem: separations, demand and a channel count."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

MAX_SEPARATION = 1_000
MAX_NEURONS = 20_000_000  # cells x channels; a search keeps about 60 bytes for each

Plan = Sequence[Sequence[int]]
"""The channels of each cell, counted from 1."""


class ProblemError(ValueError):
    """The problem, the plan or the options given to a solver make no sense."""


def whole_numbers(values: Any, what: str, most: float) -> np.ndarray:
    """`values` as int64, or an error that quotes the first one that is not a whole number from 0 to `most`."""
    try:
        numbers = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ProblemError(f"{what} must hold only numbers, in rows of equal length") from None
    wrong = ~((numbers >= 0) & (numbers <= most) & (numbers == np.floor(numbers)))
    if wrong.any():
        raise ProblemError(f"{what} must hold whole numbers from 0 to {most:,.0f}, not {numbers[wrong][0]:g}")
    return numbers.astype(np.int64)


class Separation(NamedTuple):
    """The paper's compatibility matrix C in sparse rows, with cells counted from 0.

    Cell j must keep `gap[e]` channels from cell `other[e]`, for e in `start[j]:start[j + 1]`, and `cosite[j]`
    between its own channels. A co-site separation is at least 1, since a cell never uses a channel twice.
    """

    start: np.ndarray
    other: np.ndarray
    gap: np.ndarray
    cosite: np.ndarray

    @property
    def cells(self) -> int:
        return len(self.cosite)

    def pairs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cells a < b and their separation, for each pair that has one."""
        first = np.repeat(np.arange(self.cells, dtype=np.int32), np.diff(self.start))
        upper = first < self.other
        return first[upper], self.other[upper], self.gap[upper]

    def neighbours(self, cell: int) -> np.ndarray:
        return self.other[self.start[cell] : self.start[cell + 1]]

    def dense(self) -> np.ndarray:
        matrix = np.diag(self.cosite)
        a, b, gap = self.pairs()
        matrix[a, b] = matrix[b, a] = gap
        return matrix


def from_pairs(cells: int, a: Any, b: Any, gap: Any) -> Separation:
    """Separations from unordered pairs, counted from 0; a == b is co-site. Of repeated pairs the widest holds."""
    a, b = np.asarray(a, np.int64), np.asarray(b, np.int64)
    gap = whole_numbers(gap, "separation", MAX_SEPARATION)
    cosite = np.ones(cells, np.int32)
    np.maximum.at(cosite, a[a == b], gap[a == b])
    kept = (a != b) & (gap > 0)
    a, b, gap = a[kept], b[kept], gap[kept]
    # One sort of packed (row, column, gap) keys orders the rows and leaves each pair's widest gap last.
    keys = np.concatenate([a * cells + b, b * cells + a]) * (MAX_SEPARATION + 1) + np.tile(gap, 2)
    keys.sort()
    pair, gap = np.divmod(keys, MAX_SEPARATION + 1)
    last = np.diff(pair, append=-1) != 0
    row, other = np.divmod(pair[last], cells)
    start = np.searchsorted(row, np.arange(cells + 1))
    return Separation(start.astype(np.int64), other.astype(np.int32), gap[last].astype(np.int32), cosite)


def from_matrix(matrix: Any) -> Separation:
    """Separations from a square, symmetric matrix: nested lists, a NumPy array or a SciPy sparse one."""
    from scipy import sparse

    if not sparse.issparse(matrix):
        matrix = whole_numbers(matrix, "the separation matrix", MAX_SEPARATION)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ProblemError(f"the separation matrix must be square and not empty, but its shape is {matrix.shape}")
    rows = sparse.csr_array(matrix)
    whole_numbers(rows.data, "the separation matrix", MAX_SEPARATION)
    for a, b in zip(*(rows != rows.T).nonzero(), strict=True):
        raise ProblemError(
            f"the separation matrix must be symmetric, but row {a + 1}, column {b + 1} is {rows[a, b]:g} "
            f"and row {b + 1}, column {a + 1} is {rows[b, a]:g}"
        )
    entries = sparse.triu(rows, format="coo")
    return from_pairs(rows.shape[0], entries.row, entries.col, entries.data)


def check_size(cells: int, channels: int) -> None:
    if cells * channels > MAX_NEURONS:
        raise ProblemError(
            f"{cells:,} cells x {channels:,} channels is above the limit of {MAX_NEURONS:,} cells x channels"
        )


class Problem:
    """Give each cell j `demand[j]` of `channels` channels, with the least interference (the paper's CAP2).

    `separation[j][i]` is how far apart the channels of cells j and i must be not to interfere; the diagonal
    is the separation within a cell. `table4` holds the paper's parameters, for the `csa-paper` solver.
    """

    def __init__(
        self, separation: Any, demand: Any, channels: int, *, table4: Mapping[str, float] | None = None
    ) -> None:
        self.separation = separation if isinstance(separation, Separation) else from_matrix(separation)
        self.cells = self.separation.cells
        if isinstance(channels, bool) or not isinstance(channels, int | np.integer) or channels < 1:
            raise ProblemError(f"channels must be a whole number of at least 1, not {channels!r}")
        self.channels = int(channels)
        check_size(self.cells, self.channels)
        self.demand = whole_numbers(demand, "demand", MAX_NEURONS)
        if self.demand.shape != (self.cells,):
            raise ProblemError(f"demand needs one number for each of the {self.cells} cells, not {self.demand.size}")
        if self.demand.max() > self.channels:
            raise ProblemError(
                f"the demand of cell {self.demand.argmax() + 1} is {self.demand.max()}, "
                f"but there are only {self.channels} channels"
            )
        self.table4 = table4

    def with_channels(self, channels: int) -> "Problem":
        return Problem(self.separation, self.demand, channels, table4=self.table4)

    def __repr__(self) -> str:
        return f"<Problem: {self.cells} cells, {self.demand.sum()} calls, {self.channels} channels>"


def to_used(problem: Problem, plan: Plan) -> np.ndarray:
    """A plan as the paper's x (eq. 1): a cells x channels array of 0 and 1. It need not meet the demand."""
    if len(plan) != problem.cells:
        raise ProblemError(f"the plan needs a list of channels for each of the {problem.cells} cells, not {len(plan)}")
    used = np.zeros((problem.cells, problem.channels), np.uint8)
    for cell, channels in enumerate(plan):
        for channel in channels:
            if not isinstance(channel, int | np.integer) or not 1 <= channel <= problem.channels:
                raise ProblemError(f"cell {cell + 1} has channel {channel}; channels run from 1 to {problem.channels}")
            if used[cell, channel - 1]:
                raise ProblemError(f"cell {cell + 1} has channel {channel} twice")
            used[cell, channel - 1] = 1
    return used


def to_plan(used: np.ndarray) -> list[list[int]]:
    return [(np.flatnonzero(row) + 1).tolist() for row in used]
