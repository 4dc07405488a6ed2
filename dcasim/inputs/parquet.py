"""Parquet files and folders of parts, as tables like any other."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from dcasim import limits
from dcasim.errors import InputError
from dcasim.inputs.files import InputFile, read_file
from dcasim.inputs.tables import Layout, Table, find_header

MAGIC = b"PAR1"


def read_parts(folder: Path) -> tuple[InputFile, list[InputFile]]:
    """The parts of a table, and a stand-in for the folder whose checksum is that of their checksums."""
    paths = sorted(path for path in folder.glob("*.parquet") if not path.name.startswith((".", "_")))
    if not paths:
        raise InputError(f"{folder}: this is a folder with no Parquet files")
    if sum(path.stat().st_size for path in paths) > limits.FILE_BYTES:
        raise InputError(f"{folder}: it is above the limit of {limits.FILE_BYTES >> 20} MiB for a file")
    parts = [read_file(path) for path in paths]
    return InputFile(folder, b"", hashlib.sha256("".join(part.sha256 for part in parts).encode()).hexdigest()), parts


def _as_text(column: pa.ChunkedArray) -> list[str]:
    if pa.types.is_duration(column.type):
        per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[column.type.unit]
        return ["" if ticks is None else f"{ticks / per_second}s" for ticks in column.cast(pa.int64()).to_pylist()]
    return [(text or "").strip() for text in column.cast(pa.string()).to_pylist()]  # floats print to the last bit


def read_parquet(
    file: InputFile, parts: list[InputFile], layout: Layout, named: Mapping[str, str]
) -> tuple[Table, dict[bytes, bytes]]:
    """The columns that have a role, with rows in the place of lines, and the first part's metadata."""
    try:
        readers = [pq.ParquetFile(pa.BufferReader(part.data)) for part in parts]
        schema = readers[0].schema_arrow
        _, roles = find_header(file, [schema.names], layout, named)
        header = [schema.names[column] for column in roles.values()]
        groups = [reader.metadata.row_group(n) for reader in readers for n in range(reader.num_row_groups)]
        if sum(max(group.total_byte_size, 8 * len(header) * group.num_rows) for group in groups) > limits.FILE_BYTES:
            raise file.error(f"unpacked, it is above the limit of {limits.FILE_BYTES >> 20} MiB")
        data = pa.concat_tables(reader.read(header) for reader in readers)
        rows = [list(row) for row in zip(*(_as_text(data[name]) for name in header), strict=True)]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise file.error(f"this cannot be read as Parquet: {str(error).splitlines()[0]}") from None
    if not rows:
        raise file.error("the table has no rows")
    table = Table(file, header, rows, range(1, len(rows) + 1), layout.key, roles={r: n for n, r in enumerate(roles)})
    return table, schema.metadata or {}
