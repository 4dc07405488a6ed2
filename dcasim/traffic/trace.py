"""Recorded calls, from a CSV or Parquet log."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dcasim.errors import BadKey, warn
from dcasim.inputs import parquet
from dcasim.inputs.files import read_file
from dcasim.inputs.rows import read_rows
from dcasim.inputs.tables import Layout, Table, read_table
from dcasim.networks.network import CellError, Network
from dcasim.spec.schema import TraceSpec
from dcasim.traffic.timing import call_times

ERLANGS_KEY = b"dcasim.erlangs"  # in a run's calls.parquet: the traffic that its `fixed` plan would be sized to
_BLOCK = 4096
_LAYOUT = Layout(
    usual={
        "arrival": (
            *("arrival", "arrivaltime", "starttime", "callstart", "start", "startedat", "setuptime"),
            *("timestamp", "datetime", "time"),
        ),
        "cell": ("cell", "cellname", "cellid", "basestation", "station", "site", "sitename", "siteid", "bts"),
        "duration": ("duration", "callduration", "holding", "holdingtime", "calllength", "length", "seconds"),
        "call": ("call",),
        "end": ("end", "endtime", "callend", "endedat"),
        "date": ("date", "calldate", "startdate", "day"),
    },
    needs=[("arrival", "cell", "duration"), ("arrival", "cell", "end")],
    key="traffic.trace",
)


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

    def peak_rate(self, duration: float) -> float:
        """Calls a second. The mean serves, as the size of the file already bounds their number."""
        return np.count_nonzero(self.arrival < duration) / duration

    def calls(self, duration: float, seed: int) -> Iterator[tuple[float, int, float]]:
        count = int(np.searchsorted(self.arrival, duration))
        for start in range(0, count, _BLOCK):
            block = slice(start, min(start + _BLOCK, count))
            yield from zip(*(part[block].tolist() for part in (self.arrival, self.cell, self.holding)), strict=True)


def _read(spec: TraceSpec) -> tuple[Table, dict[bytes, bytes]]:
    path, named = Path(spec.file), spec.columns.model_dump(exclude_none=True)
    file, parts = parquet.read_parts(path) if path.is_dir() else (read_file(path), [])
    if not parts and not file.data.startswith(parquet.MAGIC):
        return read_table(read_rows(file), _LAYOUT, named, spec.decimal), {}
    if spec.decimal:
        raise BadKey("traffic.trace.decimal", "has no effect on a Parquet file")
    return parquet.read_parquet(file, parts or [file], _LAYOUT, named)


def read_trace(spec: TraceSpec, network: Network) -> tuple[Trace, str]:
    """The trace, and its file's checksum."""
    table, metadata = _read(spec)
    own = ERLANGS_KEY in metadata
    try:
        cell = network.find(table.texts(table.roles["cell"]), spec.cells or ("number" if own else None))
    except CellError as error:
        fix = "; set traffic.trace.cells to name or number" if error.ambiguous else ""
        raise table.error(error.index, table.roles["cell"], f"{error}{fix}") from None
    arrival, holding = call_times(table, spec)
    # Calls that arrive together keep the order of their numbers, if they have any, or else that of the file.
    numbers = table.texts(table.roles["call"]) if "call" in table.roles else [""]
    order = np.lexsort([np.array(numbers, float), arrival] if all(map(str.isdecimal, numbers)) else [arrival])
    erlangs = np.array(json.loads(metadata[ERLANGS_KEY])) if own else np.empty(0)
    trace = Trace(
        arrival[order], cell[order], holding[order], network.cells, erlangs if len(erlangs) == network.cells else None
    )
    return trace, table.file.sha256
