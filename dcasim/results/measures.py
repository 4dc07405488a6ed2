"""What a blocking target may be held against, each estimated from replications with a 95 % interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from dcasim.results.intervals import batch_means
from dcasim.results.tally import Counts

_LEVELS = 60  # of blocking that cells may have: this many of the highest seen, and as many spread over the rest
_STEPS = 200  # of EM. More would fit the noise of single cells


class Estimate(NamedTuple):
    blocking: float
    low: float
    high: float
    cell: int | None = None  # the one that looks the worst


def _pooled(counts: np.ndarray) -> Estimate:
    """From [replication, blocked or offered]."""
    blocked, offered = counts.T
    if not offered.any():
        return Estimate(0.0, 0.0, 1.0)
    return Estimate(float(blocked.sum() / offered.sum()), *batch_means(blocked, offered))


def mean(runs: Sequence[Counts]) -> Estimate:
    return _pooled(np.array([run.by_cell.sum(axis=1) for run in runs]))


def in_hours(runs: Sequence[Counts], hours: np.ndarray) -> Estimate:
    return _pooled(np.array([run.by_hour[:, hours].sum(axis=1) for run in runs]))


def _shrunk(blocked: np.ndarray, offered: np.ndarray) -> np.ndarray:
    """Each cell's blocking by empirical Bayes, from counts of independent calls.

    The distribution of blocking over the cells is fitted by maximum likelihood, with no form assumed (Kiefer and
    Wolfowitz, 1956), and each cell gets its posterior mean. Cells that are alike thus share one value, and one that
    stands out keeps its own.
    """
    shares = np.sort(blocked / offered)
    levels = np.unique(np.r_[shares[-_LEVELS:], np.quantile(shares, np.linspace(0, 1, _LEVELS))])
    levels = np.r_[levels, blocked.sum() / offered.sum()]
    fit = special.xlogy(blocked[:, None], levels) + special.xlog1py((offered - blocked)[:, None], -levels)
    likelihood, prior = np.exp(fit - fit.max(axis=1, keepdims=True)), np.full(len(levels), 1 / len(levels))
    for _ in range(_STEPS):
        prior *= (1 / (likelihood @ prior)) @ likelihood / len(shares)
    return likelihood @ (prior * levels) / (likelihood @ prior)


def worst_cell(runs: Sequence[Counts]) -> Estimate:
    """The highest of many noisy shares is too high, by 2.5 standard errors among 100 equal cells, so they are shrunk.

    The interval is that of the worst-looking cell alone, widened downwards by as much as its share was shrunk.
    """
    counts = np.array([run.by_cell for run in runs])  # [replication, blocked or offered, cell]
    cells = np.flatnonzero(counts[:, 1].any(axis=0))
    blocked, offered = counts[:, :, cells].sum(axis=0)
    if not blocked.any():
        return _pooled(counts[:, :, counts[:, 1].sum(axis=0).argmax()])
    shares = blocked / offered
    # Refusals come in bursts, so counts vary this many times more than those of independent calls.
    spread = ((counts[:, 0, cells] - shares * counts[:, 1, cells]) ** 2).sum() * len(runs) / (len(runs) - 1)
    burst = max(1.0, spread / max(1.0, (blocked * (1 - shares)).sum()))
    shrunk = _shrunk(blocked / burst, offered / burst)
    blocking, cell = float(shrunk.max()), int(cells[shrunk.argmax()])
    own = _pooled(counts[:, :, cell])
    return Estimate(blocking, max(0.0, min(own.low, own.low + blocking - own.blocking)), max(blocking, own.high), cell)
