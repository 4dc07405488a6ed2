"""A run played again up to one event, to see how its policy searched."""

import contextlib
from typing import cast

from dcasim.policies.protocol import Event
from dcasim.policies.search import Searching
from dcasim.progress import Progress
from dcasim.results.recorder import Outcome, Recorder
from dcasim.scenario.build import Scenario
from dcasim.simulation.engine import Engine
from dcasim.simulation.switchboard import Switchboard
from dcasolver.interface import Story


class _Reached(Exception):
    pass


class _Witness(Switchboard):
    """Stops the run after the event with this number."""

    def __init__(self, scenario: Scenario, number: int) -> None:
        super().__init__(scenario)
        self.left = number
        self.story: Story | None = None

    def resolve(self, call: int, event: Event) -> Outcome:
        self.left -= 1
        if self.left:
            return super().resolve(call, event)
        cell, freed = (-1 if cell is None else cell for cell in (event.cell, event.freed_cell))
        self.story = cast(Searching, self.policy).replanner.tell(cell, freed)
        super().resolve(call, event)
        raise _Reached


def replay(scenario: Scenario, event: int, progress: Progress | None) -> tuple[Story | None, dict[int, int]]:
    """The story of an event of a searching policy, and each call's channel index after it."""
    scenario = scenario.without_quality()
    witness = _Witness(scenario, event)

    def on_tick(_: float) -> bool:
        if progress:
            progress(1 - witness.left / event)
        return False

    with contextlib.suppress(_Reached):
        Engine(scenario, witness, Recorder(scenario, None, witness.in_force.scale, {})).run(on_tick)
    return witness.story, witness.channel_of
