"""Capacity: the largest load, or the fewest channels, that meets a blocking target.

Both are searches along a ladder whose blocking rises with each rung: loads 4 % apart, or channel counts from
many to few. The answer is where the blocking, pooled over replications, crosses the target. Its interval runs
between the places where the two ends of the blocking's own 95 % interval cross it.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dcasim import limits
from dcasim.errors import InputError, warn
from dcasim.inputs import quantities
from dcasim.progress import Progress
from dcasim.results.intervals import batch_means
from dcasim.results.shapes import Capacity, CapacityAnswer
from dcasim.scenario.build import Scenario, load_scenario
from dcasim.scenario.cautions import cautions
from dcasim.simulation.play import try_policies
from dcasim.simulation.workers import Task, Workers, replication_seed
from dcasim.spec.document import Source
from dcasim.traffic.poisson import Poisson
from dcasolver.interface import MAX_NEURONS

_LOAD_STEP = 1.04  # closer rungs interpolate better, and need more of them
_LOAD_RUNGS = 300  # either way: a factor of about 100,000
_LONGEST_STRIDE = 16  # rungs of load: it never tries more than twice a load that it has seen pass
_REPLICATIONS = (6, 12, 24, 48)  # tried in turn, until the answer is sure enough
_PRECISION = 0.02  # of a load: the half-width of its interval that is sure enough
_MEAN, _LOW, _HIGH = range(3)


class _Ladder:
    def __init__(self, scenario: Scenario, find: str, target: float, workers: Workers) -> None:
        self._scenario, self._find, self._target, self._workers = scenario, find, target, workers
        self._counts: dict[int, list[tuple[int, int]]] = {}  # by rung, then replication: blocked, offered
        self.replications = 2
        self.report: Progress = lambda _: None
        most = min(limits.CHANNELS, MAX_NEURONS // scenario.network.cells)
        fewest = scenario.spec.admission.guard + 1
        self._ends = (
            (-_LOAD_RUNGS, _LOAD_RUNGS) if find == "load" else (scenario.channels - most, scenario.channels - fewest)
        )

    @property
    def runs(self) -> int:
        return sum(map(len, self._counts.values()))

    def value(self, rung: float) -> float:
        if self._find == "load":
            return (self._scenario.spec.traffic.load or 0) * _LOAD_STEP**rung
        return self._scenario.channels - rung

    def _variant(self, rung: int) -> Scenario:
        traffic = self._scenario.traffic
        if self._find == "load" and isinstance(traffic, Poisson):
            return replace(self._scenario, traffic=replace(traffic, erlangs=traffic.erlangs * _LOAD_STEP**rung))
        return replace(self._scenario, channels=self._scenario.channels - rung)

    def blocking(self, rung: int) -> tuple[float, float, float]:
        """The pooled blocking on a rung, and its interval."""
        counts, seed = self._counts.setdefault(rung, []), self._scenario.spec.run.seed
        todo = range(len(counts), self.replications)
        tasks = [Task(n, self._variant(rung), replication_seed(seed, n + 1)) for n in todo]
        for _, done in sorted(self._workers.play(tasks), key=lambda pair: pair[0].key):
            if done.error is not None:
                raise InputError(f"a run with {self._find} {self.value(rung):g} failed: {done.error}")
            counts.append((done.summary["blocked"], done.summary["offered"]))
        self.report(1 - 0.9 ** len(self._counts))  # the number of rungs is not known in advance
        blocked, offered = np.array(counts).T
        return (blocked.sum() / offered.sum(), *batch_means(blocked, offered)) if offered.any() else (0.0, 0.0, 1.0)

    def last_passing(self, curve: int, start: int) -> int | None:
        """The rung that meets the target while the next does not, by strides and then halving; None if none does."""

        def passes(rung: int) -> bool:
            return self.blocking(rung)[curve] <= self._target

        upward, stride, near = passes(start), 1, start
        while True:
            far = min(max(near + (stride if upward else -stride), self._ends[0]), self._ends[1])
            if far == near:
                return near if upward else None
            if passes(far) != upward:
                break
            near, stride = far, min(2 * stride, _LONGEST_STRIDE) if self._find == "load" else 2 * stride
        low, high = sorted((near, far))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if passes(middle) else (low, middle)
        return low

    def crossing(self, curve: int, rung: int | None) -> Any:
        """The channels of a last passing rung, or the load between it and the next at which the target is met."""
        if rung is None or self._find == "channels" or rung == self._ends[1]:
            return None if rung is None else self.value(rung)
        below, above = self.blocking(rung)[curve], self.blocking(rung + 1)[curve]
        scale = math.log if below > 0 else float
        return self.value(rung + (scale(self._target) - scale(below)) / (scale(above) - scale(below)))


def _answer(ladder: _Ladder, find: str, start: int) -> tuple[int, CapacityAnswer]:
    rung = ladder.last_passing(_MEAN, start)
    if rung is None or ladder.blocking(rung)[_HIGH] == 1:
        extreme = "at the lightest load that brings any calls" if find == "load" else "with the most channels allowed"
        raise InputError(f"the blocking target is not met even {extreme}; try a longer run or another target")
    sure, possible = (ladder.crossing(curve, ladder.last_passing(curve, rung)) for curve in (_HIGH, _LOW))
    best = ladder.crossing(_MEAN, rung)
    if find == "load":
        return rung, {"load": best, "load_low": sure or 0.0, "load_high": possible}
    mean, low, high = map(float, ladder.blocking(rung))
    channels: CapacityAnswer = {"channels": best, "channels_low": possible, "channels_high": sure}
    return rung, {**channels, "blocking": mean, "blocking_low": low, "blocking_high": high}


def _is_sure(answer: CapacityAnswer) -> bool:
    if "load" in answer:
        return answer["load_high"] - answer["load_low"] <= 2 * _PRECISION * answer["load"]
    return answer["channels_low"] == answer["channels_high"]


def capacity(
    scenario: Source,
    blocking: float = 0.02,
    *,
    find: str = "load",
    replications: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    seed: int | None = None,
    policy: str | type | Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Capacity:
    """The largest `traffic.load`, or the fewest channels, at which at most a share `blocking` of new calls is refused.

    Without `replications`, it adds them until a load is known to 2 % or a channel count is certain, up to 48.
    """
    try:
        if (target := quantities.probability(blocking)) in (0, 1):
            raise ValueError("must be above 0 and below 1")
    except ValueError as error:
        raise InputError(f"--blocking {error}") from None
    if find not in ("load", "channels"):
        raise InputError(f"find must be load or channels, not {find!r}")
    if replications is not None and replications < 2:
        raise InputError("an interval needs at least 2 replications")
    built = load_scenario(scenario, overrides, seed=seed, policy=policy)
    if not isinstance(built.traffic, Poisson):
        raise InputError("capacity needs traffic.erlangs: a trace has no load to scale, and cannot be replicated")
    try_policies([built])
    for caution in (warnings := cautions(built, replicated=True)):
        warn(caution)
    with Workers(jobs, scheduler) as workers:
        ladder = _Ladder(built, find, target, workers)
        ladder.report = progress or ladder.report
        rung = ladder.last_passing(_MEAN, 0) or 0
        for ladder.replications in [replications] if replications else _REPLICATIONS:
            rung, answer = _answer(ladder, find, rung)
            if _is_sure(answer):
                break
    scale = answer["load"] / (built.spec.traffic.load or 1) if find == "load" else 1
    return {
        "find": find,
        "target": target,
        "policy": built.policy.name,
        "erlangs": float(built.erlangs.sum() * scale),
        **answer,
        "replications": ladder.replications,
        "runs": ladder.runs,
        "warnings": warnings,
    }
