"""Cliques of mutually interfering cells."""

from itertools import islice

import networkx as nx
import numpy as np

from dcasolver.problem import Separation

# Listing every maximal clique can take exponential time, and any subset still gives a valid bound.
_MOST_PAIRS_TO_LIST = 100_000
_MOST_CLIQUES_PER_CELL = 12


def cliques(separation: Separation, weight: np.ndarray, gap: int = 1) -> list[np.ndarray]:
    """Maximal cliques of cells at least `gap` apart: all of them if they are few, or else heavy ones by `weight`."""
    a, b, gaps = separation.pairs()
    if np.count_nonzero(gaps >= gap) <= _MOST_PAIRS_TO_LIST:
        graph = nx.empty_graph(separation.cells)
        graph.add_edges_from(zip(a[gaps >= gap].tolist(), b[gaps >= gap].tolist(), strict=True))
        most = _MOST_CLIQUES_PER_CELL * separation.cells + 500
        found = list(islice(nx.find_cliques(graph), most))
        if len(found) < most:
            return [np.array(clique) for clique in sorted(map(sorted, found))]
    return _grown(separation, weight, gap)


def _grown(separation: Separation, weight: np.ndarray, gap: int) -> list[np.ndarray]:
    """Cover the cells with cliques, each grown from a seed by adding its most crowded neighbours first."""
    rows = [slice(*separation.start[cell : cell + 2]) for cell in range(separation.cells)]
    neighbours = [separation.other[row][separation.gap[row] >= gap] for row in rows]
    crowding = weight + np.array([weight[others].sum() for others in neighbours])
    covered, adjacent, found = np.zeros(separation.cells, int), np.zeros(separation.cells, bool), []
    for seed in np.argsort(-crowding, kind="stable"):
        if covered[seed] >= 3:
            continue
        members, candidates = [seed], neighbours[seed][np.argsort(-crowding[neighbours[seed]], kind="stable")]
        while len(candidates):
            members.append(candidates[0])
            adjacent[neighbours[members[-1]]] = True
            candidates = candidates[adjacent[candidates]]
            adjacent[neighbours[members[-1]]] = False
        covered[members] += 1
        found.append(tuple(sorted(members)))
    return [np.array(clique) for clique in sorted(set(found))]
