"""95 % intervals."""

import numpy as np
from scipy import special


def half_width(values: np.ndarray) -> float:
    """Of the Student-t interval for the mean of independent values; NaN for fewer than two."""
    if len(values) < 2:
        return float("nan")
    return float(special.stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values)))


def share_interval(share: float, half: float, trials: float) -> tuple[float, float]:
    """`share` +- `half`, widened to the exact binomial interval (Clopper-Pearson) where that is wider.

    Refusals come in bursts, so they are never surer than independent trials would be. With none seen, `half`
    is 0, and the binomial interval is what keeps the upper bound above 0.
    """
    hits, half = share * trials, np.nan_to_num(half)
    low = special.betaincinv(hits, trials - hits + 1, 0.025) if share > 0 else 0.0
    high = special.betaincinv(hits + 1, trials - hits, 0.975) if share < 1 else 1.0
    return max(0.0, float(min(low, share - half))), min(1.0, float(max(high, share + half)))


def batch_means(hits: np.ndarray, trials: np.ndarray) -> tuple[float, float]:
    """The interval for sum(hits) / sum(trials), from the counts of consecutive batches (a ratio estimator)."""
    share = hits.sum() / trials.sum()
    return share_interval(share, half_width(hits - share * trials) / trials.mean(), trials.sum())


def bursty_batch_means(hits: np.ndarray, trials: np.ndarray, erlangs: float) -> tuple[float, float]:
    """As `batch_means`, for one run, whose refusals come in a few bursts and so have a skewed total.

    The binomial interval is taken for as many independent trials as would vary as much as the batches do (Korn and
    Graubard, 1998). Where most batches have no refusal they cannot show that, so theory does: a loss system that
    rarely refuses, with N about 3 sqrt(a) above its a Erlangs, has a variance (N + a) / (N - a) times the mean.
    """
    share, count = hits.sum() / trials.sum(), trials.sum()
    half = np.nan_to_num(half_width(hits - share * trials) / trials.mean())
    seen = (half / special.ndtri(0.975)) ** 2 * count / (share * (1 - share)) if 0 < share < 1 else 1.0
    expected = 2 / 3 * np.sqrt(erlangs) if np.count_nonzero(hits) < len(hits) / 2 else 1.0
    return share_interval(share, half, count / min(count, max(1.0, seen, expected)))
