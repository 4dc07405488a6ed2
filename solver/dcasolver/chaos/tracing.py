"""The record of an annealing, for the paper's figures.

After each sweep it has z and the energies of eqs. 13 and 14; and then, for each of the first channels of the
cell with the most demand, the inputs of eqs. 15 to 17, y and x. One of those neurons is kept afterwards.
"""

import numpy as np

COLUMNS = (
    *("z", "constraint_energy", "interference_energy"),
    *("neuron_input", "constraint_input", "interference_input", "y", "x"),
)
SHARED, PER_NEURON = 3, 5
_WATCHED = 64


def empty_trace(sweeps: int, channels: int) -> np.ndarray:
    return np.zeros((sweeps, SHARED + PER_NEURON * min(channels, _WATCHED)))


def liveliest(trace: np.ndarray) -> int:
    """The channel whose output travelled furthest. Many neurons settle at once, and would show nothing."""
    outputs = trace[:, SHARED + PER_NEURON - 1 :: PER_NEURON]
    return int(abs(np.diff(outputs, axis=0)).sum(axis=0).argmax())


def of_channel(trace: np.ndarray, channel: int) -> np.ndarray:
    """As [sweep, COLUMNS]."""
    first = SHARED + PER_NEURON * channel
    return np.hstack([trace[:, :SHARED], trace[:, first : first + PER_NEURON]])
