"""Static channel assignment by chaotic simulated annealing. Cells and channels count from 1.

result = solve(Problem(separation=[[2, 1], [1, 2]], demand=[2, 1], channels=4))
"""

from dcasolver.benchmarks import benchmark
from dcasolver.bounds import lower_bound
from dcasolver.live import interference
from dcasolver.problem import Problem, ProblemError
from dcasolver.solvers import Result, solve
from dcasolver.span import Span, min_span

__all__ = ["Problem", "ProblemError", "Result", "Span", "benchmark", "interference", "lower_bound", "min_span", "solve"]
