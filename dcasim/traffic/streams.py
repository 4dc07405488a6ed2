"""A run's independent random streams."""

from typing import Literal, get_args

import numpy as np

Purpose = Literal["arrivals", "handoffs", "policy", "redirects", "rescues"]  # the order is part of what a seed means


def stream(seed: int, purpose: Purpose) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(get_args(Purpose).index(purpose),)))
