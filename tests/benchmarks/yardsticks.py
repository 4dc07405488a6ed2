"""What the benchmarks compare against, and how they print."""

import heapq
import random
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np
import simpy

import dcasim

SCRATCH = tempfile.TemporaryDirectory()


def run(scenario, policy, **overrides):
    return dcasim.run(scenario, policy=policy, overrides=overrides, out=Path(tempfile.mkdtemp(dir=SCRATCH.name)))


def speed(result):
    return result.summary["events"] / result.summary["wall_seconds"]


def baseline_speed():
    """Events per second of a SimPy loss system, a process per call, that assigns no channels and writes nothing."""
    cells, trunks, erlangs, calls = 49, 10, 10.0, 200_000
    env, rng, busy, ended = simpy.Environment(), random.Random(1), [0] * cells, [0]

    def hold(cell):
        yield env.timeout(rng.expovariate(1.0))
        busy[cell] -= 1
        ended[0] += 1

    def offer():
        for _ in range(calls):
            yield env.timeout(rng.expovariate(cells * erlangs))
            if busy[cell := rng.randrange(cells)] < trunks:
                busy[cell] += 1
                env.process(hold(cell))

    started = time.perf_counter()
    env.run(env.process(offer()))
    return (calls + ended[0]) / (time.perf_counter() - started)


def packing_limit(result):
    """The blocking of a run's calls if one were refused only when a clique already had a call on every channel."""
    graph = nx.Graph(zip(result.network.cell_a, result.network.cell_b, strict=True))
    cliques = list(nx.find_cliques(graph))
    of_cell = {cell: [n for n, clique in enumerate(cliques) if cell in clique] for cell in graph}
    load, ends, refused = [0] * len(cliques), [], []
    for call in result.calls.itertuples():
        while ends and ends[0][0] <= call.arrival:
            for clique in of_cell[heapq.heappop(ends)[1]]:
                load[clique] -= 1
        admitted = all(load[clique] < result.channels for clique in of_cell[call.cell])
        if admitted:
            heapq.heappush(ends, (call.arrival + call.holding, call.cell))
            for clique in of_cell[call.cell]:
                load[clique] += 1
        if call.arrival >= result.scenario["run"]["warmup"]:
            refused.append(not admitted)
    return np.mean(refused)


def header(*columns):
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|", flush=True)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
