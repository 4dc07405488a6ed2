"""The tables of a run that are known before it starts: what binds its cells, and its barred channels."""

import numpy as np
import pyarrow as pa

from dcasim.results import tables
from dcasim.results.folder import Folder
from dcasim.scenario.build import Scenario


def write_network(folder: Folder, scenario: Scenario) -> None:
    network, separation = scenario.network, scenario.network.separation
    own = np.arange(network.cells)
    a, b, gap = (np.r_[part] for part in zip((own, own, separation.cosite), separation.pairs(), strict=True))
    order = np.argsort(a, kind="stable")
    co = adjacent = np.zeros(len(a))
    if network.weighted:
        co, adjacent = (np.r_[np.zeros(len(own)), weights][order] for weights in separation.pair_weights().T)
    pairs = {"cell_a": a[order] + 1, "cell_b": b[order] + 1, "separation": gap[order], "co": co, "adjacent": adjacent}
    folder.write("network.parquet", tables.to_parquet("network", pairs))
    mask = network.barred_within(scenario.channels)
    cells, channels = np.nonzero(np.zeros((0, 0)) if mask is None else mask)
    always = pa.nulls(len(cells), pa.float64())
    barred = {"cell": cells + 1, "channel": channels + network.first_channel, "start": always, "end": always}
    folder.write("barred.parquet", tables.to_parquet("barred", barred))
