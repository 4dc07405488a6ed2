"""What a static solver is given, and what it returns."""

from typing import NamedTuple, Protocol

import numpy as np

from dcasolver.problem import Problem


class Options(NamedTuple):
    seed: int
    effort: float  # multiplies the solver's usual budget
    bound: int  # no plan has less interference, so a search may stop here
    start: np.ndarray | None = None  # an earlier plan, as [cell, channel]; it need not meet the demand
    trace: bool = False


class Found(NamedTuple):
    used: np.ndarray  # [cell, channel], 0 or 1, meeting the demand
    sweeps: int = 0
    bound: int = 0  # a lower bound that the solver has proved
    trace: np.ndarray | None = None  # [sweep, neurons.TRACE_COLUMNS]


class Solver(Protocol):
    def __call__(self, problem: Problem, options: Options) -> Found: ...
