"""Figures of a run's cells: a map, and the plan at one moment."""

import math

import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy import sparse

from dcasim.plots.style import BLUE, GREY, ORANGE, axes, literal
from dcasim.results.digest import digest
from dcasim.results.runs import Run, separation_of
from dcasim.results.wording import clock
from dcasolver.interface import conflicts

_MOST_LABELS, _MOST_EDGES = 64, 6000  # more would hide what they describe
_MOST_ROWS, _BLOCKS = 800, 120  # a plan with more cells or channels is drawn in this many blocks a side
_CLOSE = 0.045  # of the map's side
_STRONGEST = 8  # pairs for each cell
_RASTER_FROM = 500  # cells: beyond this an SVG holds them as one image, and stays small


def _graph_layout(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Positions that put interfering cells near each other, and the pairs of them."""
    cells = len(run.cells)
    pairs = run.network.query("cell_a < cell_b")
    if run.weighted:  # faint weights join nearly all cells, and would hide the shape
        pairs = pairs.nlargest(_STRONGEST * cells, ["separation", "co"])
    pairs = pairs[["cell_a", "cell_b"]].to_numpy() - 1
    graph = nx.empty_graph(cells)
    graph.add_edges_from(pairs[:: max(1, len(pairs) // 200_000)].tolist())
    pieces = sorted(nx.connected_components(graph), key=len, reverse=True)
    positions, x, y, row_height = np.zeros((cells, 2)), 0.0, 0.0, 0.0
    for piece in pieces:  # side by side in rows, each with room in proportion to its cells
        side, part = math.sqrt(len(piece)), graph.subgraph(piece)
        layout = nx.kamada_kawai_layout(part) if len(piece) <= 150 else _landmark_layout(part)
        if x + side > 1.3 * math.sqrt(cells):
            x, y, row_height = 0.0, y + row_height, 0.0
        positions[list(layout)] = 0.4 * side * np.array(list(layout.values())) + (x + side / 2, -y - side / 2)
        x, row_height = x + side, max(row_height, side)
    return positions, pairs


def _landmark_layout(graph: nx.Graph) -> dict[int, np.ndarray]:
    """The two main axes of each cell's distances to a few landmarks. A force layout of thousands takes minutes."""
    rng, nodes = np.random.default_rng(0), list(graph)
    matrix = nx.to_scipy_sparse_array(graph, nodes)
    hops = sparse.csgraph.shortest_path(sparse.csr_matrix(matrix, dtype=float), indices=rng.choice(len(nodes), 50)).T
    left, size, _ = np.linalg.svd(hops - hops.mean(axis=0), full_matrices=False)
    points = left[:, :2] * size[:2] + rng.normal(0, 0.5, (len(nodes), 2))  # the noise parts cells at equal distances
    return dict(zip(nodes, nx.rescale_layout(points), strict=True))


def _hexagons(ax: Axes, positions: np.ndarray) -> Collection:
    angles = np.radians(np.arange(30, 390, 60))
    corners = np.column_stack([np.cos(angles), np.sin(angles)]) / math.sqrt(3)
    shapes = PolyCollection(
        list(positions[:, None] + corners), edgecolors="white", linewidths=min(1, 8 / len(positions) ** 0.5)
    )
    ax.add_collection(shapes)
    ax.autoscale_view()
    return shapes


def blocking_map(run: Run, ax: Axes | None = None) -> Axes:
    """The cells, coloured by their blocking: as hexagons, at their positions, or in a graph layout."""
    ax, cells, layout = axes(ax), run.cells, run.record["layout"]
    positions, aspect = cells[["x", "y"]].to_numpy(), 1.0
    if layout is None:
        positions, pairs = _graph_layout(run)
        if len(pairs) <= _MOST_EDGES:
            ax.add_collection(LineCollection(list(positions[pairs]), colors=GREY, linewidths=0.6, zorder=0))
        ax.set_title("Graph layout: the positions are not geographic", fontsize="medium")
    elif layout == "degrees":
        ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
        aspect = 1 / max(0.05, math.cos(math.radians(positions[:, 1].mean())))
    elif layout == "plane":
        unit = "km" if "sites" in run.scenario["network"] else "as given"
        positions = positions / (1000 if unit == "km" else 1)
        ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    percent = 100 * cells.blocking.to_numpy()
    order = np.argsort(np.nan_to_num(percent, nan=-1))  # where cells overlap, the worst show
    if layout == "hex":
        shapes = _hexagons(ax, positions[order])
    else:
        size = float(np.clip(9000 / len(cells), 7, 330))
        shapes = ax.scatter(positions[order, 0], positions[order, 1], s=size, edgecolors="white", linewidths=size / 300)
        ax.margins(0.07, 0.14 if len(cells) <= _MOST_LABELS else 0.07)
    colours = matplotlib.colormaps["viridis"].with_extremes(bad=GREY)
    scale = Normalize(0, np.nanmax(percent, initial=0) or 1)
    shapes.set(
        array=np.ma.masked_invalid(percent[order]), cmap=colours, norm=scale, rasterized=len(cells) > _RASTER_FROM
    )
    grey = "; grey: no calls" if np.isnan(percent).any() else ""
    width, height = np.ptp(positions, axis=0) + (layout == "hex")
    side = "bottom" if width > 2.5 * height * aspect else "right"  # beside a long, low map it would be tiny
    ax.figure.colorbar(shapes, ax=ax, label=f"Blocking (%){grey}", shrink=0.8, location=side)
    if len(cells) <= _MOST_LABELS:
        _label_cells(ax, cells.name, positions, np.nan_to_num(scale(percent), nan=1) > 0.55)
    ax.set_aspect(aspect)
    if layout in ("hex", None):
        ax.set_axis_off()
    return ax


def _label_cells(ax: Axes, names: pd.Series, positions: np.ndarray, light: np.ndarray) -> None:
    """Short names go inside their cells. Others go below, and those of cells as close as a mast's sectors in a list."""
    if names.str.len().max() <= 3:
        for name, position, on_light in zip(names, positions, light, strict=True):
            colour = "black" if on_light else "white"
            ax.annotate(literal(name), position, ha="center", va="center", fontsize=7, color=colour)
        return
    scaled = positions / np.maximum(np.ptp(positions, axis=0), np.ptp(positions, axis=0).max() / 3 or 1)
    close = np.linalg.norm(scaled[:, None] - scaled, axis=2) < _CLOSE
    count, groups = sparse.csgraph.connected_components(sparse.csr_matrix(close))
    for members in (groups == group for group in range(count)):
        text = "\n".join(literal(name, 16) for name in names[members])
        place = positions[members, 0].mean(), positions[members, 1].min()
        ax.annotate(text, place, (0, -11), textcoords="offset points", ha="center", va="top", fontsize=7)


def _in_conflict(run: Run, calls: pd.DataFrame) -> np.ndarray:
    found = conflicts(separation_of(run), calls.cell.to_numpy() - 1, calls.channel.to_numpy())
    return np.isin(np.arange(len(calls)), np.r_[found.first, found.second])


def _shade_calls(ax: Axes, calls: pd.DataFrame, shape: tuple[int, ...], first: int) -> None:
    """Count the calls in blocks, where single ones would be thinner than a pixel."""
    down, across = (math.ceil(size / _BLOCKS) for size in shape)
    edges = [np.arange(0, size + step, step) + 0.5 for size, step in zip(shape, (down, across), strict=True)]
    edges[1] += first - 1
    counts = np.histogram2d(calls.cell, calls.channel, edges)[0]
    shades = LinearSegmentedColormap.from_list("calls", ["white", BLUE])
    mesh = ax.pcolormesh(edges[1], edges[0], counts, cmap=shades, vmin=0, vmax=max(1, counts.max()), rasterized=True)
    ax.set(xlim=(first - 0.5, first + shape[1] - 0.5), ylim=(shape[0] + 0.5, 0.5))
    label = f"Calls in each block of {down} x {across} (cells x channels)"
    ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.8, ticks=MaxNLocator(integer=True))


