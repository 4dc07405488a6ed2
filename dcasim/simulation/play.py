"""One scenario played from start to end, with nothing lost if it stops early."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any

from dcasim.results.folder import Folder
from dcasim.results.recorder import Recorder
from dcasim.results.tally import Counts
from dcasim.scenario.build import Scenario
from dcasim.simulation.engine import Engine
from dcasim.simulation.switchboard import Switchboard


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
    return close(complete), recorder.tally.counts()


def try_policies(scenarios: Iterable[Scenario]) -> None:
    """Build each policy once: one that cannot start fails now, and workers find its kernels compiled."""
    for scenario in {scenario.policy.name: scenario for scenario in scenarios}.values():
        Switchboard(scenario)
