"""Columns of times and durations."""

import re
import warnings

import numpy as np

from dcasim import limits
from dcasim.errors import quoted
from dcasim.inputs import quantities
from dcasim.inputs.tables import Table

_UNIX_FROM = 3e8  # seconds: a log that starts later than this, in 1979, counts from 1970 and not from its own start
_SHEET_DAYS = 32_874, 73_051  # 1990 and 2100, as a spreadsheet counts days
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})\b,?(.*)")
_ZONE = re.compile(r".*:\d\d(\.\d+)?\s*(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)", re.IGNORECASE)


def _unit(table: Table, column: int, unit: str | None, option: str) -> float:
    unit = unit or table.unit(column) or "s"
    if unit not in quantities.SECONDS_IN:
        fix = table.settle(f"{option} to ms, s, min or h", "use s, min or h")
        raise table.file.error(f"the unit of {quoted(table.header[column])} is not one of time; {fix}")
    return quantities.SECONDS_IN[unit]


def spans(table: Table, column: int, unit: str | None = None, option: str = "unit", clock: bool = False) -> np.ndarray:
    """Seconds, from numbers in the column's unit, `3min` or `0:03:20`. With `clock`, `18:30` is a time of day."""
    texts = table.texts(column)
    if not re.search(r":|[a-df-zA-DF-Z]", texts[0]):
        scale = _unit(table, column, unit, option)
        return table.numbers(column, 0, (1e13 if clock else limits.SECONDS) / scale) * scale
    seconds = np.empty(len(texts))
    for row, text in enumerate(texts):
        try:
            if re.fullmatch(r"\d+:\d\d", text) and not clock:
                if (unit or table.unit(column)) not in ("min", "h", "mm:ss", "hh:mm"):
                    raise ValueError(f"is {text}, in minutes or in hours; {table.settle(f'{option} to min or h', '')}")
                seconds[row] = quantities.moment(text) / (1 if (unit or table.unit(column)) in ("h", "hh:mm") else 60)
            else:
                seconds[row] = quantities.moment(_in_24_hours(text.replace(",", ".")))
        except ValueError as error:
            raise table.error(row, column, str(error)) from None
    return seconds


def _in_24_hours(text: str) -> str:
    if half := re.fullmatch(r"(\d\d?)(:[\d:.]+)\s*([ap])m", text.lower()):
        return f"{int(half[1]) % 12 + 12 * (half[3] == 'p')}{half[2]}"
    return text


def _from_first(texts: list[str]) -> np.ndarray:
    """Seconds since the earliest timestamp; NaN where there is none. Each starts with its year, or names its month."""
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        series = pd.Series([re.sub(r"(:\d\d),(\d)", r"\1.\2", text) for text in texts])
        series = series.where(
            series.str.contains(r"^\d{4}[-/.]\d\d?[-/.]\d|\d.*[A-Za-z]{3}.*\d{4}|[A-Za-z]{3}.*\d.*\d{4}")
        )
        stamps = pd.to_datetime(series, format="ISO8601", utc=True, errors="coerce")
        if stamps.isna().any():
            stamps = pd.to_datetime(series, format="mixed", utc=True, errors="coerce")
    return (stamps - stamps.min()).dt.total_seconds().to_numpy(float)


def _year_first(text: str, dayfirst: bool) -> str:
    if not (date := _DAY_AND_MONTH.fullmatch(text)):
        return text
    day, month = (date[1], date[3]) if dayfirst else (date[3], date[1])
    year = date[4] if len(date[4]) == 4 else f"20{date[4]}"
    return f"{year}-{month:0>2}-{day:0>2}{date[5]}" if int(month) <= 12 else ""


def timestamps(table: Table, column: int, dayfirst: bool | None) -> np.ndarray:
    texts = table.texts(column)
    zoned = [bool(_ZONE.fullmatch(text)) for text in texts]
    orders = [dayfirst] if dayfirst is not None else [True, False] if any(map(_DAY_AND_MONTH.match, texts)) else [True]
    readings = [_from_first([_year_first(text, order) for text in texts]) for order in orders]
    readings.sort(key=lambda reading: np.isnan(reading).sum())
    for row in np.flatnonzero(np.isnan(readings[0]))[:1]:
        raise table.error(row, column, f"must be a timestamp such as 2024-03-31 18:30:00, not {quoted(texts[row])}")
    if any(zoned) and not all(zoned):
        raise table.error(zoned.index(False), column, "has no time zone, but other rows have one")
    if not np.isnan(readings[-1]).any() and not np.array_equal(readings[0], readings[-1]):
        fix = table.settle("dayfirst to true or false", "write the year first")
        raise table.error(0, column, f"is {texts[0]}, and no row shows whether the day or the month is first; {fix}")
    return readings[0]


def is_dated(table: Table, column: int) -> bool:
    return bool(re.match(r"\d+[-/.]\d+[-/.]\d|.*[A-Za-z]{3}.*\d{4}", table.texts(column)[0][:100]))


def _could_be_days(values: np.ndarray) -> bool:
    """As days they are of our time, and as seconds they would be one short burst of over a call a second."""
    in_range = _SHEET_DAYS[0] < values.min() and values.max() < _SHEET_DAYS[1]
    return bool(in_range and 0 < np.ptp(values) < min(1000, len(values)))


def arrivals(table: Table, column: int, unit: str | None, dayfirst: bool | None) -> np.ndarray:
    """Seconds into the run. Timestamps and Unix times count from the first call; other times stay as they are."""
    if is_dated(table, column):
        return timestamps(table, column, dayfirst)
    seconds = spans(table, column, unit, "arrival_unit", clock=True)
    if seconds.max() > limits.SECONDS:
        fix = table.settle("arrival_unit to ms", "")
        raise table.error(int(seconds.argmax()), column, f"is too large for seconds; if it is milliseconds, {fix}")
    if not (unit or table.unit(column)) and _could_be_days(seconds):
        fix = table.settle("arrival_unit to d or s", "")
        raise table.error(0, column, f"is {table.texts(column)[0]}, which may be a spreadsheet's date; {fix}")
    return seconds - seconds.min() if seconds.min() > _UNIX_FROM else seconds
