"""What binds cells to each other: separations, and in a weighted network weights."""

from typing import Any, NamedTuple

import numpy as np

from dcasolver.core.errors import ProblemError, whole_numbers

MAX_SEPARATION = 1_000
MAX_DENIED = 8191  # in a weighted network: the channels of other cells that one call's hard separations may cover
WEIGHTS = 1e-100, 1e100  # the range of a weight that is not 0
_GAP_BITS = MAX_SEPARATION.bit_length()
_BLOCK = 1 << 20  # pairs at a time, so that the largest network needs no more than two copies of them


class Separation(NamedTuple):
    """The paper's compatibility matrix C in sparse rows, with cells counted from 0.

    Cell j must keep `gap[e]` channels from cell `other[e]`, for e in `start[j]:start[j + 1]`, and `cosite[j]`
    between its own channels. A co-site separation is at least 1, since a cell never uses a channel twice.

    With `weights` the network is *weighted*: its separations are hard, and a pair with only weights has a gap of 0.
    """

    start: np.ndarray
    other: np.ndarray
    gap: np.ndarray
    cosite: np.ndarray
    weights: np.ndarray | None = None  # [edge, (co, adjacent)], both directions added

    @property
    def cells(self) -> int:
        return len(self.cosite)

    def pairs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cells a < b and their separation, for each pair that has a separation or a weight."""
        first = self.owners()
        upper = first < self.other
        return first[upper], self.other[upper], self.gap[upper]

    def pair_weights(self) -> np.ndarray:
        """Rows of (co, adjacent), in the order of `pairs`."""
        return np.zeros((len(self.other) // 2, 2)) if self.weights is None else self.weights[self.owners() < self.other]

    def owners(self) -> np.ndarray:
        """For each edge, the cell whose row it is in."""
        return np.repeat(np.arange(self.cells, dtype=np.int32), np.diff(self.start))

    def reach(self) -> np.ndarray:
        """For each edge, how far apart two channels must be to cost nothing."""
        if self.weights is None:
            return self.gap
        return np.maximum(self.gap, np.where(self.weights[:, 1] > 0, 2, self.weights[:, 0] > 0)).astype(np.int32)

    def neighbours(self, cell: int) -> np.ndarray:
        return self.other[self.start[cell] : self.start[cell + 1]]

    def dense(self) -> np.ndarray:
        matrix = np.diag(self.cosite)
        a, b, gap = self.pairs()
        matrix[a, b] = matrix[b, a] = gap
        return matrix


def _rows(cells: int, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`start` and `other`, from sorted keys of row * cells + column, which are spent on it."""
    start = np.searchsorted(pairs, np.arange(cells + 1) * cells).astype(np.int64)
    return start, np.remainder(pairs, cells, out=pairs).astype(np.int32)


def from_pairs(cells: int, a: Any, b: Any, gap: Any) -> Separation:
    """Separations from unordered pairs, counted from 0; a == b is co-site. Of repeated pairs the widest holds."""
    a, b, gap = np.asarray(a), np.asarray(b), np.asarray(gap)
    cosite, keys, count = np.ones(cells, np.int32), np.empty(2 * len(a), np.int64), 0
    for first in range(0, len(a), _BLOCK):
        one, other = (ends[first : first + _BLOCK].astype(np.int64) for ends in (a, b))
        gaps = whole_numbers(gap[first : first + _BLOCK], "separation", MAX_SEPARATION)
        np.maximum.at(cosite, one[one == other], gaps[one == other])
        for row, column in ((one, other), (other, one)):
            packed = ((row * cells + column) << _GAP_BITS | gaps)[(one != other) & (gaps > 0)]
            keys[count : count + len(packed)], count = packed, count + len(packed)
    # One sort of packed (row, column, gap) keys orders the rows and leaves each pair's widest gap last.
    keys = keys[:count]
    keys.sort()
    gaps = keys.astype(np.int32) & (1 << _GAP_BITS) - 1
    keys >>= _GAP_BITS
    if not (last := np.append(keys[:-1] != keys[1:], True)).all():
        keys, gaps = keys[last], gaps[last]
    return Separation(*_rows(cells, keys), gaps, cosite)


def with_weights(separation: Separation, a: Any, b: Any, co: Any, adjacent: Any) -> Separation:
    """The network made weighted, or given more weights, by rows from cell a to another cell b. All rows add."""
    cells, given = separation.cells, np.column_stack([co, adjacent]).astype(float)
    if (wrong := ~((given == 0) | ((given >= WEIGHTS[0]) & (given <= WEIGHTS[1])))).any():
        raise ProblemError(f"a weight must be 0, or from {WEIGHTS[0]:g} to {WEIGHTS[1]:g}, not {given[wrong][0]:g}")
    kept = given.any(axis=1)
    a, b, given = np.asarray(a, np.int64)[kept], np.asarray(b, np.int64)[kept], given[kept]
    for cell in a[a == b][:1]:
        raise ProblemError(f"cell {cell + 1} has a weight with itself; within a cell there is only the separation")
    # Pairs are summed one way round and then mirrored, so that both ends have the same weight to the last bit.
    first, second, gap = separation.pairs()
    keys = np.r_[first.astype(np.int64) * cells + second, np.minimum(a, b) * cells + np.maximum(a, b)]
    pairs, place = np.unique(keys, return_inverse=True)
    weights = np.column_stack([np.bincount(place, w, len(pairs)) for w in np.r_[separation.pair_weights(), given].T])
    gaps = np.zeros(len(pairs), np.int32)
    gaps[place[: len(gap)]] = gap
    keys = np.r_[pairs, pairs % cells * cells + pairs // cells]
    order = np.argsort(keys, kind="stable")
    rows, order = _rows(cells, keys[order]), order % max(1, len(pairs))
    weighted = Separation(*rows, gaps[order], separation.cosite, weights[order].astype(float))
    denied = np.bincount(weighted.owners(), np.maximum(0, 2 * weighted.gap - 1), cells) + 2 * weighted.cosite
    if denied.max() > MAX_DENIED:
        raise ProblemError(
            f"the hard separations of cell {denied.argmax() + 1} cover {denied.max():,.0f} channels of the cells "
            f"round it, above the limit of {MAX_DENIED:,} for a weighted network"
        )
    return weighted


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


def with_weight_matrices(separation: Separation, co: Any, adjacent: Any) -> Separation:
    from scipy import sparse

    for name, matrix, column in (("co", co, (1, 0)), ("adjacent", adjacent, (0, 1))):
        if matrix is not None:
            try:
                entries = sparse.coo_array(matrix, dtype=float)
            except (TypeError, ValueError):
                entries = None
            if entries is None or entries.shape != (separation.cells,) * 2:
                raise ProblemError(f"{name} must be a matrix of numbers, with a row and a column for each cell")
            separation = with_weights(separation, entries.row, entries.col, *np.outer(column, entries.data))
    return separation
