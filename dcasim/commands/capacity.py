"""Capacity: the largest load, or the fewest channels, that meets a blocking target.

Both are searches along a ladder whose blocking rises with each rung: loads 4 % apart, or channel counts from
many to few. The answer is where the blocking, pooled over replications, crosses the target. Its interval runs
between the places where the two ends of the blocking's own 95 % interval cross it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dcasim import limits
from dcasim.errors import InputError, warn
from dcasim.inputs import quantities
from dcasim.policies.fixed import GRADE_OF_SERVICE
from dcasim.progress import Progress
from dcasim.results import measures
from dcasim.results.folder import Folder, Out, claim
from dcasim.results.measures import Estimate
from dcasim.results.recorder import versions
from dcasim.results.shapes import Capacity, CapacityAnswer
from dcasim.results.tables import FORMAT
from dcasim.results.tally import Counts
from dcasim.results.wording import MEASURES, percent
from dcasim.scenario.build import Scenario, load_scenario
from dcasim.scenario.cautions import cautions
from dcasim.simulation.play import try_policies
from dcasim.simulation.signals import stop_requests
from dcasim.simulation.workers import Task, Workers, replication_seed
from dcasim.spec.document import Source
from dcasim.traffic.poisson import Poisson
from dcasolver.interface import MAX_NEURONS

_LOAD_STEP = 1.04  # closer rungs interpolate better, and need more of them
_LOAD_RUNGS = 300  # either way: a factor of about 100,000
_LONGEST_STRIDE = 16  # rungs of load: it never tries more than twice a load that it has seen pass
_REPLICATIONS = (6, 12, 24, 48)  # tried in turn, until the answer is sure enough
_PRECISION = 0.02  # of a load: the half-width of its interval that is sure enough
_VAGUE = 0.8  # of a load: an interval that reaches below this share of it earns a warning
_FILES = ("capacity.json", "search.parquet")
_MEAN, _LOW, _HIGH = range(3)


def _estimator(measure: str, scenario: Scenario, traffic: Poisson) -> Callable[[Sequence[Counts]], Estimate]:
    """The busy hour is chosen by the traffic to be expected, so that chance has no say. Equal hours are pooled."""
    if measure == "worst-cell":
        return measures.worst_cell
    if measure == "mean" or traffic.steady:
        return measures.mean
    erlangs = np.array([hour.sum() for hour in traffic.hourly_erlangs(scenario.duration)])
    erlangs[: int(scenario.spec.run.warmup // quantities.HOUR)] = 0
    return partial(measures.in_hours, hours=np.flatnonzero(erlangs >= erlangs.max() * (1 - 1e-9)))


class _Ladder:
    def __init__(
        self,
        scenario: Scenario,
        find: str,
        target: float,
        estimate: Callable[[Sequence[Counts]], Estimate],
        workers: Workers,
    ) -> None:
        self._estimate = estimate
        self._scenario, self._find, self._target, self._workers = scenario.without_quality(), find, target, workers
        self._counts: dict[int, list[Counts]] = {}  # by rung, then replication
        self._estimates: dict[int, Estimate] = {}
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

    def blocking(self, rung: int) -> Estimate:
        """The pooled blocking on a rung, and its interval."""
        counts, seed = self._counts.setdefault(rung, []), self._scenario.spec.run.seed
        todo = range(len(counts), self.replications)
        tasks = [Task(n, self._variant(rung), replication_seed(seed, n + 1)) for n in todo]
        for _, done in sorted(self._workers.play(tasks), key=lambda pair: pair[0].key):
            if done.counts is None:
                raise InputError(f"a run with {self._find} {self.value(rung):g} failed: {done.error}")
            counts.append(done.counts)
        self.report(1 - 0.9 ** len(self._counts))  # the number of rungs is not known in advance
        if todo:
            self._estimates[rung] = self._estimate(counts)
        return self._estimates[rung]

    def tried(self) -> pd.DataFrame:
        """A row for each rung so far."""
        rungs = sorted(self._estimates, key=self.value)
        rows = [(self.value(n), *self._estimates[n][:3], len(self._counts[n])) for n in rungs]
        return pd.DataFrame(rows, columns=[self._find, "blocking", "blocking_low", "blocking_high", "replications"])

    def last_passing(self, curve: int, start: int) -> int | None:
        """The rung that meets the target while the next does not, by strides and then halving; None if none does."""

        def passes(rung: int) -> bool:
            return self.blocking(rung)[:3][curve] <= self._target

        upward, stride, near = passes(start), 1, start
        while True:
            far = min(max(near + (stride if upward else -stride), self._ends[0]), self._ends[1])
            if far == near:
                return near if upward else None
            if passes(far) != upward:
                break
            if not upward and self._find == "load" and not self.blocking(far).blocking:
                return None  # it fails for want of calls, and a lighter load brings fewer
            near, stride = far, min(2 * stride, _LONGEST_STRIDE) if self._find == "load" else 2 * stride
        low, high = sorted((near, far))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if passes(middle) else (low, middle)
        return low

    def floor(self) -> int | None:
        """The lightest load that surely misses the target, if its blocking has stopped falling with the load.

        The odds of a refusal for want of channels fall at least as fast as the load: on one channel they equal it.
        """
        missing = sorted(rung for rung, found in self._estimates.items() if found.low > self._target)
        for rung in missing[1:]:
            low, high = self._estimates[missing[0]].low, self._estimates[rung].high
            if low * (1 - high) * self.value(rung) > 2 * high * (1 - low) * self.value(missing[0]):
                return missing[0]
        return None

    def crossing(self, curve: int, rung: int | None) -> Any:
        """The channels of a last passing rung, or the load between it and the next at which the target is met."""
        if rung is None or self._find == "channels" or rung == self._ends[1]:
            return None if rung is None else self.value(rung)
        below, above = self.blocking(rung)[:3][curve], self.blocking(rung + 1)[:3][curve]
        scale = math.log if below > 0 else float
        return self.value(rung + (scale(self._target) - scale(below)) / (scale(above) - scale(below)))


def _answer(ladder: _Ladder, find: str, start: int) -> tuple[int, CapacityAnswer]:
    rung = ladder.last_passing(_MEAN, start)
    if rung is not None and ladder.blocking(rung).high == 1:  # it passes by having no calls
        rung = None
    surely = None if rung is None else ladder.last_passing(_HIGH, rung)
    if surely is None and find == "load" and (floor := ladder.floor()) is not None:
        raise InputError(
            f"no load meets the blocking target: {percent(ladder.blocking(floor).blocking)} are refused even at a load "
            f"of {ladder.value(floor):.3g}, as when an outage or a plan leaves a cell with no channel"
        )
    if rung is None:
        extreme = "at the lightest load that brings any calls" if find == "load" else "with the most channels allowed"
        raise InputError(f"the blocking target is not met even {extreme}; try a longer run or another target")
    sure, possible = ladder.crossing(_HIGH, surely), ladder.crossing(_LOW, ladder.last_passing(_LOW, rung))
    best = ladder.crossing(_MEAN, rung)
    if find == "load":
        return rung, {"load": best, "load_low": sure or 0.0, "load_high": possible}
    mean, low, high = map(float, ladder.blocking(rung)[:3])
    channels: CapacityAnswer = {"channels": best, "channels_low": possible, "channels_high": sure}
    return rung, {**channels, "blocking": mean, "blocking_low": low, "blocking_high": high}


def _is_sure(answer: CapacityAnswer) -> bool:
    if "load" in answer:
        return answer["load_high"] - answer["load_low"] <= 2 * _PRECISION * answer["load"]
    return answer["channels_low"] == answer["channels_high"]


def _search(ladder: _Ladder, find: str, replications: int | None) -> tuple[int, CapacityAnswer]:
    rung = ladder.last_passing(_MEAN, 0) or 0
    for ladder.replications in [replications] if replications else _REPLICATIONS:
        rung, answer = _answer(ladder, find, rung)
        if _is_sure(answer):
            break
    return rung, answer


def _cautions(scenario: Scenario, find: str, target: float) -> list[str]:
    found, allowance = cautions(scenario, replicated=True), scenario.max_interference
    if scenario.spec.network.radio and allowance == math.inf:
        found.append(
            "interference refuses no call, so the answer takes no account of call quality; "
            "set admission.max_interference, or look at below_protection in a sweep"
        )
    if (
        find == "load"
        and scenario.policy.name == "fixed"
        and not scenario.plan
        and scenario.network.weighted
        and allowance
    ):
        cause = f"on a weighted network, fixed makes a new plan for each load that blocks {100 * GRADE_OF_SERVICE:g} %"
        fix = "give it one plan as policy.plan, such as static --blocking makes"
        if target < GRADE_OF_SERVICE:
            raise InputError(f"{cause}, so no load is the largest that blocks less; {fix}")
        found.append(f"{cause}, so blocking need not rise with the load; {fix}")
    return found


def _save(
    folder: Folder, scenario: Scenario, ladder: _Ladder, question: dict[str, Any], found: Capacity | None
) -> None:
    folder.write("search.parquet", ladder.tried().to_parquet(index=False))
    record = {
        "format": FORMAT,
        "status": "complete" if found else "unfinished",
        **question,
        "result": found,
        "scenario": scenario.spec.model_dump(mode="json", exclude_none=True),
        "inputs": scenario.inputs,
        "files": scenario.files,
        "versions": versions(),
    }
    folder.write_record("capacity.json", record)


def capacity(
    scenario: Source,
    blocking: float = 0.02,
    *,
    find: str = "load",
    measure: str = "mean",
    replications: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Out = None,
    overwrite: bool = False,
    seed: int | None = None,
    policy: str | type | Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Capacity:
    """The largest `traffic.load`, or the fewest channels, at which at most a share `blocking` of new calls is refused.

    `measure` says of which calls: all (mean), those of the busy-hour, or those of the worst-cell.
    Without `replications`, it adds them until a load is known to 2 % or a channel count is certain, up to 48.
    """
    target = quantities.target(blocking)
    if measure not in MEASURES:
        raise InputError(f"measure must be one of {', '.join(MEASURES)}, not {measure!r}")
    if overwrite and out is None:
        raise InputError("--overwrite has no effect without --out")
    if find not in ("load", "channels"):
        raise InputError(f"find must be load or channels, not {find!r}")
    if replications is not None and replications < 2:
        raise InputError("an interval needs at least 2 replications")
    built = load_scenario(scenario, overrides, seed=seed, policy=policy)
    if not isinstance(built.traffic, Poisson):
        raise InputError(
            "capacity needs traffic.erlangs or traffic.measured: a trace has no load to scale, and cannot be replicated"
        )
    if built.plan and find == "channels":
        raise InputError(
            "--find channels has no effect on policy.plan, whose channels are given; see static --blocking"
        )
    try_policies([built])
    warnings = _cautions(built, find, target)
    for caution in warnings:
        warn(caution)
    question: dict[str, Any] = {"find": find, "measure": measure, "target": target, "warnings": warnings}
    holder = nullcontext() if out is None else claim(out, built.name, overwrite, _FILES, built.inputs)
    with Workers(jobs, scheduler) as workers, holder as folder:
        ladder = _Ladder(built, find, target, _estimator(measure, built, built.traffic), workers)
        ladder.report = progress or ladder.report
        found: Capacity | None = None
        try:
            with stop_requests(patience=0):
                rung, answer = _search(ladder, find, replications)
            if find == "load" and answer["load_low"] < _VAGUE * answer["load"]:
                bias = ", and with few calls in each cell the answer tends to be too high" * (measure == "worst-cell")
                warnings.append(f"the load may be as low as {answer['load_low']:.3g}{bias}; lengthen run.duration")
                warn(warnings[-1])
            scale = answer["load"] / (built.spec.traffic.load or 1) if find == "load" else 1
            found = {
                "find": find,
                "measure": measure,
                "target": target,
                "policy": built.policy.name,
                "erlangs": float(built.erlangs.sum() * scale),
                **answer,
                "replications": ladder.replications,
                "runs": ladder.runs,
                "warnings": warnings,
            }
            if (cell := ladder.blocking(rung).cell) is not None:
                found["worst_cell"] = built.network.names[cell]
        finally:
            if folder:
                _save(folder, built, ladder, question, found)
    return found
