"""Finds the table in a sheet's rows: its header below any title, without blank rows and columns."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from stochprobe.arrays import Array, Ints, joined
from stochprobe.errors import InputError, place, shown, warn
from stochprobe.table import Table, as_text
from stochprobe.table.headers import check_distinct, meaning
from stochprobe.table.numbers import decimal_mark
from stochprobe.table.size import check_size

Row = Sequence[Any]

TOP_ROWS = 100
"""The header is looked for in this many rows that are not blank."""

_BATCH_ROWS = 250  # so few stay in the processor's cache, and seldom wake the garbage collector
_MOST_SHARED = 20_000
_EVIDENCE_ROWS = 2_000
_SUBTOTAL_ROWS = 20_000
_QUOTE_IT = 'put quotes around any cell that holds the separator, such as "1,250"'
_NUMERIC = re.compile(r"[-+]?\d[\d.,]* ?%?")
_TOTAL = re.compile(
    r"(?:(?:grand |sub-? ?)?totals?(?: général| general)?|sum|average|mean|summe|gesamt(?:summe|ergebnis)?|ergebnis"
    r"|totale|totaal|totalt|somme|s[ou]mm?a|razem|celkem|toplam|итого|всего|合計|合计|总计|합계)(?: ?:| ?\(.*\))?",
    re.IGNORECASE,
)


def header_position(rows: Sequence[Row]) -> int:
    """Which of a sheet's first rows, none of them blank, is the header."""
    filled = [filled_cells(row) for row in rows]
    widest = max(map(len, filled))
    wide = [position for position, cells in enumerate(filled) if len(cells) > widest / 2]
    worded = (position for position in range(len(rows)) if not any(map(_NUMERIC.fullmatch, filled[position])))
    return next(
        chain(
            (position for position, cells in enumerate(filled) if known_headers(cells) > 1),
            (position for position in worded if position in wide and known_headers(filled[position])),
            wide,
        )
    )


def filled_cells(row: Row) -> list[str]:
    return list(filter(None, map(str.strip, map(as_text, row))))


def known_headers(cells: Iterable[str]) -> int:
    return len(set(map(meaning, cells)) - {None})


def table_in(rows: Iterable[Row], source: str, decimal: str | None, height: int) -> Table:
    """The table in all of a sheet's rows, from the first.

    `decimal` is the mark to assume if no number shows it, and `height` is at least the number of rows.
    """
    rows = iter(rows)
    top = list(islice(((number, row) for number, row in enumerate(rows, 1) if filled_cells(row)), TOP_ROWS))
    if not top:
        raise InputError(f"{source}: it is empty; a table needs a header row, such as id,p,weight")
    position = header_position([row for _, row in top])
    number, header = top[position]
    for above, row in top[:position]:
        cells = filled_cells(row)
        if len(cells) >= max(3, len(filled_cells(header))) and any(map(_NUMERIC.fullmatch, cells)):
            warn(f"{source}, row {above}: it is left out, as it lies above the header in row {number}")
    names = [" ".join(as_text(cell).split()) for cell in header]
    with place(source):
        check_size(height - number, len(names))
    with place(f"{source}, row {number}"):
        check_distinct(filter(None, names))

    body = _Body(source, names)
    body.add([row for _, row in top[position + 1 :]], np.array([at for at, _ in top[position + 1 :]], dtype=np.int64))
    number = top[-1][0] + 1
    while batch := list(islice(rows, _BATCH_ROWS)):
        body.add(batch, np.arange(number, number + len(batch)))
        number += len(batch)
    columns, numbers = body.finish()
    table = Table(columns, numbers, source, decimal=_decimal(columns, decimal))
    _refuse_totals(table)
    return table


