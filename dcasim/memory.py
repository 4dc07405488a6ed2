"""Keeping the garbage collector out of the way."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 100_000  # between garbage collections; more lets a policy's garbage take more memory


@contextmanager
def rare_collections() -> Iterator[None]:
    """Each collection visits every ongoing call, or all that is loaded, so Python's usual rate is slow."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], _NEW_OBJECTS))
    try:
        yield
    finally:
        gc.set_threshold(*usual)
