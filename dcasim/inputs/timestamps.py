"""Timestamps whose parts may be spread over columns: the date, the time of day, AM or PM, and the zone."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcasim.errors import BadKey
from dcasim.inputs import dates, stamps, times, units
from dcasim.inputs.dates import SECOND, Calendar
from dcasim.inputs.numbers import numbers, unit_of
from dcasim.inputs.rows import matches
from dcasim.inputs.stamps import Stamps
from dcasim.inputs.tables import Table

PARTS = {
    "date": ("startdate calldate", "date", "day"),
    "half": ("ampm meridiem",),
    "zone": ("timezone tz utcoffset gmtoffset tzoffset",),
}
"""Roles for the layout of any table that has timestamps."""
_DOTTED = r"([01]?\d|2[0-4])\.[0-5]\d\.[0-5]\d"


def has_clocks(table: Table, column: int) -> bool:
    return bool(
        matches(table.only(slice(times.SAMPLE_ROWS)).texts(column), r"(?i)\d+:\d\d.*|\d\d? ?[ap]m").mean() > 0.5
    )


def _packed_form(table: Table, column: int, unit: str | None, option: str) -> str | None:
    """The form of a time of day with no colons. Beside dates, a leading zero or two dots make it certain."""
    if unit := unit or times.header_form(table, column):
        return unit if unit in times.PACKED_CLOCKS else None
    sample, beside = table.only(slice(times.SAMPLE_ROWS)).texts(column), "date" in table.roles
    dotted = matches(sample, _DOTTED).all()
    if dotted and beside:
        return "hhmmss"
    plain = beside and not dotted and times.may_be_clock(table, column, beside_dates=True)
    if plain and unit_of(table, column, units.TIME, None, option)[0]:
        return None
    for form in times.PACKED_CLOCKS if plain else ():
        if matches(sample, rf"\d{{{len(form)}}}").all() and matches(sample, "0.*").any():
            return form
    if dotted or plain:
        fix = table.settle(f"{option} to hhmmss or hhmm if it is, or else to {'d' if dotted else 's'}")
        raise table.error(0, column, f"is {sample[0]}, which may be a clock time with no colons; {fix}")
    return None


def is_timestamp(table: Table, role: str, unit: str | None, option: str) -> bool:
    """Whether the role's times have dates, of their own or in another column."""
    column, prefix = table.column(role), table.file.form.prefix
    packed, named = _packed_form(table, column, unit, option), "date" in table.options.columns
    if not packed and times.is_dated(table, column):
        if named and "date" in table.roles:
            raise BadKey(f"{prefix}columns.date", "has no effect, as the times have dates of their own")
        if unit and unit != "d":
            raise BadKey(f"{prefix}{option}", "has no effect on timestamps")
        return True
    if "half" in table.roles and "date" not in table.roles:
        raise table.file.error(f"AM and PM have a column of their own, but there are no dates; join it to the {role}")
    return "date" in table.roles and bool(named or packed or has_clocks(table, column))


def counts_from_midnight(table: Table, role: str, unit: str | None, option: str) -> bool:
    """Whether the role's times are plain numbers, beside a column of dates."""
    column = table.column(role)
    return not (_packed_form(table, column, unit, option) or has_clocks(table, column) or times.is_dated(table, column))


def _with_suffixes(table: Table, column: int) -> Stamps:
    """A column's stamps, with what they lack and other columns have."""
    first, others = table.only(slice(1)).texts(column), []
    for role, own in (("half", "(?i).*m"), ("zone", r"(?i).*:\d\d[^-+]*([-+][\d:]+|z|[a-z]{2}[tc])")):
        if role in table.roles and not matches(first, own)[0]:
            others.append(other := table.column(role))
            if "/" in (zone := table.text(0, other)):
                fix = table.settle(f"timezone to {zone} and columns.zone to none, if all rows have it")
                raise table.error(0, other, f"names a place, and not an offset; {fix}")

    def texts(block: slice) -> pa.StringArray:
        rows = table.only(block)
        suffixes = [pc.replace_substring_regex(rows.texts(other), r"^(\d\d?(:\d\d)?)$", r"+\1") for other in others]
        return pc.binary_join_element_wise(rows.texts(column), *suffixes, " ") if others else rows.texts(column)

    return stamps.cut_blocks(len(table), texts)


def _day_numbers(table: Table, column: int) -> Stamps:
    """Dates from a count of days: a spreadsheet's, or the log's own."""
    count = numbers(table, column, 0, 73_051).astype(np.int64)
    origin = np.datetime64("1899-12-30" if count.min() > 10_000 else "2000-05-01")
    return stamps.cut(pa.array(origin + count).cast(pa.string()))


def _cut(table: Table, role: str, unit: str | None, option: str) -> Stamps:
    column = table.column(role)
    packed = _packed_form(table, column, unit, option)
    if not packed and times.is_dated(table, column):
        return _with_suffixes(table, column)
    own = f"{role}_date" if f"{role}_date" in table.roles else "date" if "date" in table.roles else "arrival"
    date = table.column(own)
    counted = matches(table.only(slice(times.SAMPLE_ROWS)).texts(date), r"\d{1,5}").all()
    days = _day_numbers(table, date) if counted else stamps.cut(table.texts(date))
    table.must_be(dates.are_dates(days) | (days.form == stamps.YEAR_FIRST), date, "a date such as 2024-03-31")
    if not packed and has_clocks(table, column):
        clocks = _with_suffixes(table, column)
        table.must_be((clocks.form == stamps.NO_DATE) & (clocks.clock >= 0), column, "a time of day such as 18:30")
        return days._replace(clock=clocks.clock, offset=clocks.offset)
    seconds, _ = times.moments(table, column, packed or unit, option)
    table.must_be(seconds < times.UNIX_FROM, column, "a time since midnight")
    return days._replace(clock=np.rint(seconds * SECOND).astype(np.int64))


def read_stamps(
    table: Table, roles: list[str], calendar: Calendar, unit: str | None, option: str, any_order: bool = False
) -> tuple[Stamps, np.ndarray]:
    """The stamps of these roles, one after another, and their days since 1970. They share one order of dates."""
    cuts = [_cut(table, role, unit, option) for role in roles]
    cut = cuts[0] if len(cuts) == 1 else Stamps(*map(np.concatenate, zip(*cuts, strict=True)))
    columns = [table.column(role) for role in roles]
    days = dates.days(table, columns, cut, calendar, any_order)
    if days[: len(table)].min() <= 0:
        times.reject_strays(table, columns[0], days[: len(table)] * 86400)
    return cut, days
