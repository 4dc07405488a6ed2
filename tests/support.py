"""Independent checks and small scenarios. Nothing here uses dcasim's own arithmetic."""

import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "dcasim"]


def command(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def recount(matrix, calls):
    """The interference of (cell, channel) pairs, one pair of calls at a time."""
    return sum(max(0, matrix[a][b] - abs(k - m)) for (a, k), (b, m) in combinations(calls, 2))


def erlang_b(erlangs, channels):
    terms = np.cumprod([1.0, *(erlangs / np.arange(1, channels + 1))])
    return terms[-1] / terms.sum()


@st.composite
def matrices(draw, most_cells=5, widest=3):
    cells = draw(st.integers(1, most_cells))
    upper = np.triu(
        np.reshape(draw(st.lists(st.integers(0, widest), min_size=cells**2, max_size=cells**2)), (cells, -1))
    )
    return upper + np.triu(upper, 1).T


def small(**sections):
    """A busy little network, with co-site and adjacent-channel separations."""
    return {
        "network": {"hex": {"rows": 3, "cols": 3, "rings": 1, "adjacent": 2, "cosite": 2}, "channels": 14},
        "traffic": {"erlangs": 2, "holding": 60},
        "run": {"duration": "30min", "warmup": "3min"},
    } | sections


def one_cell(channels, erlangs, calls=30_000, **traffic):
    return {
        "network": {"matrix": [[1]], "channels": channels},
        "traffic": {"erlangs": erlangs, "holding": 1} | traffic,
        "policy": "first-fit",
        "run": {"duration": calls / erlangs + 10, "warmup": 10},
    }


def matrix_of(run):
    matrix = np.zeros((len(run.cells),) * 2, int)
    a, b = run.network.cell_a - 1, run.network.cell_b - 1
    matrix[a, b] = matrix[b, a] = run.network.separation
    return matrix


def replay(run):
    """Rebuild the plan from events and moves, asserting what each row says. Yields each row with the plan after it."""
    matrix, held = matrix_of(run), {}
    moves = dict(list(run.moves.groupby("event")))
    for row in run.events.itertuples():
        if row.kind == "departure":
            assert held.pop(row.call) == (row.cell, row.channel)
        elif row.kind == "handoff":
            assert held.pop(row.call)[0] == row.from_cell
        moved = list(moves[row.event].itertuples()) if row.event in moves else []
        assert len(moved) == row.moves and not (row.blocked and moved)
        for move in moved:
            assert held[move.call] == (move.cell, move.old_channel) and move.new_channel != move.old_channel
            held[move.call] = move.cell, move.new_channel
        assert row.blocked == pd.isna(row.channel)
        if row.kind != "departure" and not row.blocked:
            held[row.call] = row.cell, row.channel
        cells, channels = np.array(list(held.values()), int).reshape(-1, 2).T
        assert (
            len(set(held.values())) == len(held) == row.active and ((channels >= 1) & (channels <= run.channels)).all()
        )
        overlaps = np.maximum(0, matrix[np.ix_(cells - 1, cells - 1)] - abs(channels[:, None] - channels))
        assert np.triu(overlaps, 1).sum() == row.interference
        assert (cells == row.cell).sum() == row.demand
        yield row, held


def assert_consistent(run):
    assert sum(1 for _ in replay(run)) == len(run.events) > 0
    assert run.events.event.tolist() == list(range(1, len(run.events) + 1))
    assert run.events.time.is_monotonic_increasing


def assert_same_tables(one, other):
    pd.testing.assert_frame_equal(*(run.events.drop(columns="solve_seconds") for run in (one, other)), check_exact=True)
    for table in ("moves", "calls", "cells", "network"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
