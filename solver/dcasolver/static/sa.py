"""Simulated annealing over single moves, from the plan that steepest descent finds."""

from dcasolver.chaos.cooling import typical_cost
from dcasolver.core.problem import Problem
from dcasolver.static import descent
from dcasolver.static.metropolis import Cooling, Walker, walk_steps
from dcasolver.static.protocol import Found, Options
from dcasolver.static.schedule import anneal_weighted

_HOT = 0.16  # the first temperature, per unit of the first plan's typical cost. Hotter only wastes steps


def solve(problem: Problem, options: Options) -> Found:
    used = descent.solve(problem, options).used
    walker = Walker(problem, used, options.seed)
    if problem.weighted:
        sweeps = anneal_weighted(problem, walker, options.budget(walk_steps(problem) / max(1, used.sum())), options)
    else:
        hot = _HOT * typical_cost(problem, used)
        sweeps = walker.cool(Cooling(hot, options.budget(walk_steps(problem)), trades=False), options)
    return Found(walker.best(), sweeps)
