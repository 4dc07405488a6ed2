"""Ctrl-C and SIGTERM as requests to stop at a safe point."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from dcasim.errors import Interrupted


@contextmanager
def stop_requests(patience: int = 1) -> Iterator[list[int]]:
    """Collect up to `patience` signals in a list. One more raises at once, for code that never looks."""
    received: list[int] = []

    def handle(number: int, _: FrameType | None) -> None:
        received.append(number)
        if len(received) > patience:
            raise Interrupted(number)

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
