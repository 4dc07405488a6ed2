"""The compiled core against the equations, recounts and brute force."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcasolver import Problem, benchmark
from dcasolver.bounds import cliques
from dcasolver.bounds.packing import find_groups, forced
from dcasolver.chaos.neurons import Dynamics, Schedule, anneal, idle_neurons, quench, scramble, sweep
from dcasolver.core.live import empty_plan, flip
from dcasolver.core.pattern import reuse_pattern
from dcasolver.core.problem import from_matrix
from dcasolver.core.region import whole_region
from dcasolver.warm import budgets as effort
from dcasolver.warm.replanner import Replanner
from support import matrices, recount


def cost_tensor(matrix, channels):
    """Eqs. 2 to 4, as P[j, k, i, l]."""
    distance = abs(np.arange(channels)[:, None] - np.arange(channels))
    tensor = np.maximum(0, matrix[:, None, :, None] - distance[None, :, None, :])
    for cell, channel in np.ndindex(len(matrix), channels):
        tensor[cell, channel, cell, channel] = 0
    return tensor


def paper_sweep(y, x, z, tensor, demand, d):
    """Eqs. 12 and 7 in plain NumPy, one neuron at a time."""
    for j, k in np.ndindex(y.shape):
        inputs = -d.w1 * (x[j].sum() - x[j, k]) + d.w1 * demand[j] - d.w2 * (tensor[j, k] * x).sum()
        y[j, k] = d.k * y[j, k] - z * (x[j, k] - d.i0) + d.alpha * inputs
        x[j, k] = 0.5 + 0.5 * np.tanh(y[j, k] / d.epsilon / 2)


def started(name, traced=0):
    problem = benchmark(name)
    row = dict(problem.table4)
    dynamics = Dynamics(epsilon=1 / row.pop("inverse_epsilon"), **row)
    plan = empty_plan(problem.separation, problem.channels)
    region, neurons = whole_region(plan, problem.demand, 1), idle_neurons(plan, traced)
    scramble(plan, region, neurons, dynamics)
    return problem, (plan, region, neurons, dynamics), cost_tensor(problem.separation.dense(), problem.channels)


@pytest.mark.parametrize("name", ["EX2", "HEX4", "KUNZ1"])
def test_each_sweep_is_the_papers_equations(name):
    """The orbit is chaotic, so each sweep is compared from the kernel's own last state."""
    problem, (plan, region, neurons, dynamics), tensor = started(name)
    for count in range(40):
        y, x, z = neurons.y.copy(), neurons.x.copy(), dynamics.z0 * 0.95**count
        paper_sweep(y, x, z, tensor, problem.demand, dynamics)
        sweep(plan, region, neurons, dynamics, Schedule(1, 1, False), z)
        np.testing.assert_allclose(neurons.y, y, atol=1e-5)
        np.testing.assert_allclose(neurons.x, x, atol=1e-3)
        assert (plan.used == (neurons.x > 0.5)).all()
    quench(plan, region, neurons)
    assert not neurons.blur.any()


def test_the_trace_follows_eqs_9_and_13_to_17():
    problem, (plan, region, neurons, d), tensor = started("HEX4", traced=30)
    anneal(plan, region, neurons, d, Schedule(30, 100, False), -1)
    np.testing.assert_allclose(neurons.trace[:, 0], d.z0 * (1 - d.beta) ** np.arange(1, 31))
    x, j, z = neurons.x, problem.demand.argmax(), neurons.trace[-1, 0]
    expected = [
        d.w1 / 2 * ((x.sum(axis=1) - problem.demand) ** 2).sum(),
        d.w2 / 2 * np.einsum("jk,jkil,il", x, tensor, x),
        d.k * neurons.y[j, 0] - z * (x[j, 0] - d.i0),
        d.alpha * (-d.w1 * x[j, 1:].sum() + d.w1 * problem.demand[j]),
        -d.alpha * d.w2 * (tensor[j, 0] * x).sum(),
    ]
    np.testing.assert_allclose(neurons.trace[-1, 1:6], expected, atol=1e-9)


@given(matrices(widest=5), st.integers(1, 8), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99)), max_size=40))
def test_incremental_interference_equals_a_recount(matrix, channels, flips):
    plan = empty_plan(from_matrix(matrix), channels)
    for cell, channel in flips:
        flip(plan, cell % len(matrix), channel % channels)
        assert plan.total[0] == recount(matrix, np.argwhere(plan.used))
    assert (plan.field == np.einsum("jkil,il", cost_tensor(matrix, channels), plan.used)).all()


