"""The arguments that every search takes."""

from numbers import Real

import numpy as np

from dcasolver.core.errors import ProblemError

_MOST = 1_000_000  # of an effort or a time limit: weeks of work


def check_options(seed: int, effort: float, time_limit: float | None = None) -> None:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise ProblemError(f"seed must be a whole number of at least 0, not {seed!r}")
    for name, value in (("effort", effort), ("the time limit", 1 if time_limit is None else time_limit)):
        if not (isinstance(value, Real) and 0 < float(value) <= _MOST):
            raise ProblemError(f"{name} must be a number above 0 and at most {_MOST:,}, not {value!r}")
