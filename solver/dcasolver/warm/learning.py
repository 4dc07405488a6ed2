"""A rule that learns the value of a plan as it runs. Cells and channels count from 0, and -1 stands for none."""

import zlib
from collections.abc import Callable, Mapping

import numpy as np

from dcasolver.core.errors import ProblemError
from dcasolver.core.jit import bind
from dcasolver.warm.afterstates import Chooser, Options, decide
from dcasolver.warm.forecasts import FLATTEST, FLOW_MEMORY, LIMIT, SOURCES, untrained
from dcasolver.warm.in_force import PlanInForce

DROP_COST = 2.5  # fewer dropped calls against more blocked ones
_MOST = 1e12  # far above any count or parameter, and far below what could overflow
_RANGES = {  # of each array that is learned
    "slopes": (-LIMIT, LIMIT),
    "bias": (-LIMIT, LIMIT),
    "centre": (0, _MOST),
    "habit": (0, 1),
    "shortage": (0, 1),
    "age": (0, FLOW_MEMORY),
    "sources": (-1, _MOST),
    "handoffs": (0, _MOST),
}


class Learner:
    """Chooses by the value of the plan after a decision (`afterstates`), and learns that value (`forecasts`).

    `decide(cell, freed_cell, freed)` returns the new call's channel, and one to give up for the freed channel. It
    leaves the plan as it was, and draws no random numbers. Its work grows with a cell's neighbours, not the network.
    """

    def __init__(
        self,
        plan: PlanInForce,
        erlangs: np.ndarray,
        max_interference: float = 0,
        learning_rate: float = 1.0,
        drop_cost: float = DROP_COST,
    ) -> None:
        cells, channels = plan.used.shape
        for name, value in (("learning_rate", learning_rate), ("drop_cost", drop_cost)):
            if not isinstance(value, int | float | np.number) or not 0 <= value <= _MOST:
                raise ProblemError(f"{name} must be a number from 0 to {_MOST:g}, not {value!r}")
        erlangs = np.array(erlangs, float)
        if erlangs.shape != (cells,) or not (np.isfinite(erlangs) & (erlangs >= 0)).all():
            raise ProblemError(f"erlangs must hold a number, 0 or more, for each of {cells} cells")
        self._separation, self._model = plan.separation, untrained(plan.live, float(erlangs.sum()), learning_rate)
        takes, releases = (Options(np.zeros(channels, np.int64), np.zeros(channels)) for _ in range(2))
        allowance = plan.to_cost(max_interference)
        self._chooser = Chooser(self._model, erlangs, float(drop_cost), allowance, takes, releases, np.zeros(SOURCES))
        self.decide: Callable[[int, int, int], tuple[int, int]] = bind(decide, plan.live, self._chooser, integers=3)

    def _network(self) -> np.ndarray:
        """The numbers of cells and channels, and a checksum of which cells interfere."""
        start, other = self._separation.start.astype("<i8"), self._separation.other.astype("<i4")
        return np.array([*self._model.habit.shape, zlib.crc32(other.data, zlib.crc32(start.data))], np.int64)

    def get_state(self) -> dict[str, np.ndarray]:
        """A copy of all that has been learned, as plain arrays."""
        return {"network": self._network()} | {name: getattr(self._model, name).copy() for name in _RANGES}

    def set_state(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from what `get_state` gave. A state that does not fit raises a ValueError, and changes nothing."""
        own = self.get_state()
        if set(state) != set(own):
            raise ProblemError(f"the state has the arrays {sorted(map(str, state))}, but must have {sorted(own)}")
        given = {name: np.asarray(state[name]) for name in own}
        for name, array in given.items():
            if array.shape != own[name].shape or not np.can_cast(array.dtype, own[name].dtype):
                raise ProblemError(
                    f"the state's {name} is {array.dtype} of shape {array.shape}, "
                    f"but must be {own[name].dtype} of shape {own[name].shape}"
                )
            if name == "network":
                _check_network(array, own[name])
            elif (wrong := ~((array >= _RANGES[name][0]) & (array <= _RANGES[name][1]))).any():
                low, high = _RANGES[name]
                raise ProblemError(f"the state's {name} has {array[wrong][0]:g}, but must be from {low:g} to {high:g}")
        if given["slopes"][0] > FLATTEST:
            raise ProblemError(f"the state's first slope is {given['slopes'][0]:g}, but must be at most {FLATTEST:g}")
        sources, start = given["sources"], self._separation.start[:, None]
        if ((sources >= 0) & ((sources < start[:-1]) | (sources >= start[1:]))).any():
            raise ProblemError("the state's sources must be edges of their own cells, or -1")
        for name in _RANGES:
            getattr(self._model, name)[:] = given[name]
        self._model.last[:], self._model.traces[:], self._model.turn.cell = 0, 0, 0  # they belong to another plan


def _check_network(given: np.ndarray, own: np.ndarray) -> None:
    if (given[:2] != own[:2]).any():
        raise ProblemError(
            f"the state is for {given[0]} cells and {given[1]} channels, but this network has {own[0]} and {own[1]}"
        )
    if given[2] != own[2]:
        raise ProblemError("the state is for a network of the same size, but with other pairs of interfering cells")
