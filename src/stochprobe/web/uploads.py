"""A file that was sent to the page, and the table in it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stochprobe.errors import InputError, InputWarning, collected
from stochprobe.files.tables import parse_table, sheet_names
from stochprobe.table import Table
from stochprobe.web.form import Form

_PREVIEW_ROWS = 4
_PREVIEW_COLUMNS = 40


class Preview(NamedTuple):
    headers: list[str]
    rows: list[tuple[int, tuple[str, ...]]]
    """Each with its number."""
    faults: dict[int, list[str | None]]
    """For a row's number, the columns that are at fault."""


@dataclass
class Upload:
    name: str
    content: bytes
    _read: dict[tuple[str | None, bool], tuple[Table, list[InputWarning]]] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @cached_property
    def sheets(self) -> list[str]:
        return sheet_names(self.content, self.name)

    def parsed(self, sheet: str | None = None, skip_hidden: bool = False) -> tuple[Table, list[InputWarning]]:
        """The table, and the reader's doubts."""
        if (sheet, skip_hidden) not in self._read:
            with collected() as doubts:
                table = parse_table(self.content, self.name, sheet, skip_hidden=skip_hidden)
            if not len(table):
                raise InputError(f"{self.name}: it has a header, but no rows")
            self._read[sheet, skip_hidden] = table, doubts
        return self._read[sheet, skip_hidden]

    def table(self, form: Form, slot: str) -> Table:
        """As the form wants it read. Its errors name rows and columns alone, since they stand beside the file."""
        table, doubts = self.parsed()
        sheet = form.fields.get(name := sheet_field(slot)) or None
        if sheet is not None and sheet != table.sheet:
            with form.field(name):
                table, doubts = self.parsed(sheet)
        else:
            sheet = None
        if hidden := next((doubt for doubt in doubts if doubt.option == "skip_hidden"), None):
            if form.fix(slot, f"{slot}_skip_hidden", "Leave out hidden rows"):
                with form.field(slot):
                    table, doubts = self.parsed(sheet, skip_hidden=True)
            else:
                form.notes[slot].append(f"Hidden or filtered rows are read too; the first is row {hidden.row}")
        form.notes[slot] += [placed(doubt) for doubt in doubts if doubt.option not in ("sheet", "skip_hidden")]
        return replace(table, source=None)


def preview(table: Table, errors: Iterable[InputError]) -> Preview:
    """The first rows, and each that an error is about."""
    faults: dict[int, list[str | None]] = {}
    for error in errors:
        if error.row is not None:
            faults.setdefault(error.row, []).append(error.column)
    shown = table.take(np.flatnonzero((np.arange(len(table)) < _PREVIEW_ROWS) | np.isin(table.rows, list(faults))))
    headers = list(shown.columns)[:_PREVIEW_COLUMNS]
    cells = zip(*map(shown.texts, headers), strict=True)
    return Preview(headers, list(zip(shown.rows.tolist(), cells, strict=True)), faults)


def sheet_field(slot: str) -> str:
    return "sheet" if slot == "file" else f"{slot}_sheet"


def placed(doubt: InputError | InputWarning) -> str:
    """Its cause, after the cell that it is about, if it is about one."""
    return f"row {doubt.row}, column {doubt.column!r}: {doubt.cause}" if doubt.row and doubt.column else doubt.cause
