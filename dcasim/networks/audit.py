"""What is wrong with a given plan: each cell's channels, under their real numbers."""

import math
from typing import NotRequired, TypedDict

import numpy as np

from dcasim import limits
from dcasim.errors import InputError
from dcasim.networks.network import Network, repeated
from dcasim.networks.parts import split
from dcasolver.interface import conflicts


class Conflict(TypedDict):
    cell_a: str
    channel_a: int
    cell_b: str
    channel_b: int
    separation: int
    interference: float
    broken: NotRequired[bool]  # in a weighted network


class Carrier(TypedDict):
    cell: str
    channel: int


def check_plan(network: Network, plan: list[list[int]], band: range, source: str) -> None:
    """COST 259 counts a channel that is used twice, or is outside the band, as a violation."""
    for name, row in zip(network.names, plan, strict=True):
        for wrong in (n for n in row if n not in (range(limits.CHANNEL_NUMBER + 1) if network.gsm else band)):
            raise InputError(f"{source}cell {name} has channel {wrong}; channels run from {band[0]} to {band[-1]}")
        if len(set(row)) < len(row) and not network.gsm:
            raise InputError(f"{source}cell {name} has channel {repeated(map(str, row))} twice")


def conflicting_pairs(network: Network, plan: list[list[int]]) -> list[Conflict]:
    counts = np.array([len(row) for row in plan])
    channels = np.array([channel for row in plan for channel in row], np.int64)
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


def barred_calls(network: Network, plan: list[list[int]], band: range) -> list[Carrier]:
    mask = network.barred_within(len(band))
    return [
        {"cell": network.names[cell], "channel": channel}
        for cell, row in enumerate(plan)
        for channel in row
        if channel not in band or (mask is not None and mask[cell, channel - band[0]])
    ]


def broken_separations(pairs: list[Conflict]) -> int:
    return sum(pair.get("broken", False) for pair in pairs)


def total_interference(network: Network, pairs: list[Conflict]) -> float:
    return (math.fsum if network.weighted else sum)([pair["interference"] for pair in pairs])
