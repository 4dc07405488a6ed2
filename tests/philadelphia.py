"""The Philadelphia family of minimum-span instances, built from the geometry of the 21-cell layout."""

import numpy as np

from dcasolver.static.benchmarks import hexagons

_PEAKED = np.array([8, 25, 8, 8, 8, 15, 18, 52, 77, 28, 13, 15, 31, 15, 36, 57, 28, 8, 10, 13, 8])
_BROAD = np.array([5, 5, 5, 8, 12, 25, 30, 25, 30, 40, 40, 45, 20, 30, 25, 15, 15, 30, 20, 20, 25])
_EVEN = np.full(21, 20)


def _matrix(reuse, adjacent=1):
    """Both distances are squared, in cell spacings. Channels are reused from `reuse`, and 2 apart up to `adjacent`."""
    axial = np.array(hexagons("HEX1"))
    rows, columns = (axial[:, None] - axial).T
    squared = rows**2 + rows * columns + columns**2
    return np.select([squared == 0, squared <= adjacent, squared < reuse], [5, 2, 1])


FAMILY = {
    "P1": (_matrix(12), _PEAKED),
    "P2": (_matrix(7), _PEAKED),
    "P3": (_matrix(12), _BROAD),
    "P4": (_matrix(7), _BROAD),
    "P5": (_matrix(12), _EVEN),
    "P6": (_matrix(7), _EVEN),
    "P7": (_matrix(12), 2 * _PEAKED),
    "P8": (_matrix(12, adjacent=3), _PEAKED),
    "P9": (_matrix(12), 4 * _PEAKED),
}
