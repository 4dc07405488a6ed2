"""Delimited text as rows of trimmed fields, whatever the delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from dcasim.inputs.files import InputFile

_SAMPLE_BYTES, _SAMPLE_ROWS = 1 << 20, 200


class Rows(NamedTuple):
    file: InputFile
    delimiter: str
    fields: list[list[str]]  # no row is empty, and none ends in an empty field
    lines: list[int]


def _split(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    # Blanks round a quoted field are not part of it, and a run of blanks is one delimiter.
    if delimiter == " ":
        text = text.replace("\t", " ")
    elif '" ' in text:
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for row in reader:
            fields = [field.strip() for field in row]
            while fields and not fields[-1]:
                fields.pop()
            if fields:
                yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise csv.Error(line, str(error)) from None


def _delimiter(text: str) -> str:
    """The delimiter that cuts the most rows into one number of fields. Commas come late, as decimals have them."""
    sample = text[:_SAMPLE_BYTES]
    agreeing, rows = {}, 0
    for delimiter in "\t;,| ":
        widths = [len(fields) for _, fields in islice(_split(sample, delimiter, strict=False), _SAMPLE_ROWS)]
        agreeing[delimiter] = max(Counter(width for width in widths if width > 1).values(), default=0)
        rows = len(widths)
    blanks = agreeing.pop(" ")
    best = max(agreeing, key=lambda delimiter: agreeing[delimiter])
    return " " if agreeing[best] < min(blanks, rows / 3) else best


def read_rows(file: InputFile) -> Rows:
    text = file.text()
    if hint := re.match(r'"?sep=([;,|\t])"?[;,]*\n', text):  # Excel's first line
        text, delimiter = text[hint.end() - 1 :], hint[1]
    else:
        delimiter = _delimiter(text)
    rows = Rows(file, delimiter, [], [])
    try:
        for line, fields in _split(text, delimiter, strict=True):
            rows.lines.append(line)
            rows.fields.append(fields)
    except csv.Error as error:
        line, problem = error.args
        raise file.error(f"a quote is misplaced or never closed, or a field is too long ({problem})", line) from None
    if not rows.fields:
        raise file.error("the file is empty")
    return rows
