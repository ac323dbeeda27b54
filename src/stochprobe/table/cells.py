"""Single cells as text."""

import math
from typing import Self

import numpy as np

from stochprobe.arrays import Array

FORMULA_ERRORS = frozenset(
    {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#NV", "#WERT!"}
)


class WrittenNumber(float):
    """A number that keeps its spelling, as `1.10` in YAML may turn out to be an id."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = str(text)
        return number


def as_text(cell: object) -> str:
    """A cell as an id or a category: the number 12.0 is '12', a list is 'a;b', and a missing value is ''."""
    if cell is None:
        return ""
    if isinstance(cell, WrittenNumber):
        return cell.text
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    if (items := as_list(cell)) is not None:
        return ";".join(map(as_text, items))
    return cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell)


def as_list(cell: object) -> list[object] | None:
    """The items of a cell that holds several."""
    if isinstance(cell, set | frozenset):
        return sorted(cell, key=as_text)
    if isinstance(cell, np.ndarray):
        return list(cell.ravel())
    return list(cell) if isinstance(cell, list | tuple) else None


def as_texts(cells: Array) -> Array:
    if cells.dtype.kind in "iu":
        return np.fromiter(map(str, cells.tolist()), object, len(cells))
    if set(map(type, cells)) <= {str}:
        return cells.astype(object, copy=False)
    return np.fromiter(map(as_text, cells.tolist()), object, len(cells))
