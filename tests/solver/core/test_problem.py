"""Problems and plans: what is accepted, what it means, and how the rest is refused."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from dcasolver import Problem, ProblemError, interference
from dcasolver.core.separation import from_pairs
from enumeration import pairwise, tiny

MATRIX = [[3, 2, 0], [2, 1, 1], [0, 1, 2]]


@pytest.mark.parametrize("form", [list, np.array, lambda rows: np.array(rows, float), sparse.csr_array])
def test_a_matrix_may_come_in_any_form(form):
    assert Problem(form(MATRIX), [1, 1, 1], 3).separation.dense().tolist() == MATRIX


def test_of_repeated_pairs_the_widest_holds():
    assert from_pairs(2, [0, 1, 1, 1], [1, 0, 1, 1], [1, 3, 4, 2]).dense().tolist() == [[1, 3], [3, 4]]


def test_each_pair_of_calls_counts_once():
    # Within cell 1: 3 - 1. Between cells 1 and 2: 2 - 1 and 2 - 0. Between cells 2 and 3: 1 - 0.
    assert interference(Problem(MATRIX, [2, 1, 1], 3), [[1, 2], [2], [2]]) == 2 + 1 + 2 + 1


@given(st.integers(0, 10**6), st.data())
def test_interference_is_the_sum_over_pairs_whatever_the_demand(seed, data):
    matrix, demand, channels, problem = tiny(seed, widest=8)
    plan = [data.draw(st.lists(st.integers(1, channels), unique=True)) for _ in demand]
    assert interference(problem, plan) == pairwise(matrix, plan)


@pytest.mark.parametrize(
    ("matrix", "demand", "channels", "message"),
    [
        ([[1, 2], [1, 1]], [1, 1], 3, "symmetric.*row 1, column 2 is 2"),
        ([[1, 1]], [1], 3, "square"),
        ([], [], 3, "square"),
        ([[1, 1], [1]], [1, 1], 3, "equal length"),
        ([[-1]], [1], 3, "not -1"),
        ([[1.5]], [1], 3, "not 1.5"),
        ([[float("nan")]], [1], 3, "not nan"),
        ([[1]], [1, 1], 3, "each of the 1 cells"),
        ([[1]], [-1], 3, "demand"),
        ([[1]], ["many"], 3, "demand"),
        ([[1]], [4], 3, "cell 1 is 4.*only 3 channels"),
        ([[1]], [1], 0, "channels"),
        ([[1]], [1], 2.5, "channels"),
        ([[1]], [1], True, "channels"),
        ([[1]], [1], 10**9, "above the limit"),
    ],
)
def test_a_wrong_problem_is_refused_with_its_cause(matrix, demand, channels, message):
    with pytest.raises(ProblemError, match=message):
        Problem(matrix, demand, channels)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([[1], [2]], "each of the 3 cells"),
        ([[0], [], []], "cell 1 has channel 0"),
        ([[], [4], []], "cell 2 has channel 4"),
        ([[], [], [1.5]], "cell 3 has channel 1.5"),
        ([[2, 2], [], []], "channel 2 twice"),
    ],
)
def test_a_wrong_plan_is_refused_with_its_cause(plan, message):
    with pytest.raises(ProblemError, match=message):
        interference(Problem(MATRIX, [1, 1, 1], 3), plan)
