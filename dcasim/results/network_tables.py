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
    spells = [(cells, channels, np.nan, np.nan)]
    for outage in scenario.outages:
        cells, channels = np.meshgrid(outage.cells, outage.channels(scenario.channels), indexing="ij")
        spells.append((cells.ravel(), channels.ravel(), outage.start, outage.end))
    rows, bands, starts, ends = zip(*spells, strict=True)
    barred = {"cell": np.concatenate(rows) + 1, "channel": np.concatenate(bands) + network.first_channel}
    for name, each in (("start", starts), ("end", ends)):
        times = np.repeat(each, list(map(len, rows)))
        barred[name] = pa.array(times, mask=~np.isfinite(times))
    folder.write("barred.parquet", tables.to_parquet("barred", barred))
