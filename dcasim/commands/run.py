"""One run of a scenario."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

from dcasim.errors import Interrupted
from dcasim.results.folder import Folder, Out, claim
from dcasim.results.recorder import FILES, Recorder
from dcasim.results.runs import Run
from dcasim.scenario.build import Scenario, load_scenario
from dcasim.simulation.engine import Engine
from dcasim.simulation.signals import stop_requests
from dcasim.simulation.switchboard import Switchboard
from dcasim.spec.document import Source

Progress = Callable[[float], None]
"""Gets the share of the work that is done, from 0 to 1."""


def simulate(
    scenario: Scenario,
    folder: Folder | None = None,
    switchboard: Switchboard | None = None,
    should_stop: Callable[[float], bool] = lambda _: False,
) -> dict[str, Any]:
    """Play a scenario, into a folder if there is one, and return its summary."""
    switchboard = switchboard or Switchboard(scenario)
    recorder = Recorder(scenario, folder)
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
    return close(complete)


def run(
    scenario: Source,
    *,
    out: Out = None,
    overwrite: bool = False,
    seed: int | None = None,
    policy: str | type | Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Run:
    """Simulate a scenario, and write its results to `out`, or else to the next free folder in `outputs`.

    `overrides` maps dotted keys to values, as `--set` does. `policy` is a name, a class of your own, or a map
    with a name and parameters. Ctrl-C and SIGTERM save every row so far, and then raise KeyboardInterrupt.
    """
    built = load_scenario(scenario, overrides, seed=seed, policy=policy)
    switchboard = Switchboard(built)  # all that can fail on bad input comes before the folder is touched
    with stop_requests() as signals, claim(out, built.name, overwrite, FILES, built.inputs) as folder:

        def should_stop(now: float) -> bool:
            if progress:
                progress(now / built.duration)
            return bool(signals)

        simulate(built, folder, switchboard, should_stop)
    if signals:
        raise Interrupted(signals[0], Run(folder.path))
    return Run(folder.path)
