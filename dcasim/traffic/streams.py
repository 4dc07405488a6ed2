"""A run's independent random streams."""

from typing import Literal, get_args

import numpy as np

# The order is part of what a seed means.
Purpose = Literal["arrivals", "handoffs", "policy", "redirects", "rescues", "positions"]


def stream(seed: int, purpose: Purpose) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(get_args(Purpose).index(purpose),)))
