"""Named numbers that kernels can change in place."""

from typing import Any

import numpy as np


def fields(**values: float) -> Any:
    """A NumPy record with these first values, each an int64 or a float64. A kernel gets it as one pointer."""
    record = np.recarray(1, [(name, float if isinstance(value, float) else np.int64) for name, value in values.items()])
    record[0] = tuple(values.values())
    return record[0]
