"""What a planner reads first of a run, and takes to a GIS."""

import json
from typing import Any

import pandas as pd

from dcasim.results import wording
from dcasim.results.ranking import ranked_by_quality
from dcasim.results.runs import Run
from dcasim.results.wording import count, percent

_MOST_LISTED = 10


def answer(run: Run) -> str:
    """The run in one sentence."""
    summary, policy = run.summary, run.scenario["policy"]["name"]
    if not summary["offered"]:
        return "No call arrived after the warm-up, so there is no blocking to report."
    who, calls = (
        "The given plan" if run.record.get("plan") else f"The policy {policy}",
        count(summary["offered"], "new call"),
    )
    if summary["blocked"]:
        text = f"{who} blocks {percent(summary['blocking'])} of {calls}"
        if hour := wording.busy_hour(run.record, summary):
            text += f", {percent(summary['busy_hour_blocking'])} in the busy hour from {hour},"
        text += f" and {percent(summary['worst_cell_blocking'])} in the worst cell, {summary['worst_cell']}"
    else:
        text = f"{who} blocks none of {calls}"
    if run.scenario.get("outages"):
        struck = count(summary["outage_calls"], "call")
        text += f"; outages strike {struck} in progress, and drop {summary['outage_dropped']:,}"
    if (below := summary.get("below_protection")) is not None:
        text += f"; {percent(below)} of the calls' samples are below {run.record['radio']['protection']:g} dB"
    return f"{text}."


def worst_rows(run: Run, cells: pd.DataFrame) -> list[list[Any]]:
    """A header, and a row for each of the first of `cells` that blocked any call."""
    busy = wording.busy_hour(run.record, run.summary) is not None
    rows = [["Cell", "Blocking", *["In the busy hour"] * busy, "Offered calls", "Blocked", "Carried Erlangs"]]
    for cell in cells[cells.blocked > 0].head(_MOST_LISTED).itertuples():
        then = "-" if pd.isna(cell.busy_hour_blocking) else percent(cell.busy_hour_blocking)
        counts = f"{cell.offered:,}", f"{cell.blocked:,}", f"{cell.carried_erlangs:.2f}"
        rows.append([cell.name, percent(cell.blocking), *[then] * busy, *counts])
    return rows


def quality_rows(run: Run) -> list[list[Any]]:
    """A header, and a row for each of the cells whose calls are most often below the protection."""
    worst = ranked_by_quality(run).head(_MOST_LISTED).itertuples()
    return [["Cell", "Below the protection", "Samples"], *([c.name, percent(c.share), f"{c.samples:,}"] for c in worst)]


def as_geojson(cells: pd.DataFrame) -> bytes:
    """A point for each cell, as RFC 7946 has it, with its other columns as properties."""
    cells = cells.sort_values("cell")
    facts = cells.drop(columns=["x", "y"]).astype(object)
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [x, y]}, "properties": properties}
        for x, y, properties in zip(cells.x, cells.y, facts.where(facts.notna(), None).to_dict("records"), strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode(errors="replace")
