"""The office's own order: who is ahead of whom."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Ints
from stochprobe.constraints.checks import column_name, keyed
from stochprobe.table import Table


class Order(NamedTuple):
    queue: Ints
    """Each element's, as a place in `names`."""
    rank: Ints
    """Within a queue, a lower one is ahead, and equal ones have no order."""
    names: list[str | None]
    """The values of `within`; or a single None."""

    def take(self, kept: Ints) -> "Order":
        return Order(self.queue[kept], self.rank[kept], self.names)


def read_order(table: Table, in_order: Mapping[str, Any], person: Ints) -> Order:
    keys = keyed(in_order, ["rank"], ["within"])
    header = column_name("rank", keys["rank"])
    ranks = table.numbers(header, empty=np.nan)
    table.require(header, ~np.isnan(ranks), "everyone needs a rank; fill it in, or delete the row")
    _check_agreed(table, header, ranks, person)
    rank = np.unique(ranks, return_inverse=True)[1]
    if keys.get("within") is None:
        return Order(np.zeros(len(table), np.int64), rank, [None])
    (queue,), names = table.categories(within := column_name("within", keys["within"]))
    table.require(within, queue >= 0, "everyone needs a queue; fill it in, or delete the row")
    _check_agreed(table, within, queue, person)
    return Order(queue, rank, [*names])


def _check_agreed(table: Table, header: str, values: Any, person: Ints) -> None:
    _, first, same = np.unique(person, return_index=True, return_inverse=True)
    for row in np.flatnonzero(values != values[first[same]])[:1]:
        other = first[same[row]]
        cause = f"{table.row_word} {table.rows[other]} is the same person, and has {table.texts(header)[other]!r}"
        raise table.error(row, header, f"{cause}; a person has one place in the order")
