"""Recorded calls, from a CSV or Parquet log."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from dcasim.errors import warn
from dcasim.inputs.files import InputFile
from dcasim.inputs.headers import Layout
from dcasim.inputs.quantities import HOUR
from dcasim.inputs.rows import matches
from dcasim.inputs.tables import Table, read_table
from dcasim.inputs.time_parts import PARTS, may_be_part
from dcasim.networks.network import Network
from dcasim.networks.references import cell_column
from dcasim.spec.tables import TraceSpec
from dcasim.traffic.timing import call_times, tie

ERLANGS_KEY = b"dcasim.erlangs"  # in a run's calls.parquet: the traffic that its `fixed` plan would be sized to
_BLOCK = 4096
_USUAL = {
    "arrival": ("arrival arrivaltime", "starttime callstart start startedat", "setuptime", "timestamp datetime time"),
    "cell": ("cell", "cellname", "cellid", "basestation", "station", "site", "sitename", "siteid", "bts"),
    "duration": ("duration callduration holding holdingtime calllength", "length", "seconds"),
    "call": ("call",),
    "end": ("end endtime callend endedat",),
    "end_date": ("enddate",),
    **PARTS,
}
_NEEDS = [("arrival", "duration"), ("arrival", "end")]


@dataclass(frozen=True, eq=False)
class Trace:
    """Calls in order of arrival."""

    arrival: np.ndarray
    cell: np.ndarray
    holding: np.ndarray
    cells: int
    erlangs: np.ndarray | None = None  # where the log says what traffic it was drawn from
    steady = False

    @property
    def end(self) -> float:
        """The first whole second after the last call has ended."""
        return math.floor((self.arrival + self.holding).max()) + 1.0

    @property
    def mean_holding(self) -> float:
        return float(self.holding.mean())

    def warn_beyond(self, duration: float) -> None:
        if late := np.count_nonzero(self.arrival >= duration):
            warn(f"{late:,} of the trace's {len(self.arrival):,} calls arrive after run.duration and are not played")

    def mean_erlangs(self, duration: float) -> np.ndarray:
        if self.erlangs is not None:
            return self.erlangs
        return np.bincount(self.cell, np.clip(duration - self.arrival, 0, self.holding), self.cells) / duration

    def busy_hour_erlangs(self, duration: float) -> np.ndarray:
        """Each cell's Erlangs in its own busiest four quarters of an hour. A call counts whole as it arrives."""
        busiest = np.zeros(self.cells)
        for shift in np.arange(0, HOUR, HOUR / 4):
            hours = ((self.arrival + shift) // HOUR).astype(np.int64)
            slots, which = np.unique(hours * self.cells + self.cell, return_inverse=True)
            np.maximum.at(busiest, slots % self.cells, np.bincount(which, self.holding))
        return busiest / min(HOUR, self.end)

    def peak_rate(self, duration: float) -> float:
        """Calls a second. The mean serves, as the size of the file already bounds their number."""
        return np.count_nonzero(self.arrival < duration) / duration

    def calls(self, duration: float, seed: int) -> Iterator[tuple[float, int, float]]:
        count = int(np.searchsorted(self.arrival, duration))
        for start in range(0, count, _BLOCK):
            block = slice(start, min(start + _BLOCK, count))
            yield from zip(*(part[block].tolist() for part in (self.arrival, self.cell, self.holding)), strict=True)


def _calls(table: Table, spec: TraceSpec, network: Network) -> tuple[np.ndarray, ...]:
    by = spec.cells or ("number" if ERLANGS_KEY in table.file.notes else None)
    arrival, holding = call_times(table, spec)
    cell = cell_column(table, network, by) if "cell" in table.roles else np.zeros(len(table), np.int64)
    # Calls that arrive together keep the order of their numbers, if they have any, or else that of the file.
    keys = [arrival]
    if "call" in table.roles and matches(numbers := table.texts(table.roles["call"][0][0]), r"\d+").all():
        keys.insert(0, numbers.cast(pa.float64()).to_numpy())
    if (np.diff(arrival) >= 0).all() and len(keys) == 1:
        return arrival, cell, holding
    order = np.lexsort(keys)
    return arrival[order], cell[order], holding[order]


def _drawn_from(file: InputFile, cells: int) -> np.ndarray | None:
    try:
        return np.array(json.loads(file.notes[ERLANGS_KEY]), float).reshape(cells)
    except (KeyError, ValueError, TypeError):
        return None


def read_trace(file: InputFile, spec: TraceSpec, network: Network) -> Trace:
    """A network of one cell needs no column of cells."""
    layout = Layout(_USUAL, [(*roles, "cell") if network.cells > 1 else roles for roles in _NEEDS])
    table = read_table(file, layout, spec.options, narrow=may_be_part)
    arrival, cell, holding = table.read(lambda rows: _calls(rows, spec, network))
    del table
    if ERLANGS_KEY not in file.notes:  # a run's own times are exact
        tie(arrival, holding)
    return Trace(arrival, cell, holding, network.cells, _drawn_from(file, network.cells))
