"""Rows of text, as every format of table is held: all fields in one Arrow array, from which columns are taken."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcasim import limits
from dcasim.inputs.files import InputFile

Block = tuple[pa.ListArray, np.ndarray]
"""Some rows as lists of text, and the line of each."""
_BLOCK_FIELDS = 200_000


@dataclass(frozen=True, eq=False)
class Rows:
    """Fields are trimmed. No row is empty, and none ends in an empty field."""

    file: InputFile
    fields: pa.StringArray  # the first is empty, and stands for all that short rows lack
    starts: np.ndarray
    widths: np.ndarray
    lines: np.ndarray
    delimiter: str | None  # none for a format that stores numbers as numbers

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice | np.ndarray) -> "Rows":
        return replace(self, starts=self.starts[which], widths=self.widths[which], lines=self.lines[which])

    def row(self, row: int) -> list[str]:
        return self.fields.slice(self.starts[row], self.widths[row]).to_pylist()

    def head(self, count: int) -> list[list[str]]:
        return [self.row(row) for row in range(min(count, len(self)))]

    def column(self, column: int) -> pa.StringArray:
        return self.fields.take(np.where(self.widths > column, self.starts + column, 0))


def blocks_of(rows: Iterable[tuple[int, Sequence[str]]]) -> Iterator[Block]:
    """From each row's line and fields."""
    rows, count = iter(rows), 16
    while block := list(islice(rows, count)):
        fields = pa.array([row for _, row in block], pa.list_(pa.string()))
        yield fields, np.array([line for line, _ in block])
        count = 1 + _BLOCK_FIELDS * len(block) // (len(block) + len(fields.values))


def gather(file: InputFile, blocks: Iterable[Block], delimiter: str | None = None) -> Rows:
    parts, places, total, rows = [pa.array([""])], [], 1, 0
    for block, lines in blocks:
        fields, offsets = pc.utf8_trim_whitespace(block.values), block.offsets.to_numpy()
        filled = np.arange(1, len(fields) + 1, dtype=np.int32) * (pc.binary_length(fields).to_numpy() > 0)
        widths = np.r_[0, np.maximum.accumulate(filled)][offsets[1:]] - offsets[:-1]
        places.append(np.array([offsets[:-1] + total, widths, lines], np.int32)[:, widths > 0])
        parts.append(fields)
        total, rows = total + len(fields), rows + places[-1].shape[1]
        check_size(file, rows - 1, total - 1)
    if not rows:
        raise file.error("the file is empty")
    starts, widths, lines = np.hstack(places)
    return Rows(file, pa.concat_arrays(parts), starts, widths, lines, delimiter)


def check_size(file: InputFile, rows: int, fields: int) -> None:
    if rows > limits.ROWS:
        raise file.error(f"it has more than the limit of {limits.ROWS:,} rows")
    if fields > limits.FIELDS:
        raise file.error(f"it has more than the limit of {limits.FIELDS:,} fields")


def distinct(texts: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts in order of first use, and which of them each row has."""
    coded = texts.dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy()


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    """Which texts are wholly of a pattern, in RE2's syntax."""
    return pc.match_substring_regex(texts, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)
