"""Poisson arrivals whose rate follows a daily profile and surges."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dcasim.spec.schema import HoldingSpec
from dcasim.traffic.profile import Profile
from dcasim.traffic.streams import stream

_BLOCK = 4096  # arrivals drawn at once; part of what a seed means


class Surge(NamedTuple):
    cells: np.ndarray
    start: float
    end: float
    factor: float


@dataclass(frozen=True, eq=False)
class Poisson:
    erlangs: np.ndarray  # per cell, where the profile is 1 and there is no surge
    holding: HoldingSpec
    profile: Profile | None
    surges: list[Surge]

    @property
    def mean_holding(self) -> float:
        return self.holding.mean

    @property
    def steady(self) -> bool:
        return self.profile is None and not self.surges

    @property
    def _peak_factor(self) -> float:
        return 1.0 if self.profile is None else float(self.profile.factors.max())

    def _stretches(self, duration: float) -> Iterator[tuple[float, float, np.ndarray]]:
        """The times between which no surge starts or ends, and the cells' Erlangs then, before the profile."""
        edges = {0.0, duration, *(min(time, duration) for surge in self.surges for time in (surge.start, surge.end))}
        for start, end in pairwise(sorted(edges)):
            erlangs = self.erlangs.copy()
            for surge in self.surges:
                if surge.start <= start < surge.end:
                    erlangs[surge.cells] *= surge.factor
            yield start, end, erlangs

    def mean_erlangs(self, duration: float) -> np.ndarray:
        integral = float if self.profile is None else self.profile.integral
        shares = [
            (integral(end) - integral(start)) / duration * erlangs for start, end, erlangs in self._stretches(duration)
        ]
        return np.sum(shares, axis=0)

    def peak_rate(self, duration: float) -> float:
        """Calls a second, at most."""
        with np.errstate(over="ignore", invalid="ignore"):
            busiest = np.max([erlangs.sum() for *_, erlangs in self._stretches(duration)])
            return float(busiest * self._peak_factor / self.mean_holding)

    def _holding_times(self, rng: np.random.Generator) -> np.ndarray:
        if self.holding.distribution == "exponential":
            return rng.exponential(self.holding.mean, _BLOCK)
        if self.holding.distribution == "constant":
            return np.full(_BLOCK, self.holding.mean)
        variance = math.log1p((self.holding.cv or 0) ** 2)
        return rng.lognormal(math.log(self.holding.mean) - variance / 2, math.sqrt(variance), _BLOCK)

    def calls(self, duration: float, seed: int) -> Iterator[tuple[float, int, float]]:
        """Each call's arrival, cell and holding time: drawn at the profile's peak rate, then thinned to it."""
        rng = stream(seed, "arrivals")
        for now, end, erlangs in self._stretches(duration):
            cumulative = np.cumsum(erlangs)
            rate = cumulative[-1] * self._peak_factor / self.mean_holding
            while now < end and rate > 0:
                arrival = now + np.cumsum(rng.standard_exponential(_BLOCK)) / rate
                cell = np.searchsorted(cumulative / cumulative[-1], rng.random(_BLOCK), side="right")
                holding, kept = self._holding_times(rng), arrival < end
                if self.profile is not None:
                    kept &= rng.random(_BLOCK) * self._peak_factor < self.profile.at(arrival)
                yield from zip(arrival[kept].tolist(), cell[kept].tolist(), holding[kept].tolist(), strict=True)
                now = arrival[-1]
