"""The figure of one event: the plan before and after it, and the neurons meanwhile."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dcasim.plots.style import BLUE, GREEN, GREY, SKY, VERMILION, axes, literal
from dcasim.results.moment import Moment
from dcasolver.interface import Film, Story

_MOST_CELLS, _MOST_CHANNELS, _MOST_NEURONS, _MOST_ARROWS = 16, 160, 22, 20
_FEWEST_CELLS = 8  # neighbours make up the number


def _cells(moment: Moment, story: Story | None) -> list[int]:
    """Those that the event concerns most, counted from 1."""
    own = [moment.row.cell, *(moment.freed or ())[:1], *moment.moves.cell]
    own += [index + 1 for index in (*story.crowd * (moment.reason == "impossible"), *story.woken)] if story else []
    shown = min(_MOST_CELLS, max(_FEWEST_CELLS, len(set(own))))
    return list(dict.fromkeys([*own, *moment.neighbours(moment.row.cell)]))[:shown]


def _band(moment: Moment) -> range:
    """All channels, or of very many those round the event's own."""
    first, count = moment.run.first_channel, moment.run.channels
    _, centre = moment.taken or moment.freed or (0, first)
    low = max(first, min(centre - _MOST_CHANNELS // 2, first + count - _MOST_CHANNELS))
    return range(low, min(first + count, low + _MOST_CHANNELS))


def _plan(ax: Axes, moment: Moment, calls: pd.DataFrame, cells: list[int], woken: set[int]) -> None:
    band, barred, time = _band(moment), moment.run.barred, moment.row.time
    grid = np.zeros((len(cells), len(band)))
    for value, slots in ((2, barred[~((barred.start > time) | (barred.end <= time))]), (1, calls)):
        slots = slots[slots.cell.isin(cells) & slots.channel.isin(band)]
        grid[pd.Index(cells).get_indexer(slots.cell), slots.channel - band.start] = value
    edges = np.arange(band.start, band.stop + 1) - 0.5, np.arange(len(cells) + 1) - 0.5
    ax.pcolormesh(*edges, grid, cmap=ListedColormap(["white", SKY, GREY]), vmin=0, vmax=2, ec="#f0f0f0", lw=0.3)
    ax.set(xlim=edges[0][[0, -1]], ylim=edges[1][[-1, 0]], ylabel="Cell (bold: woke)" if woken else "Cell")
    ax.set_yticks(range(len(cells)), [literal(moment.name(cell), 16) for cell in cells], fontsize=8)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    for label, cell in zip(ax.get_yticklabels(), cells, strict=True):
        label.set_fontweight("bold" if cell in woken else "normal")


def _plans(before: Axes, after: Axes, moment: Moment, story: Story | None) -> None:
    cells, woken = _cells(moment, story), {index + 1 for index in story.woken} if story else set()
    for ax, calls, title in ((before, moment.before, "Before"), (after, moment.after, "After")):
        _plan(ax, moment, calls, cells, woken)
        ax.set_title(title + ": unchanged" * (ax is after and moment.before.equals(calls)), loc="left")
    after.set_xlabel("Channel")
    keys: list[Patch | Line2D] = [Patch(color=SKY, label="in use")]
    keys += [Patch(color=GREY, label="barred")] * (not moment.run.barred.empty)
    for ax, slot, marker, label in ((before, moment.freed, "X", "leaves"), (after, moment.taken, "*", "comes")):
        if slot:
            style = {"color": GREEN, "markeredgecolor": "black", "markersize": 11, "markeredgewidth": 0.6}
            keys += ax.plot(slot[1], cells.index(slot[0]), marker, label=f"the call that {label}", **style)  # type: ignore[arg-type]
    moves = [(n, move) for n, move in enumerate(moment.moves.itertuples(), 1) if move.cell in cells]
    for ax, end in ((before, "old_channel"), (after, "new_channel")) if moves else ():
        places = [getattr(move, end) for _, move in moves], [cells.index(move.cell) for _, move in moves]
        dots = ax.plot(*places, "o", color=VERMILION, markersize=10 if len(moves) <= _MOST_ARROWS else 4, label="moved")
        keys += dots * (ax is after)
        for (number, _), x, y in zip(moves, *places, strict=True) if len(moves) <= _MOST_ARROWS else ():
            ax.annotate(str(number), (x, y), color="white", fontsize=7, ha="center", va="center_baseline")
    for _, move in moves if len(moves) <= _MOST_ARROWS else ():
        row, arrow = cells.index(move.cell), {"arrowstyle": "->", "color": VERMILION, "shrinkA": 0, "shrinkB": 5}
        after.annotate("", (move.new_channel, row), (move.old_channel, row), arrowprops=arrow)
    before.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, borderaxespad=0)


def _neurons(ax: Axes, heat: Axes, moment: Moment, film: Film, won: bool) -> None:
    outputs = film.x.reshape(len(film.x), -1)
    travel = np.nansum(abs(np.diff(outputs, axis=0)), axis=0) + 1e-3 * np.nan_to_num(outputs[0])
    chosen = np.sort(np.argsort(-travel, kind="stable")[: max(1, min(_MOST_NEURONS, np.count_nonzero(travel > 0.05)))])
    shades = LinearSegmentedColormap.from_list("outputs", ["white", BLUE]).with_extremes(bad=GREY)
    extent = (0.5, len(outputs) + 0.5, len(chosen) - 0.5, -0.5)
    image = ax.imshow(outputs[:, chosen].T, shades, vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="none")
    places, channels = np.divmod(chosen, moment.run.channels)
    names = (literal(moment.name(film.cells[place] + 1), 12) for place in places)
    labels = [f"{name}, {channel}" for name, channel in zip(names, channels + moment.run.first_channel, strict=True)]
    ax.set_yticks(range(len(chosen)), labels, fontsize=7)
    ax.set_ylabel("Neuron (cell, channel)")
    ax.set_title(f"The liveliest neurons of the {'attempt that found it' if won else 'last attempt'}", loc="left")
    ax.tick_params(labelbottom=False)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.01, 0, 0.015, 1)), label="Output x (grey: not yet awake)")
    heat.sharex(ax)
    axes(heat).plot(np.arange(len(outputs)) + 1, film.z, color=BLUE)
    heat.set(xlabel="Sweep", ylabel="z", xlim=extent[:2], ylim=(0, 1.1 * film.z.max() or 1))
    heat.xaxis.set_major_locator(MaxNLocator(integer=True))
    if film.took < len(outputs):
        ax.axvline(film.took + 0.5, color=VERMILION)
        heat.axvline(film.took + 0.5, color=VERMILION, label="the search stopped here; the rest is played on")
        heat.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize="small", borderaxespad=0)


def event_figure(moment: Moment, story: Story | None, title: str) -> Figure:
    film, plan = story.film if story else None, 0.9 + 0.17 * len(_cells(moment, story))
    heights = [plan, plan, *((3.2, 0.8) if film else ())]
    figure = Figure((10, sum(heights) + 0.8), layout="constrained")
    panels = figure.subplots(len(heights), height_ratios=heights)
    figure.suptitle(literal(title, 115))
    _plans(panels[0], panels[1], moment, story)
    if story and film:
        _neurons(panels[2], panels[3], moment, film, story.finder == "neurons" and not moment.row.blocked)
    return figure
