"""Static solvers by name, behind one `solve`."""

import importlib
import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dcasolver.bounds import lower_bound
from dcasolver.live import live_plan
from dcasolver.neurons import TRACE_COLUMNS
from dcasolver.problem import Plan, Problem, ProblemError, to_plan, to_used
from dcasolver.protocol import Options, Solver


class Entry(NamedTuple):
    module: str  # has a `Solver` called solve
    column: str | None  # of the paper's Table 3, that it is compared with
    takes: frozenset[str] = frozenset({"effort"})  # the optional arguments of `solve` that it has a use for


SOLVERS = {
    "csa-paper": Entry("csa_paper", "CSA", frozenset({"trace"})),
    "csa": Entry("csa", "CSA", frozenset({"effort", "start", "trace"})),
}


@dataclass(frozen=True)
class Result:
    plan: list[list[int]]  # each cell's channels, counted from 1
    interference: int
    lower_bound: int
    seed: int
    sweeps: int
    seconds: float
    trace: dict[str, np.ndarray] | None = field(default=None, repr=False, compare=False)

    @property
    def optimal(self) -> bool:
        """Whether the plan meets a proven bound."""
        return self.interference == self.lower_bound


def solve(
    problem: Problem,
    solver: str = "csa",
    *,
    seed: int = 1,
    start: Plan | None = None,
    effort: float = 1.0,
    trace: bool = False,
) -> Result:
    """Find a plan that meets the demand with little interference. One seed gives one plan.

    `start` is an earlier plan, for any demand, to stay close to. `effort` multiplies the solver's budget.
    `trace` keeps a CSA solver's z, energies and one neuron's inputs after each sweep.
    """
    if solver not in SOLVERS:
        raise ProblemError(f"{solver!r} is not a solver; choose from {', '.join(SOLVERS)}")
    for name, given in {"start": start is not None, "effort": effort != 1, "trace": trace}.items():
        if given and name not in SOLVERS[solver].takes:
            raise ProblemError(f"{name} has no effect on the solver {solver}")
    if not (effort > 0 and math.isfinite(effort)):
        raise ProblemError(f"effort must be a finite number above 0, not {effort}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ProblemError(f"seed must be a whole number of at least 0, not {seed!r}")
    search: Solver = importlib.import_module(f"dcasolver.{SOLVERS[solver].module}").solve
    options = Options(
        int(seed), effort, lower_bound(problem), None if start is None else to_used(problem, start), trace
    )
    started = time.perf_counter()
    found = search(problem, options)
    seconds = time.perf_counter() - started
    columns = None
    if trace and found.trace is not None:
        columns = dict(zip(TRACE_COLUMNS, found.trace.T, strict=True))
        columns["energy"] = columns["constraint_energy"] + columns["interference_energy"]
    total = int(live_plan(problem.separation, found.used).total[0])
    return Result(
        to_plan(found.used), total, max(options.bound, found.bound), int(seed), found.sweeps, seconds, columns
    )
