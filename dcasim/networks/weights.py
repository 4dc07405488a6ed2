"""`network.interference`: directed weights between cells, from a table or from the scenario itself."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dcasim import limits
from dcasim.errors import BadKey, quoted
from dcasim.inputs import units
from dcasim.inputs.files import InputFile
from dcasim.inputs.formulas import to_csv
from dcasim.inputs.headers import Layout, label
from dcasim.inputs.numbers import measured
from dcasim.inputs.rows import matches
from dcasim.inputs.tables import Table, read_table
from dcasim.networks.network import Network, check_counts
from dcasim.networks.references import cell_columns, find_cells
from dcasim.spec.tables import InterferenceSpec
from dcasolver import ProblemError
from dcasolver.interface import with_weights

_KEY = InterferenceSpec.key
_LAYOUT = Layout(
    usual={
        "cell": ("cell", "cella cell1 cellid cellname", "source sourcecell serving servingcell victim victimcell from"),
        "other": (
            "other othercell",
            "cellb cell2",
            "target targetcell interferer interferingcell neighbour neighbor neighbourcell neighborcell to",
        ),
        "co": ("co", "cochannel cochannelinterference coweight"),
        "adjacent": ("adjacent", "adj adjacentchannel adjchannel adjacentchannelinterference adjweight"),
    },
    needs=[("cell", "other", "co"), ("cell", "other", "adjacent")],
    headerless=("cell", "other", "co", "adjacent"),
)
_STEMS = {"co": ("coch", "cci"), "adjacent": ("adj", "aci")}


class Weights(NamedTuple):
    cell: np.ndarray
    other: np.ndarray
    co: np.ndarray
    adjacent: np.ndarray


def again(cell: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Which rows repeat an earlier row's ordered pair."""
    _, first = np.unique(cell.astype(np.int64) * limits.CELLS + other, return_index=True)
    return np.bincount(first, minlength=len(cell)) == 0


def _column(table: Table, role: str) -> np.ndarray:
    """With NaN for an empty field."""
    values = np.full(len(table), np.nan)
    if role in table.roles:
        filled = matches(table.texts(column := table.column(role)), ".+")
        with table.among(filled) as rows:
            values[filled] = measured(rows, column, units.SHARE) if len(rows) else 0
    return values


def _from_table(table: Table, spec: InterferenceSpec, network: Network) -> Weights:
    cell, other = cell_columns(table, network, ["cell", "other"], spec.cells)
    co, adjacent = _column(table, "co"), _column(table, "adjacent")
    for role in _STEMS.keys() - table.roles.keys() - spec.options.columns.keys():
        for column in (n for n in table.spare_columns() if label(table.header[n]).startswith(_STEMS[role])):
            name = quoted(table.header[column])
            raise table.file.error(f"{name} would be left out; {table.settle(f'columns.{role} to it, or to none')}")
    table.reject(np.isnan(co) & np.isnan(adjacent), None, lambda _: "has no weight")
    co, adjacent = np.nan_to_num(co), np.nan_to_num(adjacent)
    table.reject((cell == other) & ((co > 0) | (adjacent > 0)), None, lambda _: "gives a cell a weight with itself")
    if (twice := again(cell, other)).any():  # no bad row to skip: either may be the right one
        row = int(twice.argmax())
        pair = f"from {quoted(network.names[cell[row]])} to {quoted(network.names[other[row]])}"
        raise table.file.error(f"a weight {pair} is given twice; keep one row each way", table.rows.lines[row])
    return Weights(cell, other, co, adjacent)


def read_weights(file: InputFile, spec: InterferenceSpec, network: Network) -> Weights:
    table = read_table(file, _LAYOUT, spec.options)
    if len(table) > limits.WEIGHTS:
        raise file.error(f"it has {len(table):,} weights, above the limit of {limits.WEIGHTS:,}")
    return table.read(lambda rows: _from_table(rows, spec, network))


def as_table(weights: Weights, names: list[str]) -> bytes:
    """The CSV that `read_weights` reads back, to the last bit."""
    rows = zip(*weights, strict=True)
    return to_csv(Weights._fields, ((names[a], names[b], float(co), float(near)) for a, b, co, near in rows))


def inline_weights(rows: list[list[Any]], network: Network) -> Weights:
    cell, other = find_cells(network, [end for row in rows for end in row[:2]], _KEY).reshape(-1, 2).T
    for wrong, problem in ((cell == other, "joins a cell to itself"), (again(cell, other), "repeats an earlier pair")):
        for row in np.flatnonzero(wrong)[:1]:
            raise BadKey(_KEY, f"has an entry {quoted(rows[row])} that {problem}")
    return Weights(cell, other, *np.array([row[2:] for row in rows], float).reshape(-1, 2).T)


def weighted(network: Network, weights: Weights) -> Network:
    """Hand-offs go where they went without the weights, unless there they could go nowhere."""
    try:
        separation = with_weights(network.separation, *weights)
        check_counts(network.cells, len(separation.other) // 2)
    except ValueError as error:
        raise BadKey(_KEY, f"is wrong: {error}" if isinstance(error, ProblemError) else str(error)) from None
    return replace(network, separation=separation, touching=network.adjacency if len(network.adjacency.other) else None)
