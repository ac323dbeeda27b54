"""Frees a table of its source's way of writing numbers, so that it means the same wherever it is stored."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stochprobe.arrays import Array
from stochprobe.errors import InputError
from stochprobe.table.table import Table


def portable(table: Table, keep: Collection[str] = ()) -> Table:
    """The table with numbers in place of texts such as `0,5` and `1.234`, except in the ids and the columns `keep`."""
    if table.decimal == ".":
        return table
    keep = {*keep, table.find("id") or ""}
    columns = {name: cells if name in keep else _plain(table, name) for name, cells in table.columns.items()}
    return replace(table, columns=columns, decimal=".")


def _plain(table: Table, name: str) -> Array:
    cells = table.columns[name]
    if any(isinstance(cell, str) and ("," in cell or "." in cell) for cell in cells):
        with suppress(InputError):
            return table.numbers(name, empty=np.nan)
    return cells
