"""Figures of a sweep, and of a capacity search."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from dcasim.errors import InputError
from dcasim.plots.style import COLOURS, MARKERS, axes, literal, say_empty, told_apart
from dcasim.results.runs import read_record
from dcasim.results.sweeps import Sweep
from dcasim.results.wording import MEASURES

_UNITS = {
    **dict.fromkeys(("holding", "mean", "dwell", "duration", "warmup", "start", "end"), "s"),
    **{"load": "multiple of traffic.erlangs", "erlangs": "per cell", "guard": "calls", "max_moves": "per event"},
}


def x_keys(sweep: Sweep) -> list[str]:
    """The varied keys worth an axis: all but the policy, or else the policy."""
    return [key for key in sweep.varied if key != sweep.record["policy_key"]] or sweep.varied


def _series(sweep: Sweep, keys: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    means = sweep.means.dropna(subset="blocking")
    for values, rows in means.groupby(keys, sort=False) if keys else [((), means)]:
        words = [
            str(value) if key == sweep.record["policy_key"] else f"{key}={value}"
            for key, value in zip(keys, values, strict=True)
        ]
        yield ", ".join(words) or str(sweep.record["first_policy"]), rows


def _draw(ax: Axes, index: int, x: np.ndarray, rows: pd.DataFrame, joined: bool, name: str = "blocking") -> Line2D:
    """Means with their intervals. Where no call was refused, an arrow hangs from the upper bound."""
    style: dict[str, Any] = {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 5,
    }
    mean, low, high = (100 * rows[name + end].to_numpy() for end in ("", "_low", "_high"))
    seen, below = np.full(len(mean), True), mean - low
    if name == "blocking":  # its log axis cannot reach 0
        seen, below = mean > 0, mean - np.maximum(low, mean / 10)
    open_ended = seen & (below < mean - low)
    bars = [np.where(open_ended, 0, below)[seen], (high - mean)[seen]]
    ax.errorbar(x[seen], mean[seen], bars, capsize=3, linestyle="-" if joined else "", **style)
    if open_ended.any():
        arrows = {"uplims": True, "capsize": 3, "linestyle": "", "color": style["color"]}
        ax.errorbar(x[open_ended], mean[open_ended], below[open_ended], **arrows)
    if not seen.all():
        ax.errorbar(
            x[~seen], high[~seen], 0.35 * high[~seen], uplims=True, linestyle="", markerfacecolor="white", **style
        )
    return Line2D([], [], **style)


def _blocking_axis(ax: Axes) -> None:
    ax.set(yscale="log", ylabel="Blocking (%), with 95 % interval")
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(
        LogLocator(subs=(1,) if high > 1e3 * low else (1, 2, 5) if high > 5 * low else range(1, 10))
    )
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())


def _finish(ax: Axes, keys: dict[str, Line2D], name: str = "blocking") -> Axes:
    if name == "blocking":
        _blocking_axis(ax)
    else:
        ax.set(ylim=(0, None), ylabel="Below the protection (%), with 95 % interval")
    ax.grid(axis="y", alpha=0.3)
    if keys:
        ax.legend(
            keys.values(),
            told_apart(keys, 50),
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
        )
    return ax


def blocking_against(sweep: Sweep, key: str | None = None, ax: Axes | None = None) -> Axes:
    """Blocking against a varied key, on a log axis, with a line for each value of the other keys."""
    return _against(sweep, key, ax, "blocking")


def _against(sweep: Sweep, key: str | None, ax: Axes | None, name: str) -> Axes:
    ax, key = axes(ax), key or next(iter(x_keys(sweep)), None)
    if key is not None and key not in sweep.varied:
        raise InputError(f"{key} was not varied; the sweep has {', '.join(sweep.varied)}")
    if not sweep.summary[name].notna().any():
        return say_empty(ax, f"No run has {'offered' if name == 'blocking' else 'sampled'} a call")
    values = sweep.means[key] if key else pd.Series(sweep.record["first_policy"], sweep.means.index)
    numeric = pd.api.types.is_numeric_dtype(values)
    places = values if numeric else pd.Series(pd.factorize(values)[0])
    lines = {}
    for index, (label, rows) in enumerate(_series(sweep, [other for other in sweep.varied if other != key])):
        x = places[rows.index].sort_values()
        lines[label] = _draw(ax, index, x.to_numpy(), rows.loc[x.index], key != sweep.record["policy_key"], name)
    if not numeric:
        ax.set_xticks(places.unique(), told_apart(values.unique(), 24), rotation=20, ha="right")
        ax.set_xlim(-0.5, places.max() + 0.5)
    elif places.nunique() <= 8:
        ax.set_xticks(places.unique())
    unit = _UNITS.get(str(key).rpartition(".")[2]) if numeric else None
    ax.set_xlabel(literal(key or "policy") + (f" ({unit})" if unit else ""))
    return _finish(ax, lines if len(sweep.varied) > 1 else {}, name)


def quality_against(sweep: Sweep, key: str | None = None, ax: Axes | None = None) -> Axes:
    """As `blocking_against`, for the share of the calls' samples that are below the protection."""
    return _against(sweep, key, ax, "below_protection")


def capacity_search(folder: str | os.PathLike[str], ax: Axes | None = None) -> Axes:
    """The blocking at each load or channel count that `capacity` tried, with its target and its answer."""
    ax, record = axes(ax), read_record(Path(folder, "capacity.json"))
    find, found, rows = record["find"], record["result"], pd.read_parquet(Path(folder, "search.parquet"))
    if rows.empty:
        return say_empty(ax, "No run has ended")
    keys = {f"blocking{MEASURES[record['measure']]}": _draw(ax, 0, rows[find].to_numpy(), rows, joined=True)}
    keys["target"] = ax.axhline(100 * record["target"], color="black", linestyle="--", linewidth=1)
    if found:
        keys[f"answer: {found[find]:.4g}, with its interval"] = ax.axvline(found[find], color=COLOURS[1])
        high = found[f"{find}_high"] or rows[find].max()
        ax.axvspan(max(rows[find].min(), found[f"{find}_low"]), high, color=COLOURS[1], alpha=0.15, linewidth=0)
    ax.set_xlabel("traffic.load" if find == "load" else "Channels")
    ax.xaxis.set_major_locator(MaxNLocator(integer=find == "channels", steps=[1, 2, 5, 10]))
    return _finish(ax, keys)


def blocking_against_moves(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """What each policy's blocking costs in moves, with a point for each value of the other keys."""
    ax, lines = axes(ax), {}
    if not sweep.summary.blocking.notna().any():
        return say_empty(ax, "No run has offered a call")
    for index, (label, rows) in enumerate(_series(sweep, list(filter(None, [sweep.record["policy_key"]])))):
        lines[label] = _draw(ax, index, rows.moves_per_call.to_numpy(), rows, joined=len(x_keys(sweep)) == 1)
    ax.set_xlabel("Moves per offered call")
    return _finish(ax, lines)
