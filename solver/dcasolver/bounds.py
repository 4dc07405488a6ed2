"""Lower bounds on a static problem's interference."""

import numpy as np

from dcasolver.packing import find_groups, forced
from dcasolver.problem import Problem


def lower_bound(problem: Problem) -> int:
    """No plan has less interference than this: the sum of what some groups of cells with no pair in common force."""
    groups = find_groups(problem.separation, problem.demand)
    costs = [forced(groups, group, problem.demand, problem.channels) for group in range(len(groups.start) - 1)]
    taken, total = np.zeros(problem.cells, bool), 0
    for group in np.argsort(costs, kind="stable")[::-1]:
        members = groups.members[groups.start[group] : groups.start[group + 1]]
        if costs[group] and not taken[members].any():
            taken[members], total = True, total + costs[group]
    return total
