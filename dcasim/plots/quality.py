"""Figures of the SINR that a run's calls got. They read `quality` a part at a time."""

import math
from collections.abc import Iterator

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from dcasim.plots.maps import colour_bar, extent_of, frame, mark_sites, on_axes
from dcasim.plots.style import BLUE, GREY, VERMILION, axes, say_empty
from dcasim.results.runs import Run

_LEVELS = np.arange(-1000, 2001) / 10  # dB from the protection
_SQUARES = 60  # along a map, at most
_CALLS_PER_SQUARE = 100  # samples on average, so that a share means something
_NONE = "No call was sampled"


def _parts(run: Run, *columns: str) -> Iterator[pd.DataFrame]:
    return (part for part in run.parts("quality", list(columns)) if len(part))


def sinr_distribution(run: Run, ax: Axes | None = None) -> Axes:
    """The share of the calls' samples that are below each SINR."""
    ax = axes(ax)
    ax.set(xlabel="SINR (dB)", ylabel="Samples of calls below it (%)")
    if run.summary.get("below_protection") is None:
        return say_empty(ax, _NONE)
    protection, below, total, alone = run.record["radio"]["protection"], np.zeros(len(_LEVELS)), 0, 0
    levels = protection + _LEVELS
    for part in _parts(run, "sinr_db"):
        values = np.sort(part.sinr_db.to_numpy())
        below += np.searchsorted(values, levels)
        total, alone = total + len(values), alone + np.isposinf(values).sum()
    percent, bad = 100 * below / total, levels <= protection
    ax.plot(levels, percent, color=BLUE)
    ax.fill_between(levels[bad], percent[bad], color=VERMILION, alpha=0.4, linewidth=0)
    label = f"{percent[bad][-1]:.2f}% are below the protection, {protection:g} dB"
    ax.axvline(protection, color=VERMILION, linestyle="--", linewidth=1, label=label)
    if alone:
        ax.plot([], [], " ", label=f"{alone / total:.1%} have neither noise nor an interferer")
    low, high = levels[np.searchsorted(below, np.array([0.001, 0.99]) * below[-1])] if below[-1] else [protection] * 2
    ax.set(xlim=(min(low, protection) - 3, max(high, protection) + 3), ylim=(0, 100))
    ax.grid(color=GREY, linewidth=0.5)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, borderaxespad=0)
    return ax


def _squares(run: Run, degrees: bool) -> list[np.ndarray]:
    """Their edges along x and y. They lie between the grid's points, so widths may differ by one of its steps."""
    radio, rows = run.record["radio"], 0
    corners, low, high = np.reshape(extent_of(radio, degrees), (2, 2)), np.full(2, np.inf), np.full(2, -np.inf)
    step = np.ptp(corners, axis=1) / (radio["columns"], radio["rows"])
    for part in _parts(run, "x", "y"):
        places = np.floor((on_axes(part, degrees).T - corners[:, 0]) / step)
        low, high, rows = np.minimum(low, places.min(axis=0)), np.maximum(high, places.max(axis=0)), rows + len(part)
    sides = high - low + 1
    width = math.ceil(
        max(sides.max() / _SQUARES, min(sides.max() / 5, math.sqrt(sides.prod() * _CALLS_PER_SQUARE / rows)))
    )
    return [
        corner + size * (first + np.linspace(0, side, math.ceil(side / width) + 1).round())
        for corner, size, first, side in zip(corners[:, 0], step, low, sides, strict=True)
    ]


def bad_calls_map(run: Run, ax: Axes | None = None) -> Axes:
    """In each square of the map, the share of the calls' samples that are below the protection."""
    ax = axes(ax)
    if run.summary.get("below_protection") is None:
        return say_empty(ax, _NONE)
    protection, degrees = run.record["radio"]["protection"], run.record["layout"] == "degrees"
    edges = _squares(run, degrees)
    every, spoilt = np.zeros((2, len(edges[1]) - 1, len(edges[0]) - 1))
    for part in _parts(run, "x", "y", "sinr_db"):
        x, y = on_axes(part, degrees)
        every += np.histogram2d(x, y, edges)[0].T
        spoilt += np.histogram2d(x, y, edges, weights=part.sinr_db < protection)[0].T
    percent = np.ma.masked_where(every == 0, 100 * spoilt / np.maximum(every, 1))
    # A square with a few samples, all bad, must not set the scale for the rest.
    top = float(np.quantile(percent.compressed(), 0.99) or percent.max() or 1)
    palette = matplotlib.colormaps["Oranges"].with_extremes(bad=GREY)
    extent = (edges[0][0], edges[0][-1], edges[1][0], edges[1][-1])
    shown = ax.pcolormesh(*edges, percent, cmap=palette, norm=Normalize(0, top), rasterized=True)
    mark_sites(ax, run.cells, degrees)
    frame(ax, extent, degrees)
    label = f"Samples below {protection:g} dB (%)" + "; grey: no calls" * bool((every == 0).any())
    colour_bar(ax, shown, label, extend="max" if percent.max() > top else "neither")
    title = f"{spoilt.sum():,.0f} of {every.sum():,.0f} samples of calls are below {protection:g} dB"
    ax.set_title(title, fontsize="medium")
    return ax
