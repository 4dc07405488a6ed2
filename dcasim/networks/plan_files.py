"""Plans as users bring them: as `dcasim static` saves or prints them, or as a table of cell and channel."""

import json
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from dcasim import limits
from dcasim.errors import quoted, warn
from dcasim.inputs.files import InputFile, read_file
from dcasim.inputs.rows import read_rows
from dcasim.inputs.tables import Layout, read_table
from dcasim.networks.network import CellError, Network

_LAYOUT = Layout(
    usual={
        "cell": ("cell", "cellid", "cellname", "name", "site", "station", "basestation", "node"),
        "channel": ("channel", "channelnumber", "channels", "frequency", "carrier"),
    },
    needs=[("cell", "channel")],
    key=None,
    headerless=("cell", "channel"),
)


class GivenPlan(NamedTuple):
    plan: list[list[int]]  # each cell's channels, counted from 1, in the network's order
    channels: int | None = None  # the count that the plan was made for, if the file says


def _find(network: Network, references: list[Any], file: InputFile) -> np.ndarray:
    try:
        return network.find(references)
    except CellError as error:
        if not error.ambiguous:
            raise
        warn(f"{file.path}: {error}; the cells are taken by name")
        return network.find(references, "name")


def _from_table(file: InputFile, network: Network) -> GivenPlan:
    table = read_table(read_rows(file), _LAYOUT)
    cell_column, channel_column = table.roles["cell"], table.roles["channel"]
    try:
        cells = _find(network, table.texts(cell_column), file)
    except CellError as error:
        raise file.error(str(error), table.lines[error.index]) from None
    channels = table.whole_numbers(channel_column, 1, limits.CHANNELS)
    plan: list[set[int]] = [set() for _ in network.names]
    for row, (cell, channel) in enumerate(zip(cells.tolist(), channels.tolist(), strict=True)):
        if channel in plan[cell]:
            raise table.error(row, channel_column, f"{channel} is given twice for cell {network.names[cell]}")
        plan[cell].add(channel)
    return GivenPlan([sorted(row) for row in plan])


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
    try:
        outcome = _one_outcome(file, json.loads(file.text()), name)
    except json.JSONDecodeError as error:
        raise file.error(f"this is not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise file.error("this JSON is nested too deeply to be a plan") from None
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
            cells = _find(network, names, file) if isinstance(names, list) else np.array([])
        except CellError as error:
            raise file.error(str(error)) from None
        if sorted(cells) != list(range(network.cells)):
            raise file.error('"cells" must list each cell of the network once')
        plan = [plan[row] for row in np.argsort(cells)]
    return GivenPlan(plan, channels)


def read_plan(path: Path, network: Network, name: str) -> GivenPlan:
    """A file, or the plan.json of a folder, as a plan for the instance called `name`."""
    file = read_file(path / "plan.json" if path.is_dir() else path)
    if file.suffix == ".json" or file.text().lstrip().startswith(("{", "[")):
        return _from_json(file, network, name)
    return _from_table(file, network)
