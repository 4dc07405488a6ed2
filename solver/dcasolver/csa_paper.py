"""Chaotic simulated annealing as printed: eqs. 7 to 12 with Table 4, and nothing else."""

import numpy as np

from dcasolver.live import empty_plan
from dcasolver.neurons import Dynamics, Schedule, anneal, idle_neurons, scramble
from dcasolver.problem import Problem, ProblemError
from dcasolver.protocol import Found, Options
from dcasolver.region import whole_region

_SWEEPS = 8000  # the paper gives no count; by then z is under 5 % of z0 and the outputs are at rest


def solve(problem: Problem, options: Options) -> Found:
    """One annealing from noise. Each cell gets the channels of its largest y, so the demand is always met."""
    if problem.table4 is None:
        raise ProblemError("csa-paper needs the paper's Table 4, which covers only its ten instances; use csa")
    row = dict(problem.table4)
    dynamics = Dynamics(epsilon=1 / row.pop("inverse_epsilon"), **row)
    plan = empty_plan(problem.separation, problem.channels)
    region, neurons = whole_region(plan, problem.demand, options.seed), idle_neurons(plan, _SWEEPS * options.trace)
    scramble(plan, region, neurons, dynamics)
    anneal(plan, region, neurons, dynamics, Schedule(_SWEEPS, read_every=_SWEEPS + 1, local=False), -1)
    rank = np.argsort(np.argsort(-neurons.y, axis=1, kind="stable"), axis=1)
    return Found((rank < problem.demand[:, None]).astype(np.uint8), _SWEEPS, trace=neurons.trace)
