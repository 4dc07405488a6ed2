"""The one reader of tables: it finds the header and the columns, and reads their numbers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dcasim.errors import InputError, quoted, warn
from dcasim.inputs.files import InputFile
from dcasim.inputs.quantities import METRES_IN, NUMBER, SECONDS_IN
from dcasim.inputs.rows import Rows

_MOST_TITLE_ROWS = 30
_UNITS = {*SECONDS_IN, *METRES_IN, "deg", "degrees", "erl"} - {"day", "days", "hour", "d"}
_IS_NUMBER = re.compile(NUMBER).fullmatch


def label(header: str) -> tuple[str, str | None]:
    """A header without its case and punctuation, and its unit: `Call duration (sec)` is (callduration, sec)."""
    text = header.casefold().strip()
    if bracket := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", text[:200]):
        return "".join(re.findall(r"[^\W_]+", bracket[1])), bracket[2].strip()
    words = re.findall(r"[^\W_]+", text)
    unit = words.pop() if len(words) > 1 and words[-1] in _UNITS else None
    return "".join(words), unit


class Layout(NamedTuple):
    """The columns that a kind of table has."""

    usual: Mapping[str, Sequence[str]]  # each role's usual headers, as `label` gives them, the surest first
    needs: Sequence[Sequence[str]]  # sets of roles, of which the table must have one
    key: str | None  # the scenario key with the table's options
    headerless: Sequence[str] = ()  # the header to assume for a file of this many columns that has none


@dataclass
class Table:
    file: InputFile
    header: list[str]
    rows: list[list[str]]
    lines: Sequence[int]
    key: str | None = None
    delimiter: str = ","
    decimal: str | None = None
    roles: dict[str, int] = field(default_factory=dict)

    def error(self, row: int, column: int, problem: str) -> InputError:
        name = self.header[column] if column < len(self.header) and self.header[column] else f"column {column + 1}"
        return self.file.error(f"{name} {problem}", self.lines[row])

    def settle(self, option: str, otherwise: str) -> str:
        return f"set {self.key}.{option}" if self.key else otherwise

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def unit(self, column: int) -> str | None:
        name, unit = label(self.header[column])
        return unit or (name if name in _UNITS and len(name) > 1 else None)

    def numbers(self, column: int, least: float = -np.inf, most: float = np.inf) -> np.ndarray:
        """The column as finite numbers in a range, or an error that names the first row that is not."""
        texts = self.texts(column)
        plain = self._with_points(texts, column, may_group=most >= 1000)
        values = np.array([float(text) if _IS_NUMBER(text) else np.nan for text in plain])
        for row in np.flatnonzero(~(np.isfinite(values) & (values >= least) & (values <= most)))[:1]:
            span = f" from {least:g} to {most:g}" if most < np.inf else f" of at least {least:g}" * (least > -np.inf)
            raise self.error(
                row, column, f"must be a number{span}, not {quoted(texts[row]) if texts[row] else 'empty'}"
            )
        return values

    def whole_numbers(self, column: int, least: int, most: int) -> np.ndarray:
        values = self.numbers(column, least, most)
        for row in np.flatnonzero(values % 1)[:1]:
            raise self.error(row, column, f"must be a whole number, not {self.rows[row][column]}")
        return values.astype(np.int64)

    def _with_points(self, texts: list[str], column: int, may_group: bool) -> list[str]:
        """Numbers respelled with a decimal point and no grouping. What is not a number stays wrong."""
        joined = "".join(texts)
        if not re.search(r"[, '\xa0\u202f\u2212]", joined) and self.delimiter != ";" and self.decimal != ",":
            return texts
        decimal = self.decimal or self._decimal_mark(texts, column, may_group)
        marks = ",." if decimal == "," else ".,"
        group = rf"[{marks[1]} '\xa0\u202f]"
        grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:[{decimal}]\d*)?").fullmatch
        texts = [text.replace("\u2212", "-") for text in texts]
        swap = str.maketrans(marks, ".,")
        return [(re.sub(group, "", text) if grouped(text) else text).translate(swap) for text in texts]

    def _decimal_mark(self, texts: list[str], column: int, may_group: bool) -> str:
        """`1,5` and `1.234,5` show their decimal mark. `1,234` does not, so the rest of the file has to."""
        if len(marks := _decimal_marks(texts)) == 1:
            return marks.pop()
        doubtful = [row for row, text in enumerate(texts) if re.fullmatch(r"[-+]?\d+[.,]\d+", text)]
        if not doubtful:
            return "," if any(text.count(".") > 1 for text in texts) and self.delimiter == ";" else "."
        used = {mark for mark in ".," if any(mark in texts[row] for row in doubtful)}
        others = _decimal_marks([text for row in self.rows[:1000] for text in row])
        if len(used) == 1 and not marks:
            mark = used.pop()
            if others == {mark} or not may_group or (not others and mark == ("," if self.delimiter == ";" else ".")):
                return mark
        row = next((row for row in doubtful if "," in texts[row]), doubtful[0])
        fix = self.settle('decimal to "." or ","', "write the numbers with decimal points and no grouping")
        raise self.error(row, column, f"is {texts[row]}, and the file does not show which mark is decimal; {fix}")


def _decimal_marks(texts: list[str]) -> set[str]:
    """The marks that these numbers can only be using as their decimal mark."""
    found = set()
    for text in texts:
        if (last := re.fullmatch(r"[-+\u2212]?([\d.,' \xa0\u202f]*)([.,])(\d+)([eE][-+]?\d+)?", text)) is not None:
            before, mark, after, exponent = last.groups()
            could_group = len(after) == 3 and not exponent and re.fullmatch(r"[1-9]\d{0,2}", before)
            if not could_group and mark not in before:
                found.add(mark)
    return found


def find_column(header: Sequence[str], name: str) -> int | None:
    """The column with a header that the user gave: exactly, or else apart from case, punctuation and unit."""
    for same in (str.strip, label, lambda text: label(text)[0]):
        if found := [column for column, text in enumerate(header) if same(text) == same(name)]:
            return found[0]
    return None


def _recognise(header: Sequence[str], layout: Layout, named: Mapping[str, str]) -> dict[str, int]:
    roles = {role: column for role, name in named.items() if (column := find_column(header, name)) is not None}
    labels = [label(text)[0] for text in header]
    for role, usual in layout.usual.items():
        free = [name for name in usual if name in labels and labels.index(name) not in roles.values()]
        if free and role not in named:
            roles[role] = labels.index(free[0])
    return roles


def find_header(
    file: InputFile, candidates: Sequence[Sequence[str]], layout: Layout, named: Mapping[str, str]
) -> tuple[int, dict[str, int]]:
    """Which of the first rows is the header, and the column of each role."""
    found = [_recognise(row, layout, named) for row in candidates]
    for index, roles in enumerate(found):
        if any(set(needed) <= set(roles) for needed in layout.needs) and set(named) <= set(roles):
            header = [label(text) for text in candidates[index]]
            for column in roles.values():
                if header.count(header[column]) > 1:
                    raise file.error(f"two columns are called {quoted(candidates[index][column])}; rename one")
            return index, roles
    index = max(range(len(found)), key=lambda index: (len(found[index]), len(candidates[index])))
    absent = [[role for role in (*named, *needed) if role not in found[index]] for needed in layout.needs]
    role = min(absent, key=len)[0]
    wanted = f"called {quoted(named[role])}" if role in named else f"for {role}"
    fix = f"set {layout.key}.columns.{role} to its header" if layout.key else f"head it {layout.usual[role][0]}"
    raise file.error(f"no column {wanted} among {', '.join(map(quoted, candidates[index][:20]))}; {fix}")


def read_table(rows: Rows, layout: Layout, named: Mapping[str, str] | None = None, decimal: str | None = None) -> Table:
    """The rows below the header. `named` gives the user's own header for a role."""
    file, fields, lines = rows.file, rows.fields, rows.lines
    if layout.headerless and len(fields[0]) == len(layout.headerless) and all(map(_is_number, fields[0][1:])):
        fields, lines = [list(layout.headerless), *fields], [0, *lines]
    index, roles = find_header(file, fields[:_MOST_TITLE_ROWS], layout, named or {})
    for line, title in zip(lines[:index], fields, strict=False):
        if sum(map(_is_number, title)) > 1:
            warn(f"{file.path}:{line}: this row has numbers but is above the header, so it is taken for a title")
    header, body = fields[index], index + 1
    for line, row in zip(lines[body:], fields[body:], strict=True):
        if len(row) > len(header):
            raise file.error(f"this row has {len(row)} fields, but the header has {len(header)}", line)
    if body == len(fields):
        raise file.error("there are no rows below the header")
    return Table(file, header, fields[body:], lines[body:], layout.key, rows.delimiter, decimal, roles)


def _is_number(text: str) -> bool:
    return bool(_IS_NUMBER(text.replace(",", ".")))
