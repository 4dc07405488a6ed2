"""Simulated annealing over single moves, from the plan that steepest descent finds."""

from dcasolver.chaos.cooling import typical_cost
from dcasolver.core.problem import Problem
from dcasolver.static import descent
from dcasolver.static.metropolis import Cooling, best_plan, cool, walk_steps
from dcasolver.static.protocol import Found, Options

_HOT = 0.16  # the first temperature, per unit of the first plan's typical cost. Hotter only wastes steps


def solve(problem: Problem, options: Options) -> Found:
    used = descent.solve(problem, options).used
    cooling = Cooling(_HOT * typical_cost(problem.separation, used), options.budget(walk_steps(problem)), trades=False)
    walk, sweeps = cool(problem.separation, used, cooling, options.seed, options.bound)
    return Found(best_plan(walk), sweeps)
