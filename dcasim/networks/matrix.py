"""Separation matrices as text, with or without names and a demand column."""

import re

import numpy as np

from dcasim import limits
from dcasim.errors import InputError, quoted
from dcasim.inputs.files import InputFile
from dcasim.inputs.rows import Rows, read_rows
from dcasim.inputs.tables import Table, label
from dcasim.networks.network import Network, default_names, repeated
from dcasolver import ProblemError
from dcasolver.interface import MAX_SEPARATION, from_matrix

_MOST_TITLE_ROWS = 10


def _is_entry(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?", text))


def _table(rows: Rows, start: int) -> tuple[Table, bool] | None:
    """The rows from `start` as a square matrix, and whether a column of names leads it; None if they are not one."""
    fields, lines = rows.fields[start:], rows.lines[start:]
    width = len(fields[-1])
    # Names may be numbers, so only the shape tells a header from a first row.
    for headed in (False, True):
        header, body = (fields[0], fields[1:]) if headed else ([], fields)
        if not headed and not all(map(_is_entry, fields[0][1:])):
            continue
        extra = width - len(body) - any(label(text)[0] == "demand" for text in header)
        if not body or extra not in (0, 1) or len(header) not in (0, width - extra, width) or not body[0][0]:
            continue
        if not headed and extra == 0 and not _is_entry(fields[0][0]):
            continue
        header = [""] * (width - len(header)) + header
        return Table(rows.file, header, body, lines[headed:], delimiter=rows.delimiter), bool(extra)
    return None


def _find_matrix(rows: Rows) -> tuple[Table, bool]:
    width = len(rows.fields[-1])
    for start, fields in enumerate(rows.fields[:_MOST_TITLE_ROWS]):
        if found := _table(rows, start):
            return found
        if all(map(_is_entry, fields[1:])) and (len(fields) == width or _is_entry(fields[0])):
            break  # a row of the matrix is never a title
    raise rows.file.error(
        f"a separation matrix must be square, but this has {len(rows.fields)} rows and the last has {width} fields; "
        "it may also have a header, a first column of names, and a column headed demand. "
        "A table of positions goes in a scenario, as network.sites"
    )


def _names(table: Table, named_rows: bool, columns: list[int]) -> tuple[list[str], list[int]]:
    """The cells' names, and their columns in the order of the rows."""
    across = [table.header[column] for column in columns]
    names = table.texts(0) if named_rows else across if any(across) else default_names(len(columns))
    if named_rows and not any(table.header) and all(map(_is_entry, names)):
        raise table.file.error(
            "the matrix has one column too many, which may hold names or the demand; add a header row that says so"
        )
    if "" in names or repeated(names):
        raise table.file.error(f"each cell needs a name of its own, but {quoted(repeated(names) or '')} is not one")
    if not any(across):
        return names, columns
    key = str if repeated([name.casefold() for name in names]) else str.casefold
    column_of = dict(zip(map(key, across), columns, strict=True))
    for row, name in enumerate(names):
        if key(name) not in column_of:
            raise table.file.error(f"the row {quoted(name)} has no column of that name", table.lines[row])
    return names, [column_of[key(name)] for name in names]


def read_matrix(file: InputFile) -> Network:
    rows = read_rows(file)
    kept = [n for n, fields in enumerate(rows.fields) if not re.match(r"#(\s|$)", fields[0])]
    rows = rows._replace(fields=[rows.fields[n] for n in kept], lines=[rows.lines[n] for n in kept])
    if not kept:
        raise file.error("there are only comments")
    table, named_rows = _find_matrix(rows)
    for line, fields in zip(table.lines, table.rows, strict=True):
        if len(fields) != len(table.header):
            raise file.error(f"this row has {len(fields)} fields, but the last has {len(table.header)}", line)
    columns = list(range(named_rows, len(table.header)))
    demand = next((column for column in columns if label(table.header[column])[0] == "demand"), None)
    columns = [column for column in columns if column != demand]
    if len(columns) != len(table.rows):
        raise file.error("the column headed demand cannot be the column of names")
    names, columns = _names(table, named_rows, columns)
    matrix = np.column_stack([table.whole_numbers(column, 0, MAX_SEPARATION) for column in columns])
    try:
        separation = from_matrix(matrix)
    except ProblemError as error:
        raise InputError(f"{file.path}: {error}") from None
    return Network(names, separation, None if demand is None else table.numbers(demand, 0, limits.CHANNELS))
