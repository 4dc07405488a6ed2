"""The interference of a given plan, its conflicts, and where it misses the demand."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dcasim.errors import InputError
from dcasim.inputs.files import Form
from dcasim.networks.plan_files import GivenPlan, is_plan, read_plan
from dcasim.results.shapes import Conflict, Mismatch, Score
from dcasim.scenario.instances import load_instance
from dcasolver import Problem, ProblemError, lower_bound
from dcasolver.interface import live_plan, to_used


def _conflicts(problem: Problem, used: np.ndarray, field: np.ndarray, names: list[str]) -> Iterator[Conflict]:
    """Each pair of calls that are closer than their separation, once."""
    separation, hurt = problem.separation, used * field > 0
    for a in np.flatnonzero(hurt.any(axis=1)):
        edges = slice(*separation.start[a : a + 2])
        later = separation.other[edges] > a
        others = np.append(a, separation.other[edges][later])
        gaps = np.append(separation.cosite[a], separation.gap[edges][later])
        rows, theirs = np.nonzero(hurt[others])
        for own in np.flatnonzero(hurt[a]):
            costs = gaps[rows] - abs(theirs - own)
            for pair in np.flatnonzero((costs > 0) & ((rows > 0) | (theirs > own))):
                yield {
                    "cell_a": names[a],
                    "channel_a": int(own) + 1,
                    "cell_b": names[others[rows[pair]]],
                    "channel_b": int(theirs[pair]) + 1,
                    "separation": int(gaps[rows[pair]]),
                    "interference": int(costs[pair]),
                }


def score(
    instance: str | os.PathLike[str],
    plan: str | os.PathLike[str] | list[list[int]],
    *,
    channels: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    plan_encoding: str | None = None,
    plan_sheet: str | None = None,
) -> Score:
    """Score a plan: a file, or a list of channels for each cell. Returns what `dcasim score --json` prints.

    The channel count is `channels`, or else the plan file's, the instance's, or the fewest that hold the plan.
    """
    loaded = load_instance(instance, encoding, sheet)
    if isinstance(plan, str | os.PathLike):
        form = Form("--plan-", plan_encoding, plan_sheet)
        given, source = read_plan(Path(plan), loaded.network, loaded.name, form), f"{plan}: "
    elif is_plan(plan):
        given, source = GivenPlan(plan), ""
    else:
        raise InputError("the plan must be a path, or a list with a list of whole channel numbers for each cell")
    if channels is None:
        highest = max((channel for row in given.plan for channel in row), default=1)
        channels = given.channels or loaded.channels or max(1, highest, int(loaded.demand.max()))
    problem, names = loaded.problem(channels), loaded.network.names
    try:
        live = live_plan(problem, to_used(problem, given.plan))
    except ProblemError as error:
        raise InputError(f"{source}{error}") from None

    def misses(wrong: np.ndarray) -> list[Mismatch]:
        return [
            {"cell": names[cell], "demand": int(problem.demand[cell]), "assigned": int(live.calls[cell])}
            for cell in np.flatnonzero(wrong)
        ]

    total, bound, unmet = int(live.tally.total), lower_bound(problem), misses(live.calls < problem.demand)
    return {
        "instance": loaded.name,
        "channels": problem.channels,
        "interference": total,
        "lower_bound": bound,
        "optimal": total == bound and not unmet,
        "conflicts": list(_conflicts(problem, live.used, live.field, names)),
        "unmet": unmet,
        "surplus": misses(live.calls > problem.demand),
    }
