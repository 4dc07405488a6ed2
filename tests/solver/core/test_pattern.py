"""Reuse patterns."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dcasolver.core.pattern import reuse_pattern
from dcasolver.core.separation import from_matrix
from support import matrices, recount


@given(matrices(), st.integers(1, 12))
def test_a_reuse_pattern_has_no_interference(matrix, channels):
    pattern = reuse_pattern(from_matrix(matrix), channels, np.arange(1.0, len(matrix) + 1), seed=1)
    assert recount(matrix, np.argwhere(pattern)) == 0


def test_the_reuse_pattern_of_two_rings_is_the_seven_cell_cluster():
    q, r = (axis[:, None] - axis for axis in np.divmod(np.arange(81), 9))
    matrix = (abs(q) + abs(r) + abs(q + r) <= 4).astype(int)
    assert (reuse_pattern(from_matrix(matrix), 70, np.ones(81), seed=1).sum(axis=1) == 10).all()
