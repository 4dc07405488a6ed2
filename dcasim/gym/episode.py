"""One run of the engine, taken a step at a time."""

from collections.abc import Generator
from typing import Any, cast

from dcasim.gym.rewards import Outcome
from dcasim.policies.protocol import Context, Decision, Event
from dcasim.policies.steps import DEPARTURE, KINDS, Step, Stepwise
from dcasim.results.recorder import Recorder
from dcasim.scenario.build import Scenario
from dcasim.simulation.engine import Engine
from dcasim.simulation.switchboard import Switchboard

_NOTHING = Decision()


class Relay(Stepwise):
    """The policy of an episode. The engine waits until the agent's actions have made its decision."""

    def __init__(self, context: Context) -> None:
        super().__init__(context, reassign=False)
        self.decision = _NOTHING

    def decide(self, event: Event) -> Decision:
        decision, self.decision = self.decision, _NOTHING
        return decision


class Episode:
    """`step` is the one to be taken next. The scenario's policy must be `Relay`."""

    def __init__(self, scenario: Scenario, reassign: bool) -> None:
        self._board = board = Switchboard(scenario)
        self.relay, self._plan, self._duration = cast(Relay, board.policy), board.in_force, scenario.duration
        self.relay.reassign, self._none = reassign, scenario.channels
        self._recorder = Recorder(scenario, None, board.in_force.scale, {})
        self._events = Engine(scenario, board, self._recorder).stepwise(departures=reassign)
        self._steps: Generator[Step, int, Decision] | None = None  # of the event in hand
        self.step = self._next_event()

    @property
    def over(self) -> bool:
        return self._steps is None

    def _next_event(self) -> Step:
        if (event := next(self._events, None)) is None:
            self._steps = None
            return self.relay.last_step(self._duration)
        self._steps = self.relay.steps(event)
        return next(self._steps)

    def take(self, action: int) -> Outcome | None:
        """Take the step, and go on to the next. A run with no calls has no step, and so no outcome."""
        if self._steps is None:
            return None
        step, plan = self.step, self._plan
        illegal = not step.mask[action]
        action = self._none if illegal else action
        chose, leaves = action != self._none, step.kind == DEPARTURE
        before = after = self._board.cost
        if step.move or chose:
            before, after = self._costs(step, action)
        active = len(self._board.channel_of) + (chose and not leaves)
        try:
            self.step = self._steps.send(action)
        except StopIteration as stop:
            self.relay.decision = stop.value
            self.step = self._next_event()
        added, elapsed = (after - before) / plan.scale, self.step.time - step.time
        refused, moved = not (chose or leaves), chose and leaves
        return Outcome(KINDS[step.kind], step.cell, refused, moved, illegal, added, after / plan.scale, active, elapsed)

    def _costs(self, step: Step, action: int) -> tuple[int, int]:
        """The network's cost before and after an action. A refusal takes back the move of its hand-off."""
        plan, cost = self._plan, self._board.cost
        if step.kind == DEPARTURE:
            return cost, plan.cost_after([(step.cell, action), (step.cell, cast(int, step.freed_channel))])
        if step.move is None:
            return cost, cost + plan.price(step.cell, action)
        cell, old, new = step.move
        slots = [(cell, old), (cell, new)]
        return plan.cost_after(slots), cost if action == self._none else plan.cost_after([*slots, (step.cell, action)])

    def summary(self) -> dict[str, Any]:
        summary = self._recorder.save(self._duration, "complete")
        # A vector environment makes an array of the first copy's type, and one of integers cannot take a None.
        return summary | {"busy_hour": None if summary["busy_hour"] is None else float(summary["busy_hour"])}
