"""An exact search with OR-Tools' CP-SAT, in the place of Table 3's GAMS column."""

import importlib.util
import math
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from dcasolver.bounds.cliques import cliques
from dcasolver.core.costs import HARD, Costs, cosite_cost, pair_cost
from dcasolver.core.live import LivePlan, assign, live_plan
from dcasolver.core.problem import Problem
from dcasolver.static import descent
from dcasolver.static.protocol import Found, Options

_TIME_LIMIT = 5.0  # CP-SAT's deterministic seconds, which count work, so that one seed gives one result
_MOST_PAIRS = 1_000_000  # of neurons that interfere; each is a variable, and takes a few kilobytes
# Shares of the limit, and whether each goes to CP-SAT's local search, which finds better plans but proves nothing.
_PHASES = ((0.1, False), (0.6, True), (0.3, False))

Neuron = tuple[int, int]


def obstacle(problem: Problem) -> str | None:
    if importlib.util.find_spec("ortools") is None:
        return "the solver exact needs OR-Tools; install it with: pip install ortools"
    reach = 2 * np.minimum(problem.separation.reach(), problem.channels) - 1
    pairs = problem.channels * int(
        reach.sum() // 2 + (np.minimum(problem.separation.cosite, problem.channels) - 1).sum()
    )
    if pairs > _MOST_PAIRS:
        return f"the solver exact would need about {pairs:,} variables, above its limit of {_MOST_PAIRS:,}"
    return None


def _conflicts(costs: Costs, channels: int) -> Iterator[tuple[Neuron, Neuron, int]]:
    """Each unordered pair of neurons that interfere, and their cost."""
    owners = np.repeat(np.arange(len(costs.cosite)), np.diff(costs.start))
    pairs = [
        (
            int(owners[edge]),
            int(costs.other[edge]),
            [pair_cost(costs, edge, apart) for apart in range(costs.reach[edge])],
        )
        for edge in np.flatnonzero(owners < costs.other).tolist()
    ]
    for cell, gap in enumerate(costs.cosite.tolist()):
        pairs.append((cell, cell, [cosite_cost(costs, cell, apart) for apart in range(gap)]))
    for a, b, by_distance in pairs:
        for channel in range(channels):
            lowest = channel + 1 if a == b else max(0, channel - len(by_distance) + 1)
            for near in range(lowest, min(channels, channel + len(by_distance))):
                if cost := by_distance[abs(near - channel)]:
                    yield (a, channel), (b, near), cost


def _model(problem: Problem, bound: int, start: LivePlan) -> tuple[Any, np.ndarray]:
    from ortools.sat.python import cp_model

    model, hint, x = cp_model.CpModel(), start.used, np.empty(start.used.shape, object)
    for neuron in np.ndindex(hint.shape):
        x[neuron] = model.new_bool_var("")
        model.add_hint(x[neuron], bool(hint[neuron]))
        if problem.barred is not None and problem.barred[neuron]:
            model.add(x[neuron] == 0)
    for row, demand in zip(x, problem.demand.tolist(), strict=True):
        model.add(sum(row) == demand)
    clashes, costs, shared = [], [], defaultdict(list)
    for first, second, cost in _conflicts(start.costs, problem.channels):
        if cost >= HARD:
            model.add_bool_or(~x[first], ~x[second])
            continue
        clashes.append(model.new_bool_var(""))
        costs.append(cost)
        model.add_bool_or(~x[first], ~x[second], clashes[-1])
        model.add_hint(clashes[-1], bool(hint[first] and hint[second]))
        if first[1] == second[1]:
            shared[first[0], second[0]].append(clashes[-1])
    # Implied, but the linear relaxation cannot see it: n calls of a clique on one channel clash at least n - 1 times.
    heaviest = sorted(cliques(problem.separation, problem.demand), key=lambda clique: -problem.demand[clique].sum())
    for clique in (clique for clique in heaviest[:20] if len(clique) > 2):
        for channel in range(problem.channels):
            within = [shared[a, b][channel] for a in clique for b in clique if a < b and shared[a, b]]
            model.add(sum(within) >= sum(x[clique, channel]) - 1)
    total = cp_model.LinearExpr.weighted_sum(clashes, costs)
    model.add(total >= bound)
    model.minimize(total)
    return model, x


def _search(model: Any, seconds: float, seed: int, local: bool) -> Any:
    """Run CP-SAT, from the model's hint. Returns the solver if it has a plan."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_deterministic_time, settings.random_seed = seconds, seed % 2**31
    settings.num_workers, settings.use_ls_only = 1, local
    # The model is already as simple as it gets, and trying to simplify it would use up a short limit.
    settings.cp_model_presolve, settings.cp_model_probing_level, settings.symmetry_level = False, 0, 0
    settings.catch_sigint_signal = False  # or Ctrl-C would pass for the time limit
    with ThreadPoolExecutor(1) as pool:
        try:
            status = pool.submit(solver.solve, model).result()
        finally:
            solver.stop_search()
    return solver if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def solve(problem: Problem, options: Options) -> Found:
    """Starts from steepest descent's plan and the known bound. Returns the best plan and the best bound."""
    plan, bound = live_plan(problem, descent.solve(problem, options).used), options.bound
    if plan.tally.total <= bound:
        return Found(plan.used)
    model, x = _model(problem, bound, plan)
    for share, local in _PHASES:
        if solver := _search(model, share * (options.time_limit or _TIME_LIMIT), options.seed, local):
            bound = max(bound, math.ceil(solver.best_objective_bound - 1e-6))
            if solver.objective_value < plan.tally.total:
                assign(plan, np.array([[solver.boolean_value(neuron) for neuron in row] for row in x], np.uint8))
                model.clear_hints()
                for index, value in enumerate(solver.response_proto.solution):
                    model.add_hint(model.get_int_var_from_proto_index(index), value)
        if plan.tally.total <= bound:
            break
    return Found(plan.used, bound=bound)
