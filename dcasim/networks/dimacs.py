"""DIMACS graph colouring files, plain and bandwidth multicolouring."""

import numpy as np

from dcasim import limits
from dcasim.errors import quoted, warn
from dcasim.inputs import quantities
from dcasim.inputs.files import InputFile
from dcasim.networks.network import Network, check_counts, default_names
from dcasolver.interface import MAX_SEPARATION, from_pairs

_FORMS = "p edge|band CELLS EDGES, e CELL CELL [SEPARATION], n CELL DEMAND, or a comment after c"


def _whole(text: str, what: str, least: int, most: int) -> int:
    try:
        return quantities.whole(text, least, most)
    except ValueError as error:
        raise ValueError(f"{what} {error}") from None


def read_dimacs(file: InputFile) -> Network:
    """A self-loop gives a co-site separation. A cell with no `n` line has a demand of 1."""
    cells, declared, band = 0, 0, False
    edges: list[tuple[int, int, int]] = []
    demand: dict[int, int] = {}
    for line, text in enumerate(file.text().split("\n"), 1):
        kind, *words = text.lower().split() or ["c"]
        if kind.startswith(("c", "#", "%")):
            continue
        try:
            if kind == "p" and len(words) == 3 and words[0] in ("edge", "edges", "col", "band") and not cells:
                cells, band = _whole(words[1], "the cell count", 1, limits.CELLS), words[0] == "band"
                declared = _whole(words[2], "the edge count", 0, 2 * limits.PAIRS)
            elif kind in ("e", "n") and not cells:
                raise ValueError("the p line must come before any edge or demand")
            elif kind == "e" and len(words) in ((3,) if band else (2, 3)):
                a, b = (_whole(word, "the cell", 1, cells) - 1 for word in words[:2])
                edges.append((a, b, _whole(words[2], "the separation", 0, MAX_SEPARATION) if words[2:] else 1))
            elif kind == "n" and len(words) == 2:
                cell, wanted = (
                    _whole(words[0], "the cell", 1, cells),
                    _whole(words[1], "the demand", 0, limits.CHANNELS),
                )
                if demand.setdefault(cell, wanted) != wanted:
                    raise ValueError(f"cell {cell} already has a demand of {demand[cell]}")
            else:
                raise ValueError(f"{quoted(text.strip())} is not DIMACS; a line is {_FORMS}, and there is one p line")
        except ValueError as error:
            raise file.error(str(error), line) from None
    if not cells:
        raise file.error("there is no p line, such as: p edge 20 40")
    # Published files count an edge once or twice, whichever way they list it.
    if len(edges) not in (declared, 2 * declared, declared / 2):
        counts = f"the p line announces {declared} edges, but there are {len(edges)}"
        if len(edges) < declared:
            raise file.error(f"{counts}; the file may be cut short")
        warn(f"{file.path}: {counts}; all are used")
    check_counts(cells)
    separation = from_pairs(cells, *np.array(edges, np.int64).reshape(-1, 3).T)
    return Network(default_names(cells), separation, np.array([demand.get(cell + 1, 1) for cell in range(cells)]))
