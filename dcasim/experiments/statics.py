"""Repeated static solves of an instance, or of the whole of the paper's Table 3."""

import os
from contextlib import nullcontext
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from dcasim.errors import InputError, suggestion
from dcasim.experiments.instances import Instance, load_instance
from dcasim.experiments.running import Progress
from dcasim.results.folder import Folder, Out, claim
from dcasim.results.recorder import versions
from dcasim.results.tables import FORMAT
from dcasolver import Problem, ProblemError, Result, benchmarks, solve
from dcasolver.solvers import SOLVERS


class _Job(NamedTuple):
    instance: Instance
    problem: Problem
    solver: str


def _outcome(job: _Job, results: list[Result]) -> dict[str, Any]:
    best, bound = min(results, key=lambda result: result.interference), max(result.lower_bound for result in results)
    printed = job.instance.record if job.problem.channels == job.instance.channels else {}
    return {
        "instance": job.instance.name,
        "channels": job.problem.channels,
        "solver": job.solver,
        "min": best.interference,
        "mean": fmean(result.interference for result in results),
        "lower_bound": bound,
        "optimal": best.interference == bound,
        "paper": printed.get("table3", {}).get(SOLVERS[job.solver].column),
        "runs": [{"seed": run.seed, "interference": run.interference, "seconds": run.seconds} for run in results],
        "cells": job.instance.network.names,
        "plan": best.plan,
    }


def _save(folder: Folder, prefix: str, job: _Job, outcome: dict[str, Any]) -> None:
    folder.write(f"{prefix}runs.parquet", pd.DataFrame(outcome["runs"]).to_parquet(index=False))
    folder.write_json(f"{prefix}plan.json", {key: outcome[key] for key in ("instance", "channels", "cells", "plan")})
    if "trace" in SOLVERS[job.solver].takes:
        # One seed gives one run, so the best can be traced afterwards, and the timings carry no cost of tracing.
        seed = min(outcome["runs"], key=lambda run: run["interference"])["seed"]
        trace = pd.DataFrame(solve(job.problem, job.solver, seed=seed, trace=True).trace)
        trace.insert(0, "sweep", trace.index + 1)
        folder.write(f"{prefix}trace.parquet", trace.to_parquet(index=False))


def static(
    instance: str | os.PathLike[str],
    *,
    solver: str = "csa",
    channels: int | None = None,
    runs: int = 10,
    seed: int = 1,
    out: Out = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Any:
    """Solve an instance `runs` times, with seeds from `seed` up. Returns what `dcasim static --json` prints."""
    if solver not in SOLVERS:
        raise InputError(f"{solver!r} is not a solver; {suggestion(solver, SOLVERS)}")
    if runs < 1:
        raise InputError(f"runs must be at least 1, not {runs}")
    if overwrite and out is None:
        raise InputError("--overwrite has no effect without --out")
    instances = [load_instance(name) for name in (benchmarks.paper_names() if instance == "all" else [instance])]
    jobs = [_Job(each, each.problem(channels), solver) for each in instances]
    prefixes = [f"{job.instance.name}/{job.solver}/" if len(jobs) > 1 else "" for job in jobs]
    writes = [
        "static.json",
        *(prefix + name for prefix in prefixes for name in ("runs.parquet", "plan.json", "trace.parquet")),
    ]
    outcomes = []
    with nullcontext() if out is None else claim(out, "static", overwrite, writes) as folder:
        for done, (job, prefix) in enumerate(zip(jobs, prefixes, strict=True)):
            results = []
            for run in range(runs):
                try:
                    results.append(solve(job.problem, job.solver, seed=seed + run))
                except ProblemError as error:
                    raise InputError(str(error)) from None
                if progress:
                    progress((done + (run + 1) / runs) / len(jobs))
            outcomes.append(_outcome(job, results))
            if folder:
                _save(folder, prefix, job, outcomes[-1])
        if folder:
            folder.write_json("static.json", {"format": FORMAT, "versions": versions(), "results": outcomes})
    return outcomes if instance == "all" else outcomes[0]