def plan(run: Run, time: float | None = None, ax: Axes | None = None) -> Axes:
    """Which cell uses which channel at `time`, by default the busiest moment, with the calls in conflict marked."""
    ax, cells = axes(ax), len(run.cells)
    time = digest(run).busiest if time is None else time
    calls, used = run.plan_at(time), np.zeros((cells, run.channels), np.int32)
    barred, first = run.barred_at(time), run.first_channel
    used[barred.cell - 1, barred.channel - first] = 3
    used[calls.cell - 1, calls.channel - first] = 1
    extent = (first - 0.5, first + run.channels - 0.5, cells + 0.5, 0.5)
    clashing = calls[_in_conflict(run, calls)]
    used[clashing.cell - 1, clashing.channel - first] = 2
    if max(used.shape) <= _MOST_ROWS:
        ax.imshow(
            used, cmap=ListedColormap(["white", BLUE, ORANGE, GREY]), vmin=0, vmax=3, aspect="auto", extent=extent
        )
    else:
        _shade_calls(ax, calls, used.shape, first)
    size = 36 if len(clashing) < 200 else 6
    ax.scatter(
        clashing.channel,
        clashing.cell,
        s=size,
        c=ORANGE,
        marker="X",
        edgecolors="black",
        linewidths=size / 70,
        rasterized=size < 36,
    )
    ax.set(xlabel="Channel", ylabel="Cell")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    shown = run.cells.iloc[:: 1 if cells <= 40 else math.ceil(cells / 20)]
    ax.set_yticks(shown.cell, [literal(name, 16) for name in shown.name], fontsize=7)
    keys = [
        Patch(color=BLUE, label=f"{len(calls):,} calls at {clock(time)}"),
        Line2D(
            [],
            [],
            marker="X",
            color=ORANGE,
            markeredgecolor="black",
            linestyle="",
            label=f"{len(clashing):,} in conflict",
        ),
    ]
    if len(barred) and max(used.shape) <= _MOST_ROWS:
        keys.append(Patch(color=GREY, label="barred"))
    ax.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0)
    return ax
