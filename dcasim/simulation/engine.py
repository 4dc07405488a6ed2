"""The simulation: a SimPy process for each call."""

import math
from collections.abc import Callable, Generator
from time import perf_counter

import simpy

from dcasim.memory import rare_collections
from dcasim.policies.protocol import Event
from dcasim.results.recorder import Recorder
from dcasim.results.tables import ACTIVE, ARRIVAL, BLOCKED, COMPLETED, DEPARTURE, DROPPED, HANDOFF, OUTAGE
from dcasim.scenario.build import Scenario
from dcasim.simulation.quality import samples
from dcasim.simulation.switchboard import Switchboard
from dcasim.traffic.handoffs import Paths

Process = Generator[simpy.Event, None, None]
_TICK_SECONDS = 0.1
_GONE = -1  # in the place of the cell of a call that an outage has dropped


class _Stopped(Exception):
    pass


class Engine:
    def __init__(self, scenario: Scenario, switchboard: Switchboard, recorder: Recorder) -> None:
        self.env = simpy.Environment()
        self._scenario, self._board, self._recorder = scenario, switchboard, recorder
        spec = scenario.spec
        self._paths = Paths(spec.traffic.handoff, scenario.network.adjacency, scenario.duration, spec.run.seed)
        self._ongoing: dict[int, tuple[int, float, float]] = {}  # by call: its first cell, arrival and holding time
        self._dark, self._redirect = switchboard.outages.dark, switchboard.outages.redirect
        self._displaced: dict[int, int] = {}  # by call: the cell where an outage has left it, until it next wakes
        self._clock = 0.0  # of the wall, at the last event

    def _arrivals(self) -> Process:
        env, scenario = self.env, self._scenario
        for call, (arrival, cell, holding) in enumerate(
            scenario.traffic.calls(scenario.duration, scenario.spec.run.seed), 1
        ):
            # SimPy adds a delay to the clock. That lands on `arrival` to the last bit only from half-way or later.
            if env.now < arrival / 2:
                yield env.timeout(0.75 * arrival - env.now)
            yield env.timeout(arrival - env.now)
            while env.peek() == arrival:  # at equal times, arrivals go last
                yield env.timeout(0)
            env.process(self._call(call, cell, holding))

    def _call(self, call: int, cell: int, holding: float) -> Process:
        env = self.env
        path, facts = self._paths.draw(env.now, cell, holding), (cell, env.now, holding)
        if cell in self._dark:
            cell = self._serving(cell, new=True)
        if not self._event(ARRIVAL, call, None, cell):
            self._recorder.call(call, *facts, BLOCKED)
            return
        self._ongoing[call], outcome = facts, COMPLETED
        for stay, next_cell in path:
            yield env.timeout(stay)
            if next_cell is not None and env.peek() == env.now:  # at equal times, departures go first
                yield env.timeout(0)
            if call in self._displaced and (cell := self._displaced.pop(call)) == _GONE:
                return
            if next_cell is None:
                self._event(DEPARTURE, call, cell, None)
                break
            if next_cell in self._dark:
                next_cell = self._serving(next_cell, stays_in=cell)
            if next_cell == cell:  # an outage has brought it there already, or keeps it there
                continue
            if not self._event(HANDOFF, call, cell, next_cell):
                outcome = DROPPED
                break
            cell = next_cell
        self._recorder.call(call, *self._ongoing.pop(call), outcome)

    def _serving(self, dark: int, new: bool = False, stays_in: int | None = None) -> int:
        """Where a call of a dark cell asks."""
        if (cell := self._redirect(dark, new)) not in (dark, stays_in):
            self._recorder.redirected(dark)
        return cell

    def _outages(self, changes: list[simpy.Timeout]) -> Process:
        board = self._board
        for change in changes:
            yield change
            board.follow_outages(self.env.now)
            yield self.env.timeout(0)  # a call that ends now is not cut off
            for call, cell in sorted(board.stranded.items()):
                self._displaced[call] = asked = self._serving(cell)
                if not self._event(OUTAGE, call, cell, asked):
                    self._displaced[call] = _GONE
                    self._recorder.call(call, *self._ongoing.pop(call), DROPPED)

    def _event(self, kind: int, call: int, leaves: int | None, enters: int | None) -> bool:
        """Free, re-solve and record. Returns whether the call got a channel."""
        board = self._board
        event = Event(self.env.now, enters, leaves, None if leaves is None else board.free(call, leaves))
        started = perf_counter()
        outcome = board.resolve(call, event)
        self._clock = perf_counter()
        self._recorder.event(kind, call, event, outcome, self._clock - started, board)
        channel, _, _ = outcome
        return channel >= 0

    @rare_collections()
    def run(self, on_tick: Callable[[float], bool]) -> bool:
        """Play the calls, and return whether the run reached its end.

        Ten times a second, between events, `on_tick` gets the simulated time and may return True to stop the run.
        """
        env, duration, next_tick = self.env, self._scenario.duration, 0.0
        # Timeouts made now are exact, and come before all else that is due at their times.
        env.process(self._outages([env.timeout(time) for time in self._board.outages.times]))
        env.process(self._arrivals())
        peek, step = env.peek, env.step

        def tick() -> None:
            nonlocal next_tick
            if (clock := perf_counter()) > next_tick:
                next_tick = clock + _TICK_SECONDS
                if on_tick(env.now):
                    raise _Stopped

        def play(until: float) -> None:
            while peek() < until:
                step()
                if self._clock > next_tick:
                    tick()

        try:
            # A sample is no process, as it must come after all else at its time, and arrivals wait for the same.
            for time in samples(self._scenario, self._board, self._recorder, tick):
                play(math.nextafter(time, math.inf))
                if time > env.now:
                    env.run(until=time)
            play(duration)
        except _Stopped:
            return False
        return True

    def record_ongoing(self) -> None:
        for call, facts in self._ongoing.items():
            self._recorder.call(call, *facts, ACTIVE)
