"""All of Table 3, `csa` over many seeds, solvers at equal time, and min-span. Name parts to run only those."""

import json
import runpy
import subprocess
import sys
import time
from pathlib import Path
from statistics import fmean

import numpy as np
from yardsticks import header, row

import dcasim
from dcasim.networks.hexgrid import rhombus
from dcasolver import Problem, benchmark, lower_bound, min_span, solve
from dcasolver.static import benchmarks, csa, hybrid, sa
from dcasolver.static.protocol import Options
from dcasolver.static.registry import SOLVERS

NAMES = benchmarks.paper_names()
SEED_BLOCKS = (1, 101, 201, 301)
EQUAL_SECONDS = 1.0  # of CPU time, summed over the cores


def pair(figures):
    return f"{figures['min']} / {figures['mean']:.1f}" if "mean" in figures else figures["min"]


def command(*arguments):
    """What `dcasim static` prints, and its seconds from start to exit."""
    started = time.perf_counter()
    line = [sys.executable, "-m", "dcasim", "static", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout), time.perf_counter() - started


def table():
    outcomes = {(each["solver"], each["instance"]): each for each in dcasim.static("all", solver="all")}
    solvers = [solver for solver in SOLVERS if (solver, NAMES[0]) in outcomes]
    header("min / mean", *NAMES, "s/run")
    for solver in solvers:
        ours = [outcomes[solver, name] for name in NAMES]
        if solver not in ("csa", "hybrid"):
            row(f"*paper's {SOLVERS[solver].column}*", *(f"*{pair(each['paper'])}*" for each in ours), "")
        seconds = fmean(run["seconds"] for each in ours for run in each["runs"])
        row(f"`{solver}`", *(each["min"] if solver == "exact" else pair(each) for each in ours), f"{seconds:.2f}")
    row("lower bound", *(max(outcomes[solver, name]["lower_bound"] for solver in solvers) for name in NAMES), "")


def dependable():
    header("`csa`", "The paper", "Measured")
    blocks, seconds = zip(*(command("all", "--seed", seed) for seed in SEED_BLOCKS), strict=True)
    for outcomes in zip(*blocks, strict=True):
        paper, worst = outcomes[0]["paper"], {key: max(each[key] for each in outcomes) for key in ("min", "mean")}
        case = f"{outcomes[0]['instance']}, worst min / mean of {len(blocks)} blocks of 10 seeds"
        row(case, pair(paper), pair(worst))
    solved = sum(solve(benchmark("KUNZ4"), seed=seed).interference == 0 for seed in range(500))
    row("KUNZ4, runs that end at 0", "", f"{solved} of 500")
    row("`dcasim static all`", "", f"{min(seconds):.0f} to {max(seconds):.0f} s")


def equal_time():
    grid = rhombus(15, 15, rings=2, adjacent=2, cosite=3)
    problems = {name: benchmark(name) for name in ("HEX2", "HEX3", "HEX4", "P1")}
    problems["15 x 15 hexagons"] = Problem(grid.separation, np.random.default_rng(1).integers(2, 12, grid.cells), 70)
    searches = {"csa": csa.search, "sa": sa.solve, "hybrid": hybrid.search}
    header(f"min / mean of 6 runs of {EQUAL_SECONDS:g} CPU second", *(f"`{name}`" for name in searches), "lower bound")
    for name, problem in problems.items():
        cells = []
        for solver, search in searches.items():
            effort = 0.1
            for _ in range(2):  # with no bound to stop at, to learn what a whole budget costs
                started = time.process_time()
                search(problem, Options(0, effort, bound=-1))
                effort *= EQUAL_SECONDS / (time.process_time() - started)
            values = [solve(problem, solver, seed=seed, effort=effort).interference for seed in range(1, 7)]
            cells.append(pair({"min": min(values), "mean": fmean(values)}))
        row(name, *cells, lower_bound(problem))


def span():
    header("`--min-span`", "Optimum", "Measured")
    for name, optimum in (("KUNZ4", 73), ("P1", 427)):
        outcome, seconds = command(name, "--min-span")
        measured = f"{outcome['channels']} (worst run {max(run['channels'] for run in outcome['runs'])})"
        row(f"{name}, 10 runs", optimum, f"{measured}, in {seconds:.0f} s")
    header("Philadelphia, 3 runs", "Fewest channels", "Most", "Lower bound", "Fewest, above the bound", "s/run")
    for name, (matrix, demand) in runpy.run_path(Path(__file__).parents[1] / "philadelphia.py")["FAMILY"].items():
        spans = [min_span(matrix, demand, seed=seed) for seed in (1, 2, 3)]
        counts, bound = [each.channels for each in spans], spans[0].lower_bound
        seconds = fmean(each.seconds for each in spans)
        row(name, min(counts), max(counts), bound, f"{100 * (min(counts) / bound - 1):.1f} %", f"{seconds:.1f}")


if __name__ == "__main__":
    for solver in SOLVERS.keys() - {"exact"}:  # so that no timing includes compiling
        solve(benchmark("KUNZ1"), solver)
    min_span([[2, 1], [1, 2]], [2, 2])
    for part in (table, dependable, equal_time, span):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
