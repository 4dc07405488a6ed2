"""Plans as users bring them: as `dcasim static` saves or prints them, or as a table of cell and channel."""

from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from dcasim import limits
from dcasim.errors import quoted, warn
from dcasim.inputs import units
from dcasim.inputs.files import Form, InputFile, read_file
from dcasim.inputs.headers import Layout
from dcasim.inputs.numbers import unit_of, whole_numbers
from dcasim.inputs.tables import Table, read_table
from dcasim.networks.network import Network
from dcasim.networks.references import cell_column, cells_in

_LAYOUT = Layout(
    usual={
        "cell": ("cell", "cellid", "cellname", "name", "site", "station", "basestation", "node"),
        "channel": ("channel channelnumber channels", "frequency carrier"),
    },
    needs=[("cell", "channel")],
    headerless=("cell", "channel"),
)


class GivenPlan(NamedTuple):
    plan: list[list[int]]  # each cell's channels, counted from 1, in the network's order
    channels: int | None = None  # the count that the plan was made for, if the file says


def _from_table(table: Table, network: Network) -> GivenPlan:
    cells, column = cell_column(table, network), table.column("channel")
    unit_of(table, column, units.COUNT)
    channels = whole_numbers(table, column, 1, limits.CHANNELS)
    for other in table.spare_columns():
        if (
            units.words(table.header[other])[:1] == units.words(table.header[column])
            and table.header[other][-1].isdigit()
        ):
            raise table.file.error(
                f"{quoted(table.header[other])} would be left out; give each channel a row of its own"
            )
    _, first = np.unique(cells * (limits.CHANNELS + 1) + channels, return_index=True)
    again = np.bincount(first, minlength=len(table)) == 0
    table.reject(again, column, lambda row: f"{channels[row]} is given twice for cell {network.names[cells[row]]}")
    rows = np.split(channels[first], np.searchsorted(cells[first], np.arange(1, network.cells)))
    return GivenPlan([row.tolist() for row in rows])


def _one_outcome(file: InputFile, value: Any, name: str) -> Any:
    """The plan's object, from a list of outcomes, from static.json, or round a bare plan."""
    value = value.get("results", value) if isinstance(value, dict) else value
    if not isinstance(value, list):
        return value
    if not (value and all(isinstance(item, dict) for item in value)):
        return {"plan": value}
    found = value if len(value) == 1 else [item for item in value if item.get("instance") == name]
    if len(found) != 1:
        raise file.error(f"it holds {len(found)} plans for {name}; give one plan.json, as static --out saves it")
    return found[0]


def is_plan(value: Any) -> TypeGuard[list[list[int]]]:
    """Whether a value is a list of whole numbers for each cell."""
    return isinstance(value, list) and all(
        isinstance(row, list) and all(type(channel) is int for channel in row) for row in value
    )


def _from_json(file: InputFile, network: Network, name: str) -> GivenPlan:
    outcome = _one_outcome(file, file.json(), name)
    if not (isinstance(outcome, dict) and is_plan(plan := outcome.get("plan"))):
        raise file.error('there is no "plan" with a list of whole channel numbers for each cell')
    names, channels = outcome.get("cells"), outcome.get("channels")
    if len(plan) != network.cells:
        raise file.error(f"the plan has {len(plan)} cells, but {name} has {network.cells}")
    if channels is not None and not (type(channels) is int and 1 <= channels <= limits.CHANNELS):
        raise file.error(f"channels must be a whole number from 1 to {limits.CHANNELS:,}, not {quoted(channels)}")
    if outcome.get("instance", name) != name:
        warn(f"{file.path} is a plan for {quoted(outcome['instance'])}, and is scored on {name}")
    if names is not None:
        try:
            cells, doubt = cells_in(network, names if isinstance(names, list) else [])
        except ValueError as error:
            raise file.error(str(error)) from None
        if doubt:
            warn(f"{file.path}: {doubt}; the cells are taken by name")
        if sorted(cells) != list(range(network.cells)):
            raise file.error('"cells" must list each cell of the network once')
        plan = [plan[row] for row in np.argsort(cells)]
    return GivenPlan(plan, channels)


def read_plan(path: Path, network: Network, name: str, form: Form) -> GivenPlan:
    """A file, or the plan.json of a folder, as a plan for the instance called `name`."""
    file = read_file(path / "plan.json" if path.is_dir() else path, form)
    if file.is_json():
        return _from_json(file, network, name)
    return read_table(file, _LAYOUT).read(lambda table: _from_table(table, network))
