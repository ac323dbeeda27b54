"""The columns that every problem gives a meaning to."""

import numpy as np

from stochprobe.arrays import Array, Floats, Ints
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.table import Table


def read_ids(table: Table) -> Array:
    if table.find("id") is None:
        return np.array(list(map(str, range(1, len(table) + 1))), dtype=object)
    ids = table.texts("id")
    table.require("id", ids != "", "every element needs an id")
    if len(set(ids.tolist())) < len(ids):
        first: dict[str, int] = {}
        for row, element in enumerate(ids):
            if first.setdefault(element, row) != row:
                earlier = f"{table.row_word} {table.rows[first[element]]}"
                raise table.error(row, "id", f"{element!r} is also the id of {earlier}; each id must be unique")
    return ids


def read_probabilities(table: Table, column: str = "p") -> Floats:
    p = table.numbers(column)
    remedy = "; write a percentage with its sign, as in 35%" if len(p) and p.min() >= 0 and p.max() <= 100 else ""
    table.require(column, (p >= 0) & (p <= 1), f"a chance lies between 0 and 1{remedy}")
    return p


def read_deadlines(table: Table) -> Ints:
    if table.find("deadline") is None:
        return np.full(len(table), NO_DEADLINE)
    deadline = table.numbers("deadline", empty=np.inf)
    valid = (deadline >= 0) & (deadline == np.floor(deadline))
    table.require("deadline", valid, "a deadline is a whole number of probes, or an empty cell for none")
    return np.minimum(deadline, NO_DEADLINE).astype(np.int64)
