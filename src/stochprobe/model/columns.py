"""The columns that every problem gives a meaning to."""

import re
from contextlib import suppress

import numpy as np

from stochprobe.arrays import Array, Floats, Ints
from stochprobe.errors import InputError, shown, warn
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.table import Table
from stochprobe.table.headers import meaning, near_misses, spelling
from stochprobe.table.numbers import is_missing, is_number
from stochprobe.table.table import doubtful

MOST_TOTAL_WEIGHT = 1e150
"""Variances square the total weight, and that must not overflow."""

_DEADLINE = (
    "a deadline counts tries, or waves where there are waves, and is no date: 3 means one of the first 3. "
    "Write a whole number, or leave the cell empty for none"
)
_DATES = (36_526, 73_050, 20_000_000, 21_000_000)
"""The years 2000 to 2099, as a spreadsheet counts days and as in 20270301."""
_MERIT = re.compile(
    r"score|bewertung|punkte|\b(?:rating|grade|mark|point|star|value|worth|merit|quality|fit"
    r"|gpa|utility|benefit|importance|impact|amount|revenue|profit|assessment|evaluation|performance|overall|total"
    r"|note|nota|puntuación|valor|valeur|wert)s?\b",
    re.IGNORECASE,
)
_ORDER = re.compile(r"\b(?:rank|ranking|ranked|rang|priority|position|preference)\b", re.IGNORECASE)
"""Under such a header 1 is the best, so as a weight it would put the worst first."""


def read_ids(table: Table) -> Array:
    if (header := table.find("id")) is not None:
        ids = table.texts(header)
        distinct = set(texts := ids.tolist())
        if len(distinct) == len(ids) and "" not in distinct:
            if doubt := doubtful(texts):
                warn(table.error(texts.index(doubt[0]), header, f"{shown(doubt[0])} {doubt[1]}"))
            return ids
        if spelling(header) == "id":
            _refuse_ids(table, ids)
        _note(
            table, header, f"the column {shown(header)} has repeats or gaps, so the ids are the rows' numbers, from 1"
        )
    numbers = range(1, len(table) + 1)
    if table.frame_index is not None and table.index.tolist() not in (list(numbers), list(range(len(table)))):
        cause = "the ids are the rows' positions, from 1, and not the frame's index, so `df.loc` would find other rows"
        _note(table, "id", f"{cause}; to use the index, pass `df.assign(id=df.index)`")
    return np.array(list(map(str, numbers)), dtype=object)


def read_probabilities(table: Table, column: str = "p") -> Floats:
    p = table.numbers(column)
    if len(p) and "%" in table.header(column) and "%" not in "".join(table.texts(column).tolist()):
        if p.max() > 1:
            table.require(column, (p >= 0) & (p <= 100), "a chance lies between 0% and 100%")
            return p / 100
        _note(
            table,
            table.header(column),
            f"no number under {shown(table.header(column))} is above 1, so 0.5 is read as 50%",
        )
    unsigned = len(p) and p.min() >= 0 and 1 < p.max() <= 100 and "%" not in "".join(table.texts(column).tolist())
    remedy = "; write a percentage with its sign, as in 35%" if unsigned else ", or 0% and 100%"
    table.require(column, (p >= 0) & (p <= 1), f"a chance lies between 0 and 1{remedy}")
    return p


def read_weights(table: Table, ordered: bool = False) -> Floats:
    """Where an order says who comes first, no score is missed as a weight."""
    if (header := table.find("weight")) is None:
        slips = [header for header in near_misses("weight", table.columns) if not is_order(header)]
        unnamed = "every weight is 1, as no column is named 'weight'"
        if likely := slips or ([] if ordered else likely_scores(table)):
            names = " or ".join(map(shown, likely[:3]))
            _note(table, likely[0], f"{unnamed}. If {names} is meant to be, and more is better, rename it")
        elif ranks := [
            header for header in table.columns if is_order(header) and not ordered and _varies(table, header)
        ]:
            cause = f"{unnamed}. To follow {shown(ranks[0])}, keep it as the order, with --in-order or in_order"
            _note(table, ranks[0], cause)
        return np.ones(len(table))
    if spelling(header) != "weight":
        _note(table, header, f"the column {shown(header)} is read as the weight, as none is named 'weight'")
    weight = table.amounts(header)
    total = np.cumsum(np.minimum(weight, 2 * MOST_TOTAL_WEIGHT))
    rule = f"the weights may sum to {MOST_TOTAL_WEIGHT:g} at most; use a larger unit"
    table.require(header, total <= MOST_TOTAL_WEIGHT, rule)
    return weight


def read_deadlines(table: Table) -> Ints:
    header = table.find("deadline")
    for other in near_misses("deadline", table.columns):
        if other != header:
            _note(table, other, f"the column {shown(other)} sets no deadline. Is it meant to be named 'deadline'?")
    if header is None:
        return np.full(len(table), NO_DEADLINE)
    try:
        deadline = table.numbers(header, empty=np.inf)
    except InputError:  # the usual advice, to format a date as a number, would give a count of days since 1900
        worded = [text[:1] != "#" and not is_number(text) and not is_missing(text) for text in table.texts(header)]
        table.require(header, ~np.array(worded), _DEADLINE)
        raise
    table.require(header, (deadline >= 0) & (deadline == np.floor(deadline)), _DEADLINE)
    dated = np.isin(np.searchsorted(_DATES, deadline), (1, 3)) & (deadline > len(table))
    for row in np.flatnonzero(dated)[deadline[dated] % 1000 > 0][:1]:
        warn(table.error(row, header, f"{deadline[row]:.0f} looks like a date, and limits nothing: {_DEADLINE}"))
    return np.minimum(deadline, NO_DEADLINE).astype(np.int64)


def _refuse_ids(table: Table, ids: Array) -> None:
    table.require("id", ids != "", "every element needs an id; fill it in, or delete the row")
    first: dict[str, int] = {}
    row = next(row for row, element in enumerate(ids) if first.setdefault(element, row) != row)
    earlier = f"{table.row_word} {table.rows[first[ids[row]]]}"
    raise table.error(row, "id", f"{shown(ids[row])} is also the id of {earlier}; each id must be unique")


def likely_scores(table: Table) -> list[str]:
    """The columns of numbers that differ, whose headers speak of merit."""
    named = [header for header in table.columns if speaks_of_merit(header) and not meaning(header)]
    return [header for header in named if _varies(table, header)]


def speaks_of_merit(header: str) -> bool:
    return bool(_MERIT.search(_spaced(header))) and not is_order(header)


def is_order(header: str) -> bool:
    """Whether a header speaks of a place in a list, and not of a score that leads to one."""
    return bool(_ORDER.search(spaced := _spaced(header))) and not re.search(
        "(score|points|value|weight)$", spaced.lower()
    )


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header)


def _varies(table: Table, header: str) -> bool:
    with suppress(InputError):
        values = table.numbers(header, empty=0)
        return len(np.unique(values)) > 1 and not np.array_equal(values, table.numbers("p"))
    return False


def _note(table: Table, header: str, cause: str) -> None:
    warn(table.error_at(None, header, cause))
