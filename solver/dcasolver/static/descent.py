"""Steepest descent: from a random plan, make the best single move until none lowers the interference."""

import numpy as np

from dcasolver.core.jit import kernel
from dcasolver.core.live import LivePlan, flip, live_plan, move_price
from dcasolver.core.problem import Problem
from dcasolver.static.protocol import Found, Options, random_plan

_STEPS_PER_CALL = 200  # of the kernel; Ctrl-C is noticed between calls


@kernel
def _rate(plan: LivePlan, cell: int, move: np.ndarray) -> None:
    """Note a cell's best move, as (saving, old channel, new channel)."""
    move[0] = 0
    for old in range(plan.used.shape[1]):
        if plan.used[cell, old] and plan.field[cell, old] > move[0]:
            for new in range(plan.used.shape[1]):
                saving = plan.field[cell, old] - move_price(plan, cell, old, new)
                if saving > move[0]:
                    move[0], move[1], move[2] = saving, old, new


@kernel
def _descend(plan: LivePlan, moves: np.ndarray) -> bool:
    """Take some steps. Returns whether there may be more to take."""
    costs = plan.costs
    for cell in range(len(moves)):
        _rate(plan, cell, moves[cell])
    for _ in range(_STEPS_PER_CALL + len(moves)):
        best = 0
        for cell in range(len(moves)):
            best = cell if moves[cell, 0] > moves[best, 0] else best
        if moves[best, 0] == 0:
            return False
        flip(plan, best, moves[best, 1])
        flip(plan, best, moves[best, 2])
        _rate(plan, best, moves[best])
        for edge in range(costs.start[best], costs.start[best + 1]):
            cell = int(np.int64(costs.other[edge]))
            _rate(plan, cell, moves[cell])
    return True


def solve(problem: Problem, options: Options) -> Found:
    plan = live_plan(problem, random_plan(problem, options.seed))
    moves = np.zeros((problem.cells, 3), np.int64)
    while _descend(plan, moves):
        pass
    return Found(plan.used)
