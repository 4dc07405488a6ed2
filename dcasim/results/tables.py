"""The columns of a run's tables, and how they become Parquet."""

import functools
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

FORMAT = 2
KINDS = ("arrival", "handoff", "departure", "outage")
ARRIVAL, HANDOFF, DEPARTURE, OUTAGE = range(4)
OUTCOMES = ("completed", "blocked", "dropped", "active")
COMPLETED, BLOCKED, DROPPED, ACTIVE = range(4)
REASONS = ("impossible", "gave_up", "guard", "move_cap", "policy", "outage")
IMPOSSIBLE, GAVE_UP, GUARD, MOVE_CAP, POLICY, DARK = range(-1, -7, -1)  # each in the place of a refused call's channel
_WORDS = {"kind": KINDS, "outcome": OUTCOMES, "reason": REASONS}

# In pandas' terms: Int64 may be null, and int64 may not.
COLUMNS = {
    "events": {
        "event": "int64",
        "time": "float64",
        "kind": "category",
        "call": "int64",
        "cell": "int64",
        "from_cell": "Int64",
        "blocked": "bool",
        "channel": "Int64",
        "demand": "int64",
        "active": "int64",
        "interference": "float64",
        "blocking": "float64",
        "moves": "int64",
        "sweeps": "int64",
        "solve_seconds": "float64",
        "warmup": "bool",
        "reason": "category",
        "redirected_from": "Int64",
    },
    "moves": dict.fromkeys(("event", "call", "cell", "old_channel", "new_channel"), "int64"),
    "calls": {"call": "int64", "cell": "int64", "arrival": "float64", "holding": "float64", "outcome": "category"},
    "cells": {
        "cell": "int64",
        "name": "object",
        "x": "float64",
        "y": "float64",
        "offered": "int64",
        "blocked": "int64",
        "blocking": "float64",
        "carried_erlangs": "float64",
        "handoffs": "int64",
        "dropped": "int64",
    },
    "hours": dict.fromkeys(("hour", "cell", "offered", "blocked"), "int64")
    | dict.fromkeys(("blocking", "carried_erlangs", "seconds"), "float64"),
    "network": dict.fromkeys(("cell_a", "cell_b", "separation"), "int64") | {"co": "float64", "adjacent": "float64"},
    "barred": {"cell": "int64", "channel": "int64", "start": "float64", "end": "float64"},
    "quality": {"time": "float64"}
    | dict.fromkeys(("call", "cell", "channel"), "int64")
    | dict.fromkeys(("x", "y", "sinr_db"), "float64"),
}
_ARROW = {"category": pa.dictionary(pa.int8(), pa.string()), "object": pa.string(), "Int64": pa.int64()}


def empty(table: str) -> pd.DataFrame:
    frame = pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in COLUMNS[table].items()})
    for name in frame.select_dtypes("category"):
        frame[name] = pd.Categorical([], _WORDS[name])
    return frame


@functools.cache
def _schema(table: str) -> pa.Schema:
    """With pandas' metadata, without which a nullable integer would read as a float."""
    columns = COLUMNS[table]
    schema = pa.schema({name: _ARROW.get(dtype) or pa.from_numpy_dtype(dtype) for name, dtype in columns.items()})
    return pa.Table.from_pandas(empty(table), schema, preserve_index=False).schema


def words(codes: Any, vocabulary: tuple[str, ...]) -> pa.Array:
    """A code below 0 stands for null."""
    return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0).cast(pa.int8()), vocabulary)


def to_parquet(table: str, columns: Mapping[str, Any], metadata: Mapping[bytes, bytes] | None = None) -> memoryview:
    schema = _schema(table)
    data = pa.Table.from_pydict(columns, schema.with_metadata(schema.metadata | dict(metadata or {})))
    varied = ("event", "time", "arrival", "holding", "blocking", "solve_seconds", "carried_erlangs", "sinr_db")
    repetitive = [name for name in columns if name not in varied]
    sink = pa.BufferOutputStream()
    pq.write_table(data, sink, use_dictionary=repetitive)
    return memoryview(sink.getvalue())
