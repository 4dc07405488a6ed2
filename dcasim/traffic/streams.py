"""A run's independent random streams."""

from typing import Literal

import numpy as np

_PURPOSES = ("arrivals", "handoffs", "policy")  # the order is part of what a seed means


def stream(seed: int, purpose: Literal["arrivals", "handoffs", "policy"]) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_PURPOSES.index(purpose),)))
