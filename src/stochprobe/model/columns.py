"""The columns that every problem gives a meaning to."""

import numpy as np

from stochprobe.arrays import Array, Floats, Ints
from stochprobe.errors import shown, warn
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.table import Table
from stochprobe.table.headers import near_misses, spelling

MOST_TOTAL_WEIGHT = 1e150
"""Variances square the total weight, and that must not overflow."""


def read_ids(table: Table) -> Array:
    if (header := table.find("id")) is not None:
        ids = table.texts(header)
        distinct = set(ids.tolist())
        if len(distinct) == len(ids) and "" not in distinct:
            return ids
        if spelling(header) == "id":
            _refuse_ids(table, ids)
        _note(table, f"the column {shown(header)} has repeats or gaps, so the ids are the rows' numbers, from 1")
    return np.array(list(map(str, range(1, len(table) + 1))), dtype=object)


def read_probabilities(table: Table, column: str = "p") -> Floats:
    p = table.numbers(column)
    if len(p) and "%" in table.header(column) and "%" not in "".join(table.texts(column).tolist()):
        if p.max() > 1:
            table.require(column, (p >= 0) & (p <= 100), "a chance lies between 0% and 100%")
            return p / 100
        _note(table, f"no number under {shown(table.header(column))} is above 1, so 0.5 is read as 50%")
    remedy = "; write a percentage with its sign, as in 35%" if len(p) and p.min() >= 0 and p.max() <= 100 else ""
    table.require(column, (p >= 0) & (p <= 1), f"a chance lies between 0 and 1{remedy}")
    return p


def read_weights(table: Table) -> Floats:
    if (header := table.find("weight")) is None:
        for other in near_misses("weight", table.columns):
            _note(table, f"every weight is 1, as no column is named 'weight'. Is {shown(other)} meant to be?")
        return np.ones(len(table))
    if spelling(header) != "weight":
        _note(table, f"the column {shown(header)} is read as the weight, as none is named 'weight'")
    weight = table.amounts(header)
    total = np.cumsum(np.minimum(weight, 2 * MOST_TOTAL_WEIGHT))
    rule = f"the weights may sum to {MOST_TOTAL_WEIGHT:g} at most; use a larger unit"
    table.require(header, total <= MOST_TOTAL_WEIGHT, rule)
    return weight


def read_deadlines(table: Table) -> Ints:
    header = table.find("deadline")
    for other in near_misses("deadline", table.columns):
        if other != header:
            _note(table, f"the column {shown(other)} sets no deadline. Is it meant to be named 'deadline'?")
    if header is None:
        return np.full(len(table), NO_DEADLINE)
    deadline = table.numbers(header, empty=np.inf)
    valid = (deadline >= 0) & (deadline == np.floor(deadline))
    table.require(header, valid, "a deadline is a whole number of probes, or an empty cell for none")
    return np.minimum(deadline, NO_DEADLINE).astype(np.int64)


def _refuse_ids(table: Table, ids: Array) -> None:
    table.require("id", ids != "", "every element needs an id; fill it in, or delete the row")
    first: dict[str, int] = {}
    for row, element in enumerate(ids):
        if first.setdefault(element, row) != row:
            earlier = f"{table.row_word} {table.rows[first[element]]}"
            raise table.error(row, "id", f"{shown(element)} is also the id of {earlier}; each id must be unique")


def _note(table: Table, message: str) -> None:
    warn(f"{table.source}: {message}" if table.source else message)
