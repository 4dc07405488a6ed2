"""Static instances, by bundled name or from a network file."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dcasim import limits
from dcasim.errors import InputError, suggestion, warn
from dcasim.inputs.files import read_file
from dcasim.networks import hexgrid
from dcasim.networks.network import Network
from dcasim.networks.sources import read_network
from dcasim.scenario.build import Builder
from dcasim.spec.document import bundled_names, read_document
from dcasolver import Problem, ProblemError
from dcasolver.interface import benchmarks


class Instance(NamedTuple):
    name: str
    network: Network
    demand: np.ndarray
    channels: int | None  # its own count, if it has one
    record: dict[str, Any]  # what is bundled about it, if it is
    inputs: dict[str, str]

    def problem(self, channels: int | None) -> Problem:
        if (channels := self.channels if channels is None else channels) is None:
            raise InputError(f"{self.name} has no channel count of its own; pass --channels")
        if channels > limits.CHANNELS:
            raise InputError(f"--channels is {channels}, above the limit of {limits.CHANNELS:,}")
        try:
            return Problem(self.network.separation, self.demand, channels, table4=self.record.get("table4"))
        except ProblemError as error:
            raise InputError(f"{self.name}: {error}") from None


def _from_scenario(path: Path) -> Instance:
    document = read_document(path)
    scenario = Builder(needs_channels=False).build(document)
    channels = scenario.channels if document.has("network.channels") else scenario.network.channels
    demand = scenario.erlangs if scenario.network.demand is None else scenario.network.demand
    if scenario.network.demand is None or (demand % 1).any():
        warn(f"{path} has no demand in whole channels, so each cell asks for its offered Erlangs, rounded up")
    return Instance(scenario.name, scenario.network, np.ceil(demand - 1e-9), channels, {}, scenario.inputs)


def load_instance(source: str | os.PathLike[str]) -> Instance:
    """A bundled instance, a network file, or the network of a scenario file."""
    path = Path(source)
    if not os.path.isfile(path) and str(source) in bundled_names():
        return _from_scenario(path)
    if not os.path.isfile(path):
        if (name := str(source).upper()) not in benchmarks.names():
            hint = suggestion(path.name, [name.lower() for name in benchmarks.names()])
            raise InputError(f"{source} is neither a file nor a bundled instance; for those, {hint}")
        network = hexgrid.bundled(name)
        return Instance(name, network, np.asarray(network.demand), network.channels, benchmarks.record(name), {})
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        return _from_scenario(path)
    file = read_file(path)
    network = read_network(file)
    if network.demand is None:
        warn(f"{path} gives no demand, so each cell asks for one channel")
    demand = np.ones(network.cells) if network.demand is None else network.demand
    return Instance(path.stem, network, demand, None, {}, {str(path.absolute()): file.sha256})
