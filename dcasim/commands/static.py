"""Repeated static solves of an instance, or of the whole of the paper's Table 3."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from dcasim.errors import InputError, Interrupted, suggestion, warn
from dcasim.networks.network import Network
from dcasim.networks.plan_files import as_assignment
from dcasim.progress import Progress
from dcasim.results.folder import Folder, Out, claim
from dcasim.results.recorder import versions
from dcasim.results.shapes import StaticFigures, StaticOutcome
from dcasim.results.tables import FORMAT
from dcasim.results.wording import breaks
from dcasim.scenario.instances import Instance, load_instance
from dcasim.simulation.signals import stop_requests
from dcasim.spec.dynamics import dynamics as read_dynamics
from dcasolver import Problem, ProblemError, Result, Span, min_span, solve
from dcasolver.interface import SOLVERS, benchmarks, check_options, obstacle

_RUNS = 10  # as in the paper
_SPAN = "min-span"  # stands where a solver's name would
_FILES = ("runs.parquet", "plan.json", "plan.ass", "trace.parquet")
_PLAN_KEYS = ("instance", "channels", "first_channel", "violations", "cells", "plan")


class _Job(NamedTuple):
    instance: Instance
    problem: Problem | None  # none where the channel count is what is sought
    solver: str
    options: dict[str, Any]
    runs: int

    def run(self, seed: int) -> Result | Span:
        if self.problem is None:
            (separation, demand, cells), barred = self.instance.parts, self.instance.network.barred
            mask = None if barred is None else barred[cells]
            return min_span(separation, demand, seed=seed, barred=mask, **self.options)
        return solve(self.problem, self.solver, seed=seed, **self.options)


@contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise InputError(str(error)) from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _span_jobs(instances: list[Instance], runs: int | None, given: dict[str, Any]) -> list[_Job]:
    for name in sorted(given.keys() - {"effort"}):
        raise InputError(f"{_flag(name)} has no effect with --min-span, whose own search finds the channel count")
    return [_Job(instance, None, _SPAN, given, runs or _RUNS) for instance in instances]


def _solver_jobs(instances: list[Instance], runs: int | None, given: dict[str, Any]) -> list[_Job]:
    solver, channels = given.pop("solver", "csa"), given.pop("channels", None)
    if solver not in (known := [*SOLVERS, "all"]):
        raise InputError(f"{solver!r} is not a solver; {suggestion(str(solver), known)}")
    jobs = []
    for instance in instances:
        problem = instance.problem(channels)
        for name in SOLVERS if solver == "all" else [solver]:
            if (reason := obstacle(problem, name)) is None:
                options = {key: value for key, value in given.items() if key in SOLVERS[name].takes}
                jobs.append(_Job(instance, problem, name, options, runs or (1 if name == "exact" else _RUNS)))
            elif solver == "all":
                warn(f"{name} is left out: {reason}")
            else:
                raise InputError(reason)
    for key in given:
        if not any(key in job.options for job in jobs):
            users = ", ".join(name for name in SOLVERS if key in SOLVERS[name].takes)
            raise InputError(f"{_flag(key)} has no effect with --solver {solver} here; it is for {users}")
    return jobs


def _best(results: list[Result]) -> Result:
    return min(results, key=lambda result: (result.violations, result.interference))


def _notes(results: list[Result]) -> list[str]:
    counts = Counter(note for result in results for note in result.notes)
    return [f"in {count} of {len(results)} runs, " * (count < len(results)) + note for note, count in counts.items()]


def _interference_figures(job: _Job, problem: Problem, results: list[Result]) -> StaticFigures:
    best, bound = _best(results), max(result.lower_bound for result in results)
    printed = job.instance.record if problem.channels == job.instance.channels else {}
    return {
        "channels": problem.channels,
        "min": best.interference,
        "mean": fmean(result.interference for result in results),
        "violations": best.violations,
        "lower_bound": bound,
        "optimal": best.interference == bound and not best.violations,
        "paper": printed.get("table3", {}).get(SOLVERS[job.solver].column),
        "runs": [
            {"seed": run.seed, "interference": run.interference, "violations": run.violations, "seconds": run.seconds}
            for run in results
        ],
        "plan": best.plan,
        "dynamics": best.dynamics,
        "notes": _notes(results),
    }


def _span_figures(spans: list[Span]) -> StaticFigures:
    best = min(spans, key=lambda span: span.channels)
    return {
        "channels": best.channels,
        "channels_lower_bound": best.lower_bound,
        "min": 0,  # these are of the interference, as in every other outcome
        "mean": 0.0,
        "violations": 0,
        "lower_bound": 0,
        "optimal": best.optimal,
        "paper": None,
        "runs": [
            {"seed": run.seed, "interference": 0, "violations": 0, "channels": run.channels, "seconds": run.seconds}
            for run in spans
        ],
        "plan": best.plan,
        "dynamics": [],
        "notes": [],
    }


def _outcome(job: _Job, results: list[Any]) -> StaticOutcome:
    figures = _span_figures(results) if job.problem is None else _interference_figures(job, job.problem, results)
    name, network = job.instance.name, job.instance.network
    figures["plan"] = job.instance.parts.join(figures["plan"], network.first_channel)
    for note in figures["notes"]:
        warn(f"{job.solver} on {name}: {note}")
    if figures["violations"]:
        warn(f"{job.solver} found no valid plan for {name}: its best {breaks(figures['violations'])}")
    return {
        "instance": name,
        "solver": job.solver,
        **figures,
        "first_channel": network.first_channel,
        "cells": network.names,
    }


def _save(folder: Folder, prefix: str, network: Network, outcomes: list[StaticOutcome]) -> None:
    """The latest outcome's own files, and then the list of all so far."""
    outcome = outcomes[-1]
    folder.write(f"{prefix}runs.parquet", pd.DataFrame(outcome["runs"]).to_parquet(index=False))
    folder.write_json(f"{prefix}plan.json", {key: dict(outcome)[key] for key in _PLAN_KEYS})
    if network.gsm:
        remark = f"dcasim {outcome['solver']}, interference {outcome['min']:.6f}, {outcome['violations']} violations"
        scenario_id = network.gsm.scenario_id or "unnamed"
        folder.write(f"{prefix}plan.ass", as_assignment(outcome["plan"], network.names, scenario_id, remark))
    folder.write_record("static.json", {"format": FORMAT, "versions": versions(), "results": outcomes})


