"""A sweep's folder, read back, with its means and paired differences."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcasim.errors import InputError
from dcasim.results.intervals import half_width, share_interval
from dcasim.results.runs import read_record
from dcasim.results.tally import SUMMARY_COLUMNS

_SHARES = {"blocking": "offered", "dropping": "handoffs"}  # and what each is a share of
_MEANS = ("moves_per_call", "mean_interference", "busy_hour_blocking", "outage_dropped", "below_protection")
_PAIRED = {"difference": "blocking", "below_protection_difference": "below_protection"}


def _share(runs: pd.DataFrame, name: str) -> tuple[float, float, float]:
    runs = runs.dropna(subset=name)
    if len(runs) < 2:  # one run has only its own batch means
        return tuple(runs[name + end].mean() for end in ("", "_low", "_high"))
    mean = runs[name].mean()
    return mean, *share_interval(mean, half_width(runs[name].to_numpy()), runs[_SHARES[name]].sum())


def _mean(values: pd.Series, least: float = 0.0) -> tuple[float, float, float]:
    mean, half = values.mean(), half_width(values.dropna().to_numpy())
    return mean, np.maximum(least, mean - half), mean + half


def _difference(runs: pd.DataFrame, first: pd.DataFrame, name: str) -> tuple[float, float, float]:
    """Replication by replication, so that what the calls themselves add cancels."""
    differences = (runs.set_index("replication")[name] - first.set_index("replication")[name]).dropna()
    if name == "blocking" and len(differences) and not differences.any():  # no difference seen is not proof of none
        _, most = share_interval(0.0, 0.0, runs.offered.sum())
        return 0.0, -most, most
    return _mean(differences, least=-1.0)


class Sweep:
    """The results of a sweep. `summary` has a row for each run, and `means` one for each point of the grid."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self.record = read_record(self.path / "sweep.json")
        try:
            self.status: str = self.record["status"]
            self.varied: list[str] = self.record["varied"]
            self.failures: list[dict[str, Any]] = self.record["failures"]
            self.reused: int = self.record.get("reused", 0)
            self.summary: pd.DataFrame = pd.read_parquet(self.path / "summary.parquet")
        except (KeyError, OSError, ValueError) as error:
            raise InputError(f"{self.path} is damaged: {error}") from None
        for name in (name for name in SUMMARY_COLUMNS if name not in self.summary):  # format 1 kept no hours or cells
            dtype = SUMMARY_COLUMNS[name]
            self.summary[name] = pd.Series(0 if dtype == "int64" else None, self.summary.index, dtype)

    def __repr__(self) -> str:
        return f"<Sweep {self.path}: {self.status}, {len(self.summary)} runs>"

    @cached_property
    def means(self) -> pd.DataFrame:
        """Means over the replications, each with a 95 % interval in NAME_low and NAME_high.

        If the policy was varied, `difference` is the blocking less that of the first policy on the same calls, and
        `below_protection_difference` is its like.
        """
        rows, table = [], self.summary
        others = [key for key in self.varied if key != self.record["policy_key"]]
        for _, runs in table.groupby("point"):
            figures = {name: _share(runs, name) for name in _SHARES}
            figures |= {name: _mean(runs[name]) for name in _MEANS}
            if key := self.record["policy_key"]:
                first = table[
                    (table[key] == self.record["first_policy"]) & (table[others] == runs[others].iloc[0]).all(axis=1)
                ]
                own = runs[key].iloc[0] == self.record["first_policy"]
                for column, name in _PAIRED.items():
                    figures[column] = (np.nan, np.nan, np.nan) if own else _difference(runs, first, name)
            row = {key: runs[key].iloc[0] for key in self.varied} | {"replications": len(runs)}
            for name, values in figures.items():
                row |= {name + end: value for end, value in zip(("", "_low", "_high"), values, strict=True)}
            rows.append(row)
        return pd.DataFrame(rows)
