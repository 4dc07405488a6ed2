"""A run's events boiled down to a few hundred numbers, a part at a time, so that its length does not matter."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcasim.results.runs import Run

SOLVE_EDGES = np.logspace(-7, 2, 91)  # seconds
_COLUMNS = ["time", "kind", "blocked", "active", "interference", "moves", "solve_seconds"]
_BINS, _CALLS_PER_BIN = 240, 400


class Level(NamedTuple):
    """A quantity that holds from one event to the next, in each bin of time."""

    mean: np.ndarray
    peak: np.ndarray


class Digest(NamedTuple):
    edges: np.ndarray  # of the bins of time, in seconds
    active: Level
    interference: Level
    counts: np.ndarray  # [new calls, blocked, hand-offs, dropped; bin]
    moves: np.ndarray  # events, by their number of moves
    solves: np.ndarray  # events, by bin of SOLVE_EDGES
    busiest: float  # the first time with the most calls, after the warm-up if the run got that far

    def shares(self, breaks: Sequence[float] = ()) -> tuple[np.ndarray, np.ndarray]:
        """Edges and counts in bins wide enough for a share of refusals to mean something, which end at `breaks`."""
        bins = self.counts[0].sum() / _CALLS_PER_BIN
        width = next(width for width in (2, 3, 5, 10, 20) if _BINS / width <= max(bins, 12))
        nearest = np.rint(np.minimum(np.r_[0, breaks, np.inf] / self.edges[-1], 1) * _BINS)
        fixed = np.unique(nearest if len(breaks) <= _BINS / width else [0, _BINS]).astype(int)
        usual = np.arange(0, _BINS, width)
        kept = np.union1d(fixed, usual[abs(usual[:, None] - fixed).min(axis=1) > width / 2])
        return self.edges[kept], np.add.reduceat(self.counts, kept[:-1], axis=1)


class _Integrator:
    def __init__(self, edges: np.ndarray) -> None:
        self._edges, self._time, self._value, self._area = edges, 0.0, 0.0, 0.0
        self._areas, self._peak = np.zeros(len(edges)), np.zeros(len(edges) - 1)

    def add(self, time: np.ndarray, value: np.ndarray) -> None:
        time, value = np.r_[self._time, time], np.r_[self._value, value]
        area = self._area + np.r_[0, np.cumsum(value[:-1] * np.diff(time))]
        crossed = np.flatnonzero((self._edges >= time[0]) & (self._edges <= time[-1]))
        self._areas[crossed] = np.interp(self._edges[crossed], time, area)
        starts = crossed[crossed < len(self._peak)]
        np.maximum.at(self._peak, starts, value[np.searchsorted(time, self._edges[starts], side="right") - 1])
        np.maximum.at(self._peak, _bin(self._edges, time), value)
        self._time, self._value, self._area = time[-1], value[-1], area[-1]

    def level(self) -> Level:
        self.add(self._edges[-1:], np.array([self._value]))
        return Level(np.diff(self._areas) / np.diff(self._edges), self._peak)


def _bin(edges: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.clip(np.searchsorted(edges, values, side="right") - 1, 0, len(edges) - 2)


@functools.lru_cache(maxsize=2)
def digest(run: Run) -> Digest:
    end = run.record["time"] or 1.0
    edges, warmup = np.linspace(0, end, _BINS + 1), run.scenario["run"]["warmup"]
    active, interference = _Integrator(edges), _Integrator(edges)
    counts, solves = np.zeros((4, _BINS), np.int64), np.zeros(len(SOLVE_EDGES) - 1, np.int64)
    moves, busiest, most = np.zeros(1, np.int64), 0.0, -1
    for part in run.parts("events", _COLUMNS):
        part = part[part.time <= end]  # a killed run may have parts later than its last record
        time, refused = part.time.to_numpy(), part.blocked.to_numpy()
        active.add(time, part.active.to_numpy())
        interference.add(time, part.interference.to_numpy())
        new, handoff, bins = (part.kind == "arrival").to_numpy(), (part.kind == "handoff").to_numpy(), _bin(edges, time)
        for index, counted in enumerate((new, new & refused, handoff, handoff & refused)):
            counts[index] += np.bincount(bins[counted], minlength=_BINS)
        more = np.bincount(part.moves, minlength=len(moves))
        moves = np.pad(moves, (0, len(more) - len(moves))) + more
        solves += np.bincount(_bin(SOLVE_EDGES, part.solve_seconds.to_numpy()), minlength=len(solves))
        steady = part[part.time >= (warmup if warmup < end else 0)]
        if len(steady) and steady.active.max() > most:
            most, busiest = steady.active.max(), float(steady.time[steady.active.idxmax()])
    return Digest(edges, active.level(), interference.level(), counts, moves, solves, busiest)