def _save_trace(folder: Folder, prefix: str, job: _Job, results: list[Any]) -> None:
    """One seed gives one run, so the best can be traced afterwards, and the timings carry no cost of tracing."""
    if job.problem is not None and "trace" in SOLVERS[job.solver].takes and _best(results).sweeps:
        seed = _best(results).seed
        trace = pd.DataFrame(solve(job.problem, job.solver, seed=seed, trace=True, **job.options).trace)
        trace.insert(0, "sweep", trace.index + 1)
        folder.write(f"{prefix}trace.parquet", trace.to_parquet(index=False))


def _work(
    jobs: list[_Job], prefixes: list[str], seed: int, folder: Folder | None, progress: Progress | None
) -> list[StaticOutcome]:
    outcomes: list[StaticOutcome] = []
    try:
        for done, (job, prefix) in enumerate(zip(jobs, prefixes, strict=True)):
            results = []
            try:
                for run in range(job.runs):
                    results.append(job.run(seed + run))
                    if progress:
                        progress((done + (run + 1) / job.runs) / len(jobs))
            finally:
                if results:
                    outcomes.append(_outcome(job, results))
                    if folder:
                        _save(folder, prefix, job.instance.network, outcomes)
            if folder:
                _save_trace(folder, prefix, job, results)
    except Interrupted as stop:
        raise Interrupted(stop.signal, outcomes) from None
    return outcomes


def static(
    instance: str | os.PathLike[str],
    *,
    solver: str | None = None,
    channels: int | None = None,
    runs: int | None = None,
    seed: int = 1,
    effort: float | None = None,
    time_limit: float | None = None,
    dynamics: Mapping[str, Any] | None = None,
    min_span: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    out: Out = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> StaticOutcome | list[StaticOutcome]:
    """Solve an instance `runs` times, with seeds from `seed` up. Returns what `dcasim static --json` prints.

    That is one outcome, or a list of them if `instance` or `solver` is "all". The solver is csa unless named, and
    `runs` is 10, or 1 for exact. On Ctrl-C the finished runs are saved, and are in the exception's `run`.
    """
    if runs is not None and (not isinstance(runs, int) or runs < 1):
        raise InputError(f"runs must be a whole number of at least 1, not {runs!r}")
    if overwrite and out is None:
        raise InputError("--overwrite has no effect without --out")
    with _as_input_errors():
        check_options(seed, 1 if effort is None else effort, time_limit)
    whole_table = isinstance(instance, str) and instance.lower() == "all"
    instances = [
        load_instance(name, encoding, sheet) for name in (benchmarks.paper_names() if whole_table else [instance])
    ]
    options: dict[str, Any] = {"solver": solver, "channels": channels, "effort": effort, "time_limit": time_limit}
    try:
        options["dynamics"] = None if dynamics is None else read_dynamics(dynamics) or None
    except ValueError as error:
        raise InputError(f"--dynamics {error}") from None
    given = {name: value for name, value in options.items() if value is not None}
    jobs = (_span_jobs if min_span else _solver_jobs)(instances, runs, given)
    prefixes = [f"{job.instance.name}/{job.solver}/" if len(jobs) > 1 else "" for job in jobs]
    writes = ["static.json", *(prefix + name for prefix in prefixes for name in _FILES)]
    inputs = [path for each in instances for path in each.inputs]
    holder = nullcontext() if out is None else claim(out, "static", overwrite, writes, inputs)
    with holder as folder, stop_requests(patience=0), _as_input_errors():
        outcomes = _work(jobs, prefixes, seed, folder, progress)
    return outcomes if whole_table or solver == "all" else outcomes[0]
