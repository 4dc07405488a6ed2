"""A call's path through the cells. It is drawn whole when the call arrives, admitted or not."""

from collections.abc import Callable, Iterator

import numpy as np

from dcasim.spec.schema import HandoffSpec
from dcasim.traffic.streams import stream
from dcasolver.interface import Separation

Path = list[tuple[float, int | None]]
"""For each cell in turn: the seconds spent there, and the next cell, or None when the call ends."""


def _draws(draw: Callable[[int], np.ndarray]) -> Callable[[], float]:
    def forever() -> Iterator[float]:
        while True:
            yield from draw(1024).tolist()

    return forever().__next__


class Paths:
    def __init__(self, spec: HandoffSpec | None, adjacency: Separation, duration: float, seed: int) -> None:
        rng = stream(seed, "handoffs")
        self._spec, self._duration = spec, duration
        self._start, self._other = adjacency.start.tolist(), adjacency.other
        self._uniform, self._exponential = _draws(rng.random), _draws(rng.standard_exponential)

    def _neighbour(self, cell: int) -> int:
        start, end = self._start[cell : cell + 2]
        return int(self._other[start + int(self._uniform() * (end - start))])

    def draw(self, arrival: float, cell: int, holding: float) -> Path:
        spec = self._spec
        if spec is None or self._start[cell] == self._start[cell + 1]:
            return [(holding, None)]
        if spec.dwell is None:
            if self._uniform() >= (spec.probability or 0):
                return [(holding, None)]
            return [(holding, self._neighbour(cell)), (self._exponential() * (spec.holding or 0), None)]
        path: Path = []
        while arrival < self._duration and (dwell := self._exponential() * spec.dwell) < holding:
            cell = self._neighbour(cell)
            path.append((dwell, cell))
            arrival, holding = arrival + dwell, holding - dwell
        return [*path, (holding, None)]
