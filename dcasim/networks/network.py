"""A network of cells."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import networkx as nx
import numpy as np

from dcasim import limits
from dcasim.errors import quoted, suggestion
from dcasolver.interface import Separation


class CellError(ValueError):
    """One of several references to cells is wrong: the one at `index`."""

    def __init__(self, index: int, problem: str, ambiguous: bool = False) -> None:
        super().__init__(problem)
        self.index, self.ambiguous = index, ambiguous


@dataclass(frozen=True, eq=False)
class Network:
    """Cells count from 0 here, and from 1 in files and messages."""

    names: list[str]
    separation: Separation
    demand: np.ndarray | None = None
    channels: int | None = None  # where the source has a channel count
    positions: np.ndarray | None = None  # [cell, (x, y)]
    layout: Literal["hex", "plane", "degrees"] | None = None  # what the positions are
    touching: Separation | None = None  # where hand-offs go, if not to all interfering cells

    @property
    def cells(self) -> int:
        return len(self.names)

    @property
    def adjacency(self) -> Separation:
        return self.separation if self.touching is None else self.touching

    @cached_property
    def graph(self) -> nx.Graph:
        """Nodes have `name` and `cosite`; edges join interfering cells, and have `separation`."""
        graph = nx.Graph()
        for cell, name in enumerate(self.names):
            graph.add_node(cell, name=name, cosite=int(self.separation.cosite[cell]))
        graph.add_weighted_edges_from(
            zip(*(part.tolist() for part in self.separation.pairs()), strict=True), "separation"
        )
        return graph

    def find(self, references: Sequence[Any], by: str | None = None) -> np.ndarray:
        """The cells meant: all by name, or all by number from 1. `by` settles which, where both would fit."""
        texts = [str(text).lower() if isinstance(text, bool) else str(text).strip() for text in references]
        index = {name: cell for cell, name in enumerate(self.names)}
        as_names = np.array([index.get(text, -1) for text in texts], np.int64)
        known = {text: self._numbered(text) for text in set(texts)}
        as_numbers = np.array([known[text] for text in texts], np.int64)
        readings = {"name": [as_names], "number": [as_numbers], None: [as_names, as_numbers]}[by]
        fitting = [reading for reading in readings if (reading >= 0).all()]
        if not fitting:
            # Go by names if any fits, so that one mistyped name does not turn the others into numbers.
            wrong = int(np.argmax(max(readings, key=lambda reading: (reading >= 0).sum()) < 0))
            numbered = self.names == default_names(self.cells) or by == "number"
            hint = f"cells run from 1 to {self.cells}" if numbered else suggestion(texts[wrong], self.names)
            raise CellError(wrong, f"{quoted(texts[wrong])} is not a cell; {hint}")
        for wrong in np.flatnonzero(fitting[0] != fitting[-1])[:1]:
            raise CellError(wrong, f"{texts[wrong]} is the name of one cell and the number of another", ambiguous=True)
        if by is None and (as_names < 0).any():
            self._refuse_near_names(texts, as_numbers)
        return fitting[0]

    def _refuse_near_names(self, texts: list[str], as_numbers: np.ndarray) -> None:
        """Where names are numbers too, one unknown name or a lost leading zero must not shift all the others."""
        named = {name.lstrip("0"): cell for cell, name in enumerate(self.names)}
        for row, cell in enumerate(as_numbers.tolist()):
            if (other := named.get(str(cell + 1), cell)) != cell:
                problem = f"{texts[row]} may be the cell named {self.names[other]}, or the one named {self.names[cell]}"
                stranger = next(text for text in texts if text not in self.names)
                raise CellError(row, f"{problem} by its number, as no cell is named {stranger}", ambiguous=True)

    def _numbered(self, text: str) -> int:
        number = re.fullmatch(r"(\d{1,9})([.,]0+)?", text)
        return int(number[1]) - 1 if number and 1 <= int(number[1]) <= self.cells else -1


def default_names(cells: int) -> list[str]:
    return [str(cell + 1) for cell in range(cells)]


def repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def check_counts(cells: int, pairs: float = 0) -> None:
    if not 1 <= cells <= limits.CELLS:
        raise ValueError(f"has {cells:,} cells; the limits are 1 and {limits.CELLS:,}")
    if pairs > limits.PAIRS:
        raise ValueError(f"has about {pairs:,.0f} pairs of interfering cells, above the limit of {limits.PAIRS:,}")
