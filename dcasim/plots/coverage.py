"""Maps of what `dcasim coverage` wrote: who serves where, and how well."""

import os
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize

from dcasim.errors import InputError
from dcasim.plots.maps import colour_bar, extent_of, frame, mark_sites
from dcasim.plots.style import axes, literal
from dcasim.results.runs import read_record

_MOST_LABELS = 64  # cells: more would hide the map
_MOST_PIXELS = 1500  # along a side; a finer grid is thinned, as the figure could not show it
# Paul Tol's light palette, on which black marks show.
_AREAS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33", "#AAAA00", "#DDDDDD")
# dB from the protection, and the bands' colours: warm below it and blue above.
_STEPS = (-21, -15, -9, -3, 0, 3, 9, 15, 21)
_WARM = ("#8c2d04", "#cc4c02", "#ec7014", "#fea44a", "#fedda0")
_BANDS = (*_WARM, "#deebf7", "#b3d3e8", "#7ab6d9", "#3f8fc5", "#1460a8")


def _load(folder: str | os.PathLike[str], column: str) -> tuple[np.ndarray, pd.DataFrame, dict[str, Any], bool]:
    """A column as [row, column] from the south-west, the cells, the summary, and whether positions are degrees."""
    record = read_record(Path(folder, "coverage.json"))
    radio = record["result"]["radio"]
    try:
        values = pd.read_parquet(Path(folder, "coverage.parquet"), columns=[column])[column].to_numpy()
        image, cells = values.reshape(radio["rows"], radio["columns"]), pd.read_parquet(Path(folder, "cells.parquet"))
    except (OSError, ValueError) as error:
        raise InputError(f"{folder} is damaged: {error}") from None
    step = -(-max(image.shape) // _MOST_PIXELS)
    return image[::step, ::step], cells, record["result"], record["layout"] == "degrees"


def _colouring(cells: np.ndarray) -> np.ndarray:
    """For each cell's number, the colour that it shares the least border with, of those given before it."""
    sides = [(cells[:-1], cells[1:]), (cells[:, :-1], cells[:, 1:])]
    pairs = np.sort(np.hstack([np.array([a[a != b], b[a != b]]) for a, b in sides]), axis=0)
    count = int(cells.max()) + 1
    keys, lengths = np.unique(pairs[0] * count + pairs[1], return_counts=True)
    graph, colours = nx.empty_graph(count), np.full(count, -1)
    graph.add_weighted_edges_from(np.column_stack([keys // count, keys % count, lengths]).tolist())
    for cell in graph:
        shared = np.zeros(len(_AREAS) + 1)  # the last is for neighbours with no colour yet
        for other, edge in graph[cell].items():
            shared[colours[other]] += edge["weight"]
        colours[cell] = (np.roll(shared[:-1], -cell).argmin() + cell) % len(_AREAS)
    return colours


def _label_areas(ax: Axes, image: np.ndarray, names: pd.Series, extent: tuple[float, float, float, float]) -> None:
    """At the point of each area that is nearest to its middle."""
    for cell in np.unique(image):
        points = np.argwhere(image == cell)
        up, across = (points[np.hypot(*(points - np.median(points, axis=0)).T).argmin()] + 0.5) / image.shape
        place = np.interp(across, (0, 1), extent[:2]).item(), np.interp(up, (0, 1), extent[2:]).item()
        name = literal(names[cell - 1], 16)
        ax.annotate(name, place, (0, -7), textcoords="offset points", ha="center", va="center", fontsize=7)


def best_server_map(folder: str | os.PathLike[str], ax: Axes | None = None) -> Axes:
    """The area of each cell. A colour means nothing but that its neighbours have others."""
    ax, (image, cells, found, degrees) = axes(ax), _load(folder, "cell")
    extent, palette, scale = (
        extent_of(found["radio"], degrees),
        ListedColormap(_AREAS),
        Normalize(-0.5, len(_AREAS) - 0.5),
    )
    shades = _colouring(image.astype(np.int64))[image]
    ax.imshow(shades, palette, scale, origin="lower", extent=extent, interpolation="nearest")
    mark_sites(ax, cells, degrees)
    if (count := np.count_nonzero(cells.points)) <= _MOST_LABELS:
        _label_areas(ax, image, cells.name, extent)
    frame(ax, extent, degrees)
    ax.set_title(f"The strongest cell at each point ({count:,} in all; colours repeat)", fontsize="medium")
    return ax


def sinr_map(folder: str | os.PathLike[str], ax: Axes | None = None) -> Axes:
    """The SINR in bands, which are warm below the protection and blue above."""
    ax, (image, cells, found, degrees) = axes(ax), _load(folder, "sinr_db")
    extent, protection = extent_of(found["radio"], degrees), found["radio"]["protection"]
    edges, palette = protection + np.array(_STEPS), ListedColormap(_BANDS).with_extremes(bad="#999999")
    scale = BoundaryNorm(edges, len(_BANDS), extend="both")
    finite = np.clip(image, edges[0] - 1, edges[-1] + 1)  # Matplotlib would take an infinite SINR for a missing one
    shown = ax.imshow(finite, palette, scale, origin="lower", extent=extent, interpolation="nearest")
    mark_sites(ax, cells, degrees)
    frame(ax, extent, degrees)
    colour_bar(ax, shown, "SINR (dB)" + "; grey: no channel" * bool(found["no_channel"]), ticks=edges)
    if (below := found["below_protection"]) is not None:
        case = "On each cell's worst channel" if found["plan"] else "With all cells on one channel"
        area = "the area with a channel" if found["no_channel"] else "the area"
        ax.set_title(f"{case}, {below:.1%} of {area} is below {protection:g} dB", fontsize="medium")
    return ax
