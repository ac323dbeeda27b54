"""A table of cells as the user gave them, read as text or as numbers on demand."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from itertools import chain, count
from typing import Any

import numpy as np

from stochprobe.arrays import Array, Floats, Ints
from stochprobe.errors import InputError, shown, unknown, warn
from stochprobe.table.cells import FORMULA_ERRORS, UNSAVED, as_text, as_texts, lookalikes
from stochprobe.table.frames import frame_column
from stochprobe.table.headers import SYNONYMS, headers_for, near_misses, spelling
from stochprobe.table.numbers import CellError, read_numbers


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. Each is a numeric array or an array of objects."""

    columns: Mapping[str, Array]
    rows: Ints
    """Each row's number, as its source shows it."""
    source: str | None = None
    row_word: str = "row"
    decimal: str | None = "."
    """The decimal mark of the source as a whole, or None if that is unclear. It settles a column such as `1.234`."""
    sheet: str | None = None
    """Its name, if the workbook has several."""
    library: str | None = None
    """The library of the frame that it was made from: pandas or polars."""
    frame_index: Any = None
    """The whole index of that pandas frame."""
    given_ids: Array | None = None
    """The whole column of ids, as the caller's own objects. A problem keeps them as text."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def index(self) -> Any:
        """The pandas index of these rows, or None if they came from elsewhere."""
        return None if self.frame_index is None else self.frame_index[self.rows - 1]

    def find(self, name: str) -> str | None:
        """The header that `name` refers to, if there is one: in any case and spacing, or by a usual synonym."""
        headers = headers_for(name, self.columns)
        if len(headers) > 1:
            both = " and ".join(map(shown, headers[:2]))
            raise self.error_at(None, headers[1], f"the columns {both} could both be {name!r}; rename one of them")
        return headers[0] if headers else None

    def header(self, name: str) -> str:
        """The header that `name` refers to."""
        if (header := self.find(name)) is None:
            slips = [slip for word in SYNONYMS.get(name, ()) for slip in near_misses(word, self.columns)]
            if slips:
                raise self.error_at(
                    None, name, f"unknown column {name!r}. Did you mean {shown(slips[0])}? If so, rename it."
                )
            raise self.error_at(None, name, str(unknown("column", name, self.columns)))
        return header

    def cells(self, name: str) -> Array:
        # An empty list of elements has no headers, yet any constraint holds on it.
        return self.columns[self.header(name)] if len(self) or self.columns else np.empty(0, object)

    def texts(self, name: str) -> Array:
        """A column as `str` objects; an empty cell is ''."""
        return as_texts(self.cells(name))

    def numbers(self, name: str, empty: float | None = None) -> Floats:
        """A column as numbers. Empty cells become `empty`, and are refused if that is None."""
        try:
            values = read_numbers(self.cells(name), self.decimal)
        except CellError as error:
            raise self.error(error.position, name, error.cause) from None
        missing = np.isnan(values)
        if empty is None:
            self.require(name, ~missing, "a number is needed; fill it in, or delete the row")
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
        if names not in self._categories:  # inner and outer constraints often name the same columns
            self._categories[names] = self._numbered(names)
        codes, texts = self._categories[names]
        return codes.copy(), texts.copy()

    def to_pandas(self) -> Any:
        """A pandas frame, with the index of the frame that the table was made from, if any.

        A column of numbers is read as it is for planning, so `35%` is 0.35. Ids and codes such as `007` stay text.
        """
        pandas, index = import_module("pandas"), self.index
        frame = pandas.DataFrame(self._frame_columns(), index=index)
        return frame if index is None else frame.drop(columns=index.names, errors="ignore")

    def to_polars(self) -> Any:
        """A Polars frame, with its columns read as for `to_pandas`."""
        return import_module("polars").DataFrame(self._frame_columns(), nan_to_null=True, strict=False)

    def take(self, positions: Ints) -> "Table":
        columns = {header: cells[positions] for header, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[positions])

    def with_columns(self, columns: Mapping[str, Array]) -> "Table":
        """This table with some columns added, or replaced under their own headers. A synonym's cells are not lost."""
        return self.holding({self._header_to_hold(name, cells): cells for name, cells in columns.items()})

    def holding(self, columns: Mapping[str, Array]) -> "Table":
        """This table with some columns added or replaced, under exactly these headers."""
        return replace(self, columns={**self.columns, **columns})

    def with_given_ids(self) -> "Table":
        """With the caller's own objects, such as the number 127, in place of the ids' texts."""
        if self.given_ids is None:
            return self
        ids = self.given_ids[self.rows - 1]
        found = [
            header for header in headers_for("id", self.columns) if np.array_equal(self.texts(header), as_texts(ids))
        ]
        return self.holding(dict.fromkeys(found, ids))

    def free_header(self, name: str, prefix: str) -> str:
        """A header for a column of ours, that none of the user's has."""
        while any(header.casefold() == name for header in self.columns):
            name = prefix + name
        return name

    def require(self, name: str, valid: Array, rule: str) -> None:
        """Refuse the first cell of a column that is not `valid`."""
        if not valid.all():
            row = int(np.argmin(valid))
            text = as_text(self.cells(name)[row])
            raise self.error(row, name, f"found {shown(text) if text else 'an empty cell'}, but {rule}")

    def error(self, row: int, name: str | None, cause: str, option: str | None = None) -> InputError:
        """An error in the row at this position, and in the column `name` if there is one."""
        return self.error_at(int(self.rows[row]), name and (self.find(name) or name), cause, option)

    def error_at(self, number: int | None, header: str | None, cause: str, option: str | None = None) -> InputError:
        """An error in the row that the source gives this number. With no row, the cause itself names the column."""
        where = [self.source, self.source and self.sheet and f"sheet {shown(self.sheet)}"]
        if number is not None:
            where += [f"{self.row_word} {number}", header and f"column {header!r}"]
        message = ": ".join(filter(None, [", ".join(filter(None, where)), cause]))
        return InputError(message, file=self.source, row=number, column=header, option=option, cause=cause)

    @cached_property
    def _categories(self) -> dict[tuple[str, ...], tuple[Ints, list[str]]]:
        return {}

    def _frame_columns(self) -> dict[str, Any]:
        known = self.decimal, bool(self.library), self.given_ids is not None
        return {header: frame_column(cells, header, *known) for header, cells in self.columns.items()}

    def _numbered(self, names: tuple[str, ...]) -> tuple[Ints, list[str]]:
        code = defaultdict(count().__next__, {"": -1})
        cells = chain.from_iterable(map(self.texts, names))
        codes = np.fromiter(map(code.__getitem__, cells), np.int64).reshape(len(names), len(self))
        texts = list(code)[1:]
        if doubt := doubtful(texts):
            column, row = np.argwhere(codes == code[doubt[0]])[0]
            warn(self.error(row, names[column], f"{shown(doubt[0])} {doubt[1]}"))
        return codes, texts

    def _header_to_hold(self, name: str, cells: Array) -> str:
        for header in headers_for(name, self.columns):
            if spelling(header) == spelling(name) or np.array_equal(self.texts(header), as_texts(cells)):
                return header
        return name


def doubtful(texts: list[str]) -> tuple[str, str] | None:
    """Among distinct ids or categories, one that was probably not meant as such, and why."""
    if errors := sorted((FORMULA_ERRORS | {UNSAVED}).intersection(texts)):
        return errors[0], "looks like a formula's error, and counts as a value like any other"
    if pair := lookalikes(texts):
        return pair[1], f"and {shown(pair[0])} count as different values; spell them alike if they are one"
    return None
