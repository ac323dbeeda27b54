"""A table of cells as the user gave them, read as text or as numbers on demand."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from stochprobe.arrays import Array, Floats, Ints
from stochprobe.errors import InputError, unknown


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. Each is a numeric array or an array of objects."""

    columns: Mapping[str, Array]
    rows: Ints
    """Each row's number, as its source shows it."""
    source: str | None = None
    row_word: str = "row"

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, name: str) -> str | None:
        """The header that `name` refers to, if there is one."""
        if name in self.columns:
            return name
        wanted = name.strip().casefold()
        return next((header for header in self.columns if header.strip().casefold() == wanted), None)

    def header(self, name: str) -> str:
        """The header that `name` refers to."""
        if (header := self.find(name)) is None:
            error = unknown("column", name, self.columns)
            raise InputError(f"{self.source}: {error}") if self.source else error
        return header

    def cells(self, name: str) -> Array:
        # An empty list of elements has no headers, yet any constraint holds on it.
        return self.columns[self.header(name)] if len(self) or self.columns else np.empty(0, object)

    def texts(self, name: str) -> Array:
        """A column as `str` objects; an empty cell is ''."""
        cells = self.cells(name)
        items = cells.tolist()
        if set(map(type, items)) <= {str}:
            return cells.astype(object, copy=False)
        return np.array(list(map(as_text, items)), dtype=object)

    def numbers(self, name: str, empty: float | None = None) -> Floats:
        """A column as numbers. Empty cells become `empty`, and are refused if that is None."""
        cells = self.cells(name)
        try:
            values = cells.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            values = np.array([self._number(name, row, cell) for row, cell in enumerate(cells)], dtype=np.float64)
        missing = np.isnan(values)
        if empty is None:
            self.require(name, ~missing, "a number is needed")
        else:
            values[missing] = empty
        return values

    def amounts(self, name: str) -> Floats:
        """A column of finite numbers that are not negative."""
        values = self.numbers(name)
        self.require(name, np.isfinite(values) & (values >= 0), "it must be finite and not negative")
        return values

    def categories(self, *names: str) -> tuple[Ints, list[str]]:
        """Number the distinct texts of some columns: a row of codes for each column (-1 if empty), and the texts."""
        cells = np.concatenate([self.texts(name) for name in names]).tolist()
        distinct = dict.fromkeys(cells)
        distinct.pop("", None)
        code = dict(zip(distinct, count())) | {"": -1}
        codes = np.fromiter(map(code.__getitem__, cells), np.int64, len(cells))
        return codes.reshape(len(names), len(self)), list(distinct)

    def take(self, positions: Ints) -> "Table":
        columns = {header: cells[positions] for header, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[positions])

    def with_columns(self, columns: Mapping[str, Array]) -> "Table":
        """This table with some columns added, or replaced under their own headers."""
        changed = {self.find(name) or name: cells for name, cells in columns.items()}
        return replace(self, columns={**self.columns, **changed})

    def require(self, name: str, valid: Array, rule: str) -> None:
        """Refuse the first cell of a column that is not `valid`."""
        if not valid.all():
            row = int(np.argmin(valid))
            text = as_text(self.cells(name)[row])
            raise self.error(row, name, f"found {repr(text) if text else 'an empty cell'}, but {rule}")

    def error(self, row: int, name: str, cause: str) -> InputError:
        where = [self.source, f"{self.row_word} {self.rows[row]}", f"column {self.find(name) or name!r}"]
        return InputError(f"{', '.join(filter(None, where))}: {cause}")

    def _number(self, name: str, row: int, cell: object) -> float:
        try:
            return float(as_text(cell) or "nan")
        except ValueError:
            raise self.error(row, name, f"{as_text(cell)!r} is not a number") from None


def as_text(cell: object) -> str:
    """A cell as an id or a category: the number 12.0 is '12', and a missing value is ''."""
    if cell is None:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return str(cell)


def as_table(data: Any, source: str | None = None) -> Table:
    """Copy a list of mappings, a mapping of columns, or a pandas or Polars frame."""
    if isinstance(data, Table):
        return data
    if hasattr(data, "columns") and hasattr(data, "to_numpy"):
        data = {header: _frame_column(data[header]) for header in data.columns}
    elif not isinstance(data, Mapping):
        data = _transposed(data)
    columns = {str(header): _column(header, cells) for header, cells in data.items()}
    lengths = {header: len(cells) for header, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"the columns differ in length: {lengths}")
    return Table(columns, np.arange(1, max(lengths.values(), default=0) + 1), source, "element")


def _transposed(records: Any) -> dict[Any, list[Any]]:
    if isinstance(records, str | bytes) or not isinstance(records, Iterable):
        raise InputError("the elements must be a list of mappings, a mapping of columns or a data frame")
    records = list(records)
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping) or not record:
            raise InputError(f"element {number}: expected a mapping such as {{id: a, p: 0.5}}, found {record!r}")
    headers = dict.fromkeys(header for record in records for header in record)
    return {header: [record.get(header) for record in records] for header in headers}


def _frame_column(series: Any) -> Any:
    if hasattr(series, "isna") and series.isna().to_numpy().any():  # pandas has several marks for a missing value
        return series.to_numpy(dtype=object, na_value=None)
    return series.to_numpy()


def _column(header: object, cells: Any) -> Array:
    if isinstance(cells, str | bytes | Mapping) or not isinstance(cells, Iterable) or getattr(cells, "ndim", 1) != 1:
        raise InputError(f"column {header!r} must be a list of cells")
    if isinstance(cells, np.ndarray):
        return cells.copy() if cells.dtype.kind in "fiu" else cells.astype(object)
    return np.fromiter(cells, object)
