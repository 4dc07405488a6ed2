"""How long work tells its caller how far it is."""

from collections.abc import Callable
from contextvars import ContextVar

Progress = Callable[[float], None]
"""Gets the share of the work that is done, from 0 to 1."""

preparing: ContextVar[Callable[[str, float | None], None]] = ContextVar("preparing", default=lambda *_: None)
"""Gets what is being done before the work itself starts, and the share of that which is done, if it is known."""
