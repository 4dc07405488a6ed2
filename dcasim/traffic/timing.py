"""When the calls of a log arrive and how long they last, from whichever columns it has."""

import re
from dataclasses import replace

import numpy as np

from dcasim.errors import BadKey, quoted, warn
from dcasim.inputs import times
from dcasim.inputs.quantities import DAY
from dcasim.inputs.tables import Table
from dcasim.spec.schema import TraceSpec

_KEY = "traffic.trace"


def _warn_of_lost_days(table: Table, arrival: np.ndarray) -> None:
    """Times that each count from their own midnight would all be played on one day."""
    if arrival.max() >= DAY:
        return
    for column, name in enumerate(table.header):
        if times.is_dated(table, column) and len(set(table.texts(column))) > 1:
            warn(f"{table.file.path}: the dates in {quoted(name)} are not used; to join them, set {_KEY}.columns.date")
            return
    steps = np.diff(arrival)
    if len(back := np.flatnonzero(steps < 0)) and (steps[back] < -DAY / 2).all():
        line = table.lines[back[0] + 1]
        warn(
            f"{table.file.path}:{line}: the time goes back by most of a day; if midnight has passed, add a date column"
        )


def _with_texts(table: Table, column: int, texts: list[str]) -> tuple[Table, int]:
    """A table, and its column that has these texts: one or two for each row. A long log is copied only if need be."""
    if texts == table.texts(column):
        return table, column
    rows = [[text, *row] for text, row in zip(texts, table.rows * 2, strict=False)]  # the rest may show a decimal mark
    return replace(table, header=[table.header[column]], rows=rows, lines=[*table.lines] * 2), 0


def _moments(table: Table, spec: TraceSpec, columns: list[int]) -> np.ndarray:
    """Seconds into the run, as [column, row]. They are read as one column, so that they share an origin."""
    texts = [text for column in columns for text in table.texts(column)]
    dated, date = times.is_dated(table, columns[0]), table.roles.get("date")
    if dated and spec.columns.date:
        raise BadKey(f"{_KEY}.columns.date", "has no effect, as the arrivals have dates of their own")
    if date is not None and not dated and ":" in texts[0]:
        texts, dated = [f"{day} {text}" for day, text in zip(table.texts(date) * 2, texts, strict=False)], True
    if spec.arrival_unit and dated:
        raise BadKey(f"{_KEY}.arrival_unit", "has no effect on timestamps")
    if spec.dayfirst is not None and not (dated or spec.columns.date):
        raise BadKey(f"{_KEY}.dayfirst", "has no effect, as the arrivals have no dates")
    source = _with_texts(table, columns[0], texts)
    seconds = times.arrivals(*source, spec.arrival_unit, spec.dayfirst).reshape(len(columns), -1)
    if dated:
        return seconds - seconds[0].min()
    if date is not None and spec.columns.date:
        return seconds + times.timestamps(table, date, spec.dayfirst)
    _warn_of_lost_days(table, seconds[0])
    return seconds


def call_times(table: Table, spec: TraceSpec) -> tuple[np.ndarray, np.ndarray]:
    """The arrival and the holding time of each row, in seconds."""
    start, length = table.roles["arrival"], table.roles.get("duration")
    if spec.columns.end and spec.columns.duration:
        raise BadKey(f"{_KEY}.columns.end", "has no effect beside a column of durations")
    if length is not None and not spec.columns.end:
        if spec.duration_unit and re.search(r":.*:|[a-df-z]", table.texts(length)[0]):
            raise BadKey(f"{_KEY}.duration_unit", "has no effect, as the durations show their own unit")
        return _moments(table, spec, [start])[0], times.spans(table, length, spec.duration_unit, "duration_unit")
    if spec.duration_unit:
        raise BadKey(f"{_KEY}.duration_unit", "has no effect on a column of ends")
    arrival, end = _moments(table, spec, [start, table.roles["end"]])
    if ":" in table.texts(start)[0] and not times.is_dated(table, start):
        end = end + DAY * (end < arrival - DAY / 2)  # a call over midnight
    for row in np.flatnonzero(end < arrival)[:1]:
        raise table.error(row, table.roles["end"], "is before the call's start")
    return arrival, end - arrival
