"""Cells that list several values, as a form's tick boxes give them: "Art, Music"."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np

from stochprobe.applications.roles import counts_by_value
from stochprobe.arrays import Array
from stochprobe.constraints.checks import column_name, listed, whole
from stochprobe.errors import place, shown, warn
from stochprobe.table import Table

_SEPARATOR = re.compile(r"[,;|\n]| / ")


def split_headers(table: Table, split: Iterable[str]) -> list[str]:
    with place(None, option="split"):
        names = [split] if isinstance(split, str) else listed("split", split)
        return [table.header(column_name("each of split", name)) for name in names]


def choices(table: Table, header: str) -> list[list[str]]:
    """For each row, the different values that its cell lists."""
    texts = table.texts(header).tolist()
    parts = {text: _parts(text) for text in set(texts)}
    return [parts[text] for text in texts]


def one_to_a_row(table: Table, split: Iterable[str]) -> Table:
    """With a row repeated for each value that it lists, so that a limit's value can be looked up as in any column."""
    for header in split_headers(table, split):
        lists = [values or [""] for values in choices(table, header)]
        table = table.take(np.repeat(np.arange(len(table)), list(map(len, lists))))
        cells = np.array([value for values in lists for value in values], object)
        table = table.holding({header: cells})
    return table


def side_by_side(table: Table, header: str) -> dict[str, Array]:
    """Columns of each row's first value, its second, and so on. There are at least two, as `Matching` wants."""
    columns = zip_longest(["", ""], *choices(table, header), fillvalue="")
    return {f"{header} (choice {number})": np.array(cells[1:], object) for number, cells in enumerate(columns, 1)}


def warn_of_lists(table: Table, header: str) -> None:
    """Where a limit takes each cell whole, though some share a part. A fixed form, such as "Salem, OR", is no list."""
    texts = table.texts(header).tolist()
    lists = {text: _parts(text) for text in dict.fromkeys(texts) if text}
    places = defaultdict(set)
    for values in lists.values():
        for position, value in enumerate(values):
            places[value.casefold()].add((position, len(values)))
    for text, values in lists.items():
        if len(values) > 1 and any(len(places[value.casefold()]) > 1 for value in values):
            cause = f"{shown(text)} counts as a value of its own. To count it under each that it lists, add "
            cause += f'--split "{header}", or split=[{header!r}] in Python'
            return warn(table.error(texts.index(text), header, cause, "split"))


def _parts(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, _SEPARATOR.split(text)))))


def by_value(table: Table, given: Mapping[Any, Any], what: str, split: Iterable[str]) -> dict[str, Any]:
    """Quotas or minimums by header. One that is given for "COLUMN:VALUE" takes the place of its column's."""
    if not table.columns:
        return dict(given)
    table = one_to_a_row(table, split)
    every: dict[str, int] = {}
    single: dict[str, Any] = {}
    for key, limit in given.items():
        key = column_name("a column", key)
        column, _, value = (key, "", None) if ":" not in key or table.find(key) else key.partition(":")
        header = table.header(column)
        if isinstance(limit, Mapping) or value is not None:
            single.setdefault(header, {}).update(limit if value is None else {value.strip(): limit})
        else:
            every[header] = min(count := whole(f"the {what} for {key!r}", limit), every.get(header, count))
    for header in single.keys() & every.keys():
        own: Any = counts_by_value(table, header, single[header], what)
        single[header] = dict.fromkeys(table.categories(header)[1], every[header]) | own
    return {**every, **single}
