"""A table's columns as typed values, for data frames and workbooks."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from stochprobe.arrays import Array
from stochprobe.table.cells import as_list, as_text, as_texts
from stochprobe.table.headers import meaning
from stochprobe.table.numbers import CellError, read_numbers

_CODE = re.compile(r"\0(?:0\d|\+|\(\d+\) |\d+[eE]\d|\d{16})")
"""The start of a postcode, a phone number or a long key, which would lose something as a number."""


def typed(cells: Array, header: str, decimal: str | None) -> Array:
    """A column as numbers if all its cells are, with NaN for gaps. Ids and codes such as 007 stay as they are."""
    role = meaning(header)
    if cells.dtype == object and role != "id":
        texts = set(as_texts(cells).tolist()) - {""}
        with suppress(CellError):
            values = read_numbers(cells, decimal)
            lossless = not _CODE.search("\0" + "\0".join(texts))
            spellings = {text for text in texts if any(map(str.isdigit, text))}  # 1.1 and 1.10 may be two versions
            if role or (spellings and lossless and len(np.unique(values[~np.isnan(values)])) == len(spellings)):
                whole = ((values == np.floor(values)) & (np.abs(values) < 2**53)).all()
                return values.astype(np.int64) if whole else values
    return cells


def frame_column(given: Array, header: str, decimal: str | None, from_frame: bool, own_ids: bool) -> Any:
    """An array of numbers, or a list whose items are of one type or None. What came `from_frame` is typed already.

    Ids become text, unless they are the caller's `own_ids`.
    """
    cells = given if from_frame else typed(given, header, decimal)
    if cells.dtype != object:
        return cells
    items = [None if type(cell) is str and not cell and not from_frame else cell for cell in cells.tolist()]
    if len(set(map(type, items)) - {type(None)}) > 1 or (meaning(header) == "id" and not (from_frame or own_ids)):
        items = [as_text(item) or None for item in items]
    return [as_list(item) if isinstance(item, np.ndarray) else item for item in items]
