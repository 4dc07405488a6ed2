"""Scenario values that refer to cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dcasim.errors import BadKey, quoted, warn
from dcasim.networks.network import CellError, Network


def find_cells(network: Network, references: Sequence[Any], key: str) -> np.ndarray:
    """In a scenario, a name wins over another cell's number."""
    try:
        return network.find(references, "name")
    except CellError:
        pass
    try:
        return network.find(references)
    except CellError as error:
        raise BadKey(key, f"is wrong: {error}") from None


def per_cell(network: Network, value: float | list[float] | dict[str, float], key: str) -> np.ndarray:
    """A number for each cell, from one number, a list, or a map by cell."""
    if isinstance(value, list) and len(value) != network.cells:
        raise BadKey(key, f"has {len(value)} numbers, but the network has {network.cells} cells")
    if not isinstance(value, dict):
        return np.zeros(network.cells) + value
    values, cells = np.zeros(network.cells), find_cells(network, list(value), key)
    if len(set(cells)) < len(cells):
        raise BadKey(key, "names one cell twice")
    values[cells] = list(value.values())
    if len(absent := np.setdiff1d(np.arange(network.cells), cells)):
        warn(f"{key} leaves out {len(absent)} of the cells, such as {quoted(network.names[absent[0]])}; they get 0")
    return values
