"""Random numbers inside kernels.

A NumPy `Generator` cannot be used without reference counting, so kernels carry one word of SplitMix64 state
(Steele, Lea and Flood, 2014), seeded by NumPy.
"""

import numpy as np

from dcasolver.core.jit import inline


def stream(seed: int) -> np.ndarray:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def uniform(state: np.ndarray) -> float:
    """A number in [0, 1)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53  # type: ignore[return-value]


@inline
def below(state: np.ndarray, limit: int) -> int:
    """An integer in [0, limit)."""
    return int(uniform(state) * limit)
