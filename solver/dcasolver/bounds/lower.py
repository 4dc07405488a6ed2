"""Lower bounds on a static problem's interference, and on the channels that it needs to have none."""

import functools
import hashlib
from collections.abc import Callable, Iterator

import numpy as np

from dcasolver.bounds.packing import Groups, band_needed, count_lost, find_groups, forced
from dcasolver.bounds.relaxation import cluster_bound
from dcasolver.core.costs import SOFT, costs_of, to_interference
from dcasolver.core.problem import Problem
from dcasolver.core.separation import Separation

# These trade the time of a problem's first solve for a tighter bound.
_SEEDS = 2  # groups that are grown into clusters
_WINDOW = 16  # neurons that the dynamic programme remembers: it has 2 ** this states
_STATES = 12_000_000  # summed over its steps
_COCHANNEL_CELLS = 22
_CROWDED = 0.75  # a group that needs less of the band than this seldom lies in a cluster that needs more than all
_LAYERS = (0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.97)  # quantiles of the weights, each with a search for cliques

_MOST_REMEMBERED = 64

Part = tuple[int, np.ndarray]  # the least interference among some cells, and those cells


def _remembered(bound: Callable[[Problem], int]) -> Callable[[Problem], int]:
    """Every run asks for its problem's bound, so the latest are kept, by the problem's content."""
    known: dict[bytes, int] = {}

    @functools.wraps(bound)
    def remembering(problem: Problem) -> int:
        digest = hashlib.sha256(f"{problem.cells} {problem.channels}".encode())
        for array in (*problem.separation, problem.demand, problem.barred):
            digest.update(b"none" if array is None else array.tobytes())
        if (value := known.get(digest.digest())) is None:
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            value = known[digest.digest()] = int(bound(problem))
        return value

    return remembering


def _members(groups: Groups, group: int) -> np.ndarray:
    return groups.members[groups.start[group] : groups.start[group + 1]]


def _bands(groups: Groups, demand: np.ndarray) -> list[int]:
    return [band_needed(groups, group, demand)[0] for group in range(len(groups.start) - 1)]


def _sum_of_disjoint(parts: list[Part], cells: int) -> int:
    taken, total = np.zeros(cells, bool), 0
    for cost, members in sorted(parts, key=lambda part: -part[0]):
        if cost and not taken[members].any():
            taken[members], total = True, total + cost
    return total


def _grow(problem: Problem, seed: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `size` cells and their matrix: the busiest of `seed`, then those most tightly bound to them."""
    separation, demand = problem.separation, problem.demand
    members = seed[np.argsort(-demand[seed], kind="stable")][:size].tolist()
    rows = np.zeros((size, problem.cells), np.int64)
    for index in range(size):
        if index == len(members):
            pull = demand * (demand[members] @ rows[:index])
            pull[members] = 0
            if not pull.any():
                break
            members.append(int(pull.argmax()))
        edges = slice(*separation.start[members[index] : members[index] + 2])
        rows[index, separation.other[edges]] = separation.gap[edges]
    order = np.argsort(members)  # cells are mostly numbered across the map, which keeps neighbours in one window
    cells = np.array(members)[order]
    return cells, rows[order][:, cells] + np.diag(separation.cosite[cells])


def _clusters(problem: Problem, seed: np.ndarray, known: int) -> Iterator[Part]:
    """Bounds round one group: on many cells for a single channel, and on a few for the whole band."""
    cells, matrix = _grow(problem, seed, _COCHANNEL_CELLS)
    bound = cluster_bound(matrix, problem.demand[cells], problem.channels, 1, _WINDOW, known)
    yield bound, cells
    reach = int(matrix.max()) - 1
    for size in range(_WINDOW // reach if reach else 0, len(seed) - 1, -1):
        window = min(_WINDOW, size * reach + (size - 1) * bool(np.triu(matrix, 1).max() > reach))
        if problem.channels * size << window <= _STATES:
            cells, matrix = _grow(problem, seed, size)
            band = problem.channels
            yield cluster_bound(matrix, problem.demand[cells], band, band, window, max(known, bound)), cells
            break


def _packed(problem: Problem, groups: Groups) -> list[Part]:
    if problem.barred is not None:
        count_lost(groups, problem.barred)
    return [
        (forced(groups, group, problem.demand, problem.channels), _members(groups, group))
        for group in range(len(groups.lost))
    ]


def _weighted_bound(problem: Problem) -> int:
    """Of the plans that break nothing, by layers of the co-channel weights.

    Among the pairs of cells that have a separation or a weight of at least w, cliques force some number of pairs of
    calls to share a channel. Each such pair pays the layer from the level below w up to w.
    """
    separation, costs = problem.separation, costs_of(problem.separation, problem.channels)
    co, total, below = costs.near[:, 0] & SOFT, 0, 0
    if not (soft := co[(co > 0) & (separation.gap == 0)]).size:
        return 0
    for level in np.unique(np.quantile(soft, _LAYERS, method="lower")).tolist():
        bound = ((co >= level) | (separation.gap > 0)).astype(np.int32)
        layer = Separation(separation.start, separation.other, bound, np.ones_like(separation.cosite))
        if not (pairs := _sum_of_disjoint(_packed(problem, find_groups(layer, problem.demand)), problem.cells)):
            break
        total, below = total + pairs * (level - below), level
    return total


def lower_bound(problem: Problem) -> float:
    """No plan that keeps the hard constraints has less interference than this."""
    return to_interference(costs_of(problem.separation, problem.channels), least_cost(problem))


@_remembered
def least_cost(problem: Problem) -> int:
    """The lower bound as a cost: the sum of what some sets of cells, with none in common, force."""
    if problem.weighted:
        return _weighted_bound(problem)
    groups = find_groups(problem.separation, problem.demand)
    bands, parts = _bands(groups, problem.demand), _packed(problem, groups)
    clusters: list[Part] = []
    seeds = sorted(range(len(bands)), key=lambda group: -bands[group])[:_SEEDS]
    for cost, seed in (parts[group] for group in seeds if bands[group] >= _CROWDED * problem.channels):
        known = max([cost, *(bound for bound, cells in clusters if np.isin(seed, cells).any())])
        clusters += _clusters(problem, seed, known)
    return max(_sum_of_disjoint(parts, problem.cells), _sum_of_disjoint(parts + clusters, problem.cells))


@_remembered
def fewest_channels(problem: Problem) -> int:
    """No plan on fewer channels than this is free of interference."""
    return max(1, *_bands(find_groups(problem.separation, problem.demand), problem.demand))
