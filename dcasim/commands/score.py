"""The interference of a given plan, its conflicts, what it breaks, and where it misses the demand."""

import math
import os
from pathlib import Path

import numpy as np

from dcasim import limits
from dcasim.errors import InputError
from dcasim.inputs.files import Form
from dcasim.networks.network import Network, repeated
from dcasim.networks.parts import split
from dcasim.networks.plan_files import GivenPlan, is_plan, read_plan
from dcasim.results.shapes import BarredCall, Conflict, Mismatch, Score
from dcasim.scenario.instances import load_instance
from dcasolver import lower_bound
from dcasolver.interface import conflicts


def _check_plan(network: Network, plan: list[list[int]], band: range, source: str) -> None:
    """COST 259 counts a channel that is used twice, or is outside the band, as a violation."""
    if len(plan) != network.cells:
        raise InputError(f"the plan needs a list of channels for each of the {network.cells} cells, not {len(plan)}")
    for name, row in zip(network.names, plan, strict=True):
        for wrong in (n for n in row if n not in (range(limits.CHANNEL_NUMBER + 1) if network.gsm else band)):
            raise InputError(f"{source}cell {name} has channel {wrong}; channels run from {band[0]} to {band[-1]}")
        if len(set(row)) < len(row) and not network.gsm:
            raise InputError(f"{source}cell {name} has channel {repeated(map(str, row))} twice")


def _conflicts(network: Network, counts: np.ndarray, channels: np.ndarray) -> list[Conflict]:
    separation, calls, cells = split(network, counts)
    parts = np.repeat(np.arange(len(calls)), calls)
    names, numbers = [network.names[cell] for cell in cells[parts]], channels.tolist()
    found: list[Conflict] = []
    for a, b, gap, paid, broken in zip(
        *(part.tolist() for part in conflicts(separation, parts, channels)), strict=True
    ):
        found.append(
            {
                "cell_a": names[a],
                "channel_a": numbers[a],
                "cell_b": names[b],
                "channel_b": numbers[b],
                "separation": gap,
                "interference": paid,
            }
        )
        if network.weighted:
            found[-1]["broken"] = broken
    return found


def _barred(network: Network, plan: list[list[int]], band: range) -> list[BarredCall]:
    mask = network.barred_within(len(band))
    return [
        {"cell": network.names[cell], "channel": channel}
        for cell, row in enumerate(plan)
        for channel in row
        if channel not in band or (mask is not None and mask[cell, channel - band[0]])
    ]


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
    network, first = loaded.network, loaded.network.first_channel
    if channels is None:
        highest = max((channel for row in given.plan for channel in row), default=first)
        channels = given.channels or loaded.channels or max(1, highest - first + 1, int(loaded.demand.max()))
    problem, band = loaded.problem(channels), range(first, first + channels)
    _check_plan(network, given.plan, band, source)
    counts = np.array([len(row) for row in given.plan])

    def misses(wrong: np.ndarray) -> list[Mismatch]:
        return [
            {"cell": network.names[cell], "demand": int(loaded.demand[cell]), "assigned": int(counts[cell])}
            for cell in np.flatnonzero(wrong)
        ]

    pairs = _conflicts(network, counts, np.array([channel for row in given.plan for channel in row], np.int64))
    barred, unmet, surplus = (
        _barred(network, given.plan, band),
        misses(counts < loaded.demand),
        misses(counts > loaded.demand),
    )
    total, bound = (
        (math.fsum if network.weighted else sum)([pair["interference"] for pair in pairs]),
        lower_bound(problem),
    )
    violations = (
        sum(pair.get("broken", False) for pair in pairs) + len(barred) + len(unmet + surplus) * bool(network.gsm)
    )
    return {
        "instance": loaded.name,
        "channels": problem.channels,
        "interference": total,
        "violations": violations,
        "lower_bound": bound,
        "optimal": math.isclose(total, bound, rel_tol=1e-12) and not unmet and not violations,
        "conflicts": pairs,
        "barred": barred,
        "unmet": unmet,
        "surplus": surplus,
    }
