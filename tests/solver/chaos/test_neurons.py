"""The compiled neurons against the paper's equations."""

import numpy as np
import pytest

from dcasolver import benchmark
from dcasolver.chaos.dynamics import Dynamics
from dcasolver.chaos.neurons import Schedule, anneal, idle_neurons, quench, scramble, sweep
from dcasolver.chaos.tracing import empty_trace, measure
from dcasolver.core.live import live_plan
from dcasolver.core.region import whole_region
from enumeration import cost_tensor


def paper_sweep(y, x, z, tensor, demand, d):
    """Eqs. 12 and 7 in plain NumPy, one neuron at a time."""
    for j, k in np.ndindex(y.shape):
        inputs = -d.w1 * (x[j].sum() - x[j, k]) + d.w1 * demand[j] - d.w2 * (tensor[j, k] * x).sum()
        y[j, k] = d.k * y[j, k] - z * (x[j, k] - d.i0) + d.alpha * inputs
        x[j, k] = 0.5 + 0.5 * np.tanh(y[j, k] / d.epsilon / 2)


def started(name):
    problem = benchmark(name)
    row = dict(problem.table4)
    dynamics = Dynamics(epsilon=1 / row.pop("inverse_epsilon"), **row)
    plan = live_plan(problem)
    region, neurons = whole_region(plan, problem.demand, 1), idle_neurons(plan)
    scramble(plan, region, neurons, dynamics)
    return problem, (plan, region, neurons, dynamics), cost_tensor(problem.separation.dense(), problem.channels)


@pytest.mark.parametrize("name", ["EX2", "HEX4", "KUNZ1"])
def test_each_sweep_is_the_papers_equations(name):
    """The orbit is chaotic, so each sweep is compared from the kernel's own last state."""
    problem, (plan, region, neurons, dynamics), tensor = started(name)
    for count in range(40):
        y, x, z = neurons.y.copy(), neurons.x.copy(), dynamics.z0 * 0.95**count
        paper_sweep(y, x, z, tensor, problem.demand, dynamics)
        sweep(plan, region, neurons, dynamics, Schedule(1, False), z)
        np.testing.assert_allclose(neurons.y, y, atol=1e-5)
        np.testing.assert_allclose(neurons.x, x, atol=1e-3)
        assert (plan.used == (neurons.x > 0.5)).all()
    quench(plan, region, neurons)
    assert not neurons.blur.any()


def test_the_trace_follows_eqs_9_and_13_to_17():
    problem, (plan, region, neurons, d), tensor = started("HEX4")
    trace = empty_trace(30, problem.channels)
    for count, row in enumerate(trace, 1):
        anneal(plan, region, neurons, d, Schedule(100, False), count, -1)
        measure(plan, region, neurons, d, row)
    np.testing.assert_allclose(trace[:, 0], d.z0 * (1 - d.beta) ** np.arange(1, 31))
    x, j, z = neurons.x, problem.demand.argmax(), trace[-1, 0]
    expected = [
        d.w1 / 2 * ((x.sum(axis=1) - problem.demand) ** 2).sum(),
        d.w2 / 2 * np.einsum("jk,jkil,il", x, tensor, x),
        d.k * neurons.y[j, 0] - z * (x[j, 0] - d.i0),
        d.alpha * (-d.w1 * x[j, 1:].sum() + d.w1 * problem.demand[j]),
        -d.alpha * d.w2 * (tensor[j, 0] * x).sum(),
    ]
    np.testing.assert_allclose(trace[-1, 1:6], expected, atol=1e-9)
