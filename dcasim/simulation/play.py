"""One scenario played from start to end, with nothing lost if it stops early."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any

from dcasim.errors import InputError, warn
from dcasim.policies.registry import crash
from dcasim.policies.states import STATE_FILE, keeps_state, pack_state
from dcasim.results.folder import Folder
from dcasim.results.recorder import Recorder
from dcasim.results.tally import Counts
from dcasim.scenario.build import Scenario
from dcasim.simulation.engine import Engine
from dcasim.simulation.switchboard import Switchboard


def _save_state(name: str, policy: Any, folder: Folder) -> None:
    """A state that cannot be saved does not cost the run its results."""
    try:
        packed = pack_state(policy.get_state())
    except Exception as error:
        problem = error if isinstance(error, InputError) else crash(name, error)
        warn(f"the state of policy {name} is not saved: {problem}")
    else:
        folder.write(STATE_FILE, packed)


def simulate(
    scenario: Scenario,
    folder: Folder | None = None,
    switchboard: Switchboard | None = None,
    should_stop: Callable[[float], bool] = lambda _: False,
) -> tuple[dict[str, Any], Counts]:
    """Play a scenario, into a folder if there is one, and return its summary and counts."""
    switchboard = switchboard or Switchboard(scenario)
    recorder = Recorder(scenario, folder, switchboard.in_force.scale, switchboard.notes())
    engine = Engine(scenario, switchboard, recorder)

    def on_tick(now: float) -> bool:
        recorder.save_if_due(now)
        return should_stop(now)

    def close(complete: bool) -> dict[str, Any]:
        engine.record_ongoing()
        return recorder.save(*((scenario.duration, "complete") if complete else (engine.env.now, "interrupted")))

    try:
        complete = engine.run(on_tick)
    except OSError:
        raise  # a part is lost, so any later one would leave a gap
    except BaseException:
        with contextlib.suppress(OSError):
            close(False)
        raise
    if folder and keeps_state(switchboard.policy):
        _save_state(scenario.policy.name, switchboard.policy, folder)
    return close(complete), recorder.tally.counts()


def try_policies(scenarios: Iterable[Scenario]) -> None:
    """Build each policy once: one that cannot start fails now, and workers find its kernels compiled."""
    distinct = {
        (each.policy.name, each.policy.state and each.policy.state.file, each.network.weighted): each
        for each in scenarios
    }
    for scenario in distinct.values():
        Switchboard(scenario)