def least_interference(matrix, demand, channels):
    plans = product(*(combinations(range(channels), count) for count in demand))
    return min(recount(matrix, [(cell, k) for cell, own in enumerate(plan) for k in own]) for plan in plans)


@given(matrices(most_cells=3), st.integers(2, 6), st.lists(st.integers(0, 3), min_size=3, max_size=3))
def test_no_group_forces_more_than_brute_force_finds(matrix, channels, demand):
    demand = np.minimum(demand[: len(matrix)], channels)
    groups = find_groups(from_matrix(matrix), demand)
    bound = max(forced(groups, group, demand, channels) for group in range(len(groups.start) - 1))
    assert bound <= least_interference(matrix, demand, channels)


def test_a_centre_with_adjacent_separation_needs_three_channels_a_call():
    matrix, demand = [[3, 2, 2], [2, 1, 1], [2, 1, 1]], np.array([2, 1, 1])
    groups = find_groups(from_matrix(matrix), demand)
    for channels, least in ((5, 1), (6, 0)):
        assert max(forced(groups, group, demand, channels) for group in range(len(groups.start) - 1)) == least
        assert (least_interference(matrix, demand, channels) > 0) == least


def test_a_graph_with_too_many_cliques_still_gets_some_for_every_cell():
    matrix = 1 - np.kron(np.eye(20, dtype=int), np.ones((3, 3), int))  # Moon and Moser's: 3^20 maximal cliques
    found = cliques.cliques(from_matrix(matrix), np.ones(60))
    assert set(np.concatenate(found)) == set(range(60))
    assert all(len(clique) == 20 and matrix[np.ix_(clique, clique)].sum() == 20 * 19 for clique in found)


@pytest.mark.parametrize("method", ["csa", "tabu", "hybrid", "csa-cold"])
@given(matrices(most_cells=4, widest=2), st.lists(st.integers(0, 3), max_size=7))
def test_a_call_is_admitted_exactly_when_brute_force_can_place_it(method, matrix, arrivals):
    plan = empty_plan(from_matrix(matrix), 4)
    replanner = Replanner(plan, np.ones(len(matrix)), effort.settings(plan, method, 0), seed=1)
    for cell in np.array(arrivals, int) % len(matrix):
        demand, before = plan.calls + (np.arange(len(matrix)) == cell), plan.used.copy()
        replanner.replan(cell, -1)
        assert (plan.used == before).all()
        possible = demand.max() <= 4 and least_interference(matrix, demand, 4) == 0
        assert replanner.add(cell) == possible
        assert recount(matrix, np.argwhere(plan.used)) == 0


def test_a_chain_of_three_moves_is_found_and_nothing_else_moves():
    """On a path with two channels, joining two runs of opposite parity flips one of them."""
    problem = Problem(np.eye(9, k=1) + np.eye(9, k=-1), [1] * 9, 2)
    for max_moves, moves in ((None, 3), (3, 3), (2, 0)):
        plan = empty_plan(problem.separation, 2)
        for cell, channel in {0: 0, 1: 1, 2: 0, 4: 1, 5: 0, 6: 1, 8: 0}.items():
            flip(plan, cell, channel)
        settings = effort.settings(plan, "csa", 0, max_moves)
        channel, made, sweeps = Replanner(plan, np.ones(9), settings, seed=1).replan(3, -1)
        assert (channel is not None, len(made)) == (moves > 0, moves) and sweeps > 0


@given(matrices(), st.integers(1, 12))
def test_a_reuse_pattern_has_no_interference(matrix, channels):
    pattern = reuse_pattern(from_matrix(matrix), channels, np.arange(1.0, len(matrix) + 1), seed=1)
    assert recount(matrix, np.argwhere(pattern)) == 0


def test_the_reuse_pattern_of_two_rings_is_the_seven_cell_cluster():
    q, r = (axis[:, None] - axis for axis in np.divmod(np.arange(81), 9))
    matrix = (abs(q) + abs(r) + abs(q + r) <= 4).astype(int)
    assert (reuse_pattern(from_matrix(matrix), 70, np.ones(81), seed=1).sum(axis=1) == 10).all()
