"""The best plan within a number of moves, against brute force."""

from itertools import combinations, product

import numpy as np
import pytest

from dcasolver import Problem, ProblemError, benchmark, solve
from dcasolver.interface import retune
from enumeration import meets, tiny


def moves(start, plan):
    return sum(min(len(old), len(row)) - len({*old} & {*row}) for old, row in zip(start, plan, strict=True))


def rank(matrix, co, barred, start, plan):
    calls = [(cell, channel) for cell, row in enumerate(plan) for channel in row]
    short = [max(0, matrix[a][b] - abs(x - y)) for (a, x), (b, y) in combinations(calls, 2)]
    broken = sum(channel in barred[cell] for cell, channel in calls)
    if co is None:
        return broken, sum(short), moves(start, plan)
    paid = sum(co[a][b] + co[b][a] for (a, x), (b, y) in combinations(calls, 2) if x == y)
    return broken + np.count_nonzero(short), paid, moves(start, plan)


@pytest.mark.parametrize("seed", range(30))
def test_each_cap_gives_the_best_plan_within_it_with_the_fewest_moves(seed):
    matrix, demand, channels, _ = tiny(seed, widest=2 + seed % 2)
    rng, demand = np.random.default_rng(seed), np.minimum(demand, 2)
    co = None if seed % 2 else rng.integers(0, 9, matrix.shape) * (1 - np.eye(len(matrix), dtype=int))
    barred = [[int(rng.integers(1, channels + 1))] * (seed % 3 == 0) for _ in demand]
    counts = np.clip(demand + rng.integers(-1, 2, len(demand)) * (seed % 5 == 0), 0, channels)
    start = [(rng.permutation(channels)[:count] + 1).tolist() for count in counts]
    rows = [
        [row for row in combinations(range(1, channels + 1), count) if not {*row} & {*bar} - {*old}]
        for count, bar, old in zip(demand, barred, start, strict=True)
    ]
    ranks = [rank(matrix, co, barred, start, plan) for plan in product(*rows)]
    problem = Problem(matrix, demand, channels, co=co, barred=barred)
    for cap in (0, 1, 2, 3, None):
        found = retune(problem, start, cap, effort=0.5)
        best = min(each for each in ranks if cap is None or each[2] <= cap)
        assert meets(found.plan, demand, channels) and rank(matrix, co, barred, start, found.plan) == best
        assert (found.violations, found.interference) == best[:2]


def test_a_few_wrong_channels_are_mended_in_as_few_moves():
    problem = benchmark("KUNZ4")
    good = solve(problem)
    start = [list(row) for row in good.plan]
    for cell in range(0, 20, 4):
        start[cell][0] = next(channel for channel in start[cell + 1] if channel not in start[cell])
    for cap in (5, None):
        found = retune(problem, start, cap)
        assert found.interference <= good.interference and moves(start, found.plan) <= 5


def test_a_channel_outside_the_band_has_to_move():
    problem = Problem([[1]], [2], 3)
    assert moves([[1, 7]], retune(problem, [[1, 7]], 1).plan) == 1
    with pytest.raises(ProblemError, match="outside the band"):
        retune(problem, [[1, 7]], 0)
