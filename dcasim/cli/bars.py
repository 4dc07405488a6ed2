"""Progress: a bar on a terminal, and in a log a line now and then."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dcasim.cli.common import say
from dcasim.progress import Progress, preparing

_Show = Callable[[str, float | None], None]
_BAR_SECONDS, _LOG_SECONDS = 0.05, 10.0  # the least between two showings


def _log(what: str, share: float | None) -> None:
    say(what if share is None else f"{what}: {share:.0%}")


@contextmanager
def _display() -> Iterator[tuple[_Show, float]]:
    from rich import progress
    from rich.console import Console

    if not (console := Console(stderr=True)).is_terminal:
        yield _log, _LOG_SECONDS
        return
    with progress.Progress(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as bars:

        def show(what: str, share: float | None) -> None:
            # A task keeps its total, and its estimate of the time left, so other work needs a new one.
            if not bars.tasks or bars.tasks[0].description != what:
                for task in bars.task_ids:
                    bars.remove_task(task)
                bars.add_task(what, total=None if share is None else 1.0)
            bars.update(bars.task_ids[0], completed=share, refresh=True)

        yield show, _BAR_SECONDS


@contextmanager
def progress_bar(what: str) -> Iterator[Progress]:
    """It also shows what has to be prepared for the work."""
    with _display() as (show, pause):
        due = time.monotonic() + pause

        def show_if_due(what: str, share: float | None) -> None:
            nonlocal due
            if time.monotonic() > due:
                show(what, share)
                due = time.monotonic() + pause

        token = preparing.set(show_if_due)
        try:
            yield lambda share: show_if_due(what, share)
        finally:
            preparing.reset(token)