class _Body:
    """Gathers rows into columns, a batch at a time, so that the rows never all exist at once."""

    def __init__(self, source: str, names: list[str]) -> None:
        self.source, self.names = source, names
        self.parts: list[list[Array]] = [[] for _ in names]
        self.numbers: list[Ints] = []
        self.seen: list[dict[str, str]] = [{} for _ in names]
        self.first_of_width: dict[int, int] = {}

    def add(self, rows: list[Row], numbers: Ints) -> None:
        if set(map(len, rows)) == {len(self.names)}:
            self.first_of_width.setdefault(len(self.names), numbers[0])
        else:
            rows = [self._fitted(row, number) for row, number in zip(rows, numbers, strict=True)]
        columns = list(map(self._trimmed, zip(*rows, strict=True), self.seen))
        kept = np.zeros(len(rows), np.bool_)
        for cells in columns:
            if not kept.all():
                kept |= cells != ""
        for parts, cells in zip(self.parts, columns, strict=False):
            parts.append(cells[kept])
        self.numbers.append(numbers[kept])

    def finish(self) -> tuple[dict[str, Array], Ints]:
        self._warn_of_uneven_rows()
        columns, numbers = {}, joined(self.numbers, np.int64)
        for index, (name, parts) in enumerate(zip(self.names, self.parts, strict=True)):
            cells = joined(parts, object)
            parts.clear()
            if not name and (filled := cells != "").any():
                name = f"column {_column_letters(index)}"
                if index:  # in the first place, it is only the index that pandas and R write
                    warn(f"{self.source}, row {numbers[filled.argmax()]}: {name} holds something, but has no header")
            if name:
                columns[name] = cells
        return columns, numbers

    def _fitted(self, row: Row, number: int) -> Row:
        width = len(self.names)
        if filled_cells(row[width:]):
            raise InputError(self._uneven(number, len(row), _QUOTE_IT))
        if len(row) not in self.first_of_width and filled_cells(row):
            self.first_of_width[len(row)] = number
        return [*row[:width], *[""] * (width - len(row))]

    def _warn_of_uneven_rows(self) -> None:
        """A separator at the end of every row is harmless. At the end of only some, their cells may have shifted."""
        for width, number in islice(self.first_of_width.items(), 5):
            if any(self.names[width:]):
                warn(self._uneven(number, width, "in such rows, the last cells are taken to be empty"))
            elif width > max(len(self.names), min(self.first_of_width)):
                warn(self._uneven(number, width, _QUOTE_IT))

    def _uneven(self, number: int, width: int, advice: str) -> str:
        return (
            f"{self.source}, row {number}: the header has {len(self.names)} cells, but this row has {width}; {advice}"
        )

    @staticmethod
    def _trimmed(cells: Row, seen: dict[str, str]) -> Array:
        try:
            texts = list(map(str.strip, cells))
        except TypeError:
            return np.fromiter((cell.strip() if isinstance(cell, str) else cell for cell in cells), object)
        # While a column has few distinct texts, each is stored once.
        return np.fromiter(map(seen.setdefault, texts, texts) if len(seen) < _MOST_SHARED else texts, object)


def _column_letters(index: int) -> str:
    return (_column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _decimal(columns: dict[str, Array], assumed: str | None) -> str | None:
    """The chances tell the mark best, since a column of lists or of version numbers can look like decimals."""
    marks = {name: decimal_mark(cells[:_EVIDENCE_ROWS]) for name, cells in columns.items() if meaning(name) != "id"}
    proved = {mark for name, mark in marks.items() if mark and meaning(name) == "p"} or set(marks.values()) - {None}
    return assumed if not proved else proved.pop() if len(proved) == 1 else None


def _refuse_totals(table: Table) -> None:
    """A row labelled as a total is refused if its cells bear that out: Total is also the name of a company."""
    if len(table) < 2:
        return
    first = list(map(as_text, next(iter(table.columns.values()))[:_SUBTOTAL_ROWS]))
    labels = set(islice(filter(_TOTAL.fullmatch, first), 20))
    for row in sorted({first.index(label) for label in labels} | {len(table) - 1}):
        for name, cells in table.columns.items():
            label = cells[row]
            if isinstance(label, str) and _TOTAL.fullmatch(label) and table.texts(name).tolist().count(label) == 1:
                if any(_sums_up(table, other, row) for other in table.columns):
                    raise table.error(row, name, f"{shown(label)} marks a totals row; delete that row")
                if row == len(table) - 1:
                    warn(
                        str(table.error(row, name, f"{shown(label)} is read as an element; delete it if it is a total"))
                    )


def _sums_up(table: Table, name: str, row: int) -> bool:
    """Whether a cell is the only empty one in its column, or the sum of the others."""
    empty = table.texts(name) == ""
    if empty[row]:
        return bool(empty.sum() == 1) and meaning(name) != "deadline"
    with suppress(InputError), np.errstate(all="ignore"):
        values = table.numbers(name, empty=0.0)
        others = np.delete(values, row)
        return bool(np.count_nonzero(others) > 1 and np.isclose(values[row], others.sum(), rtol=1e-3, atol=0))
    return False
