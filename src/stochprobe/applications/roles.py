"""Reading users' tables. They keep their own headers: the caller says which column plays which role."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.constraints.checks import column_name
from stochprobe.errors import InputError, shown, unknown
from stochprobe.model.columns import read_probabilities
from stochprobe.table import Table, as_table
from stochprobe.table.headers import spelling

ELEMENT_ROLES = ("id", "p", "weight", "deadline")

# Run on the user's own column, so that an error names it and not its copy.
_READERS: dict[str, Callable[[Table, str], Floats]] = {"p": read_probabilities, "weight": Table.amounts}


class Cast(NamedTuple):
    table: Table
    """With a copy of each named column under its role's name."""
    given: Table
    moved: Mapping[str, str]
    """The new headers of columns that had a role's name, but do not play it."""

    def header(self, name: Any) -> str:
        """Where the column that the user calls `name` is now."""
        header = self.given.header(column_name("a column", name)) if self.given.columns else str(name)
        return self.moved.get(header, header)


def cast(data: Any, columns: Mapping[str, str] | None, roles: Sequence[str]) -> Cast:
    """`columns` maps some of the `roles` to headers."""
    table = as_table(data)
    copies = {}
    moved: dict[str, str] = {}
    for role, name in mapping("columns", columns).items():
        if role not in roles:
            raise unknown("role", role, roles)
        header = table.header(column_name(f"the column for {role}", name))
        cells = _READERS[role](table, header) if role in _READERS else table.columns[header]
        if spelling(header) != role:
            copies[role] = cells
            moved |= {holder: f"{holder} as given" for holder in table.columns if spelling(holder) == role}
    kept = {moved.get(header, header): cells for header, cells in table.columns.items()}
    return Cast(replace(table, columns=kept | copies) if copies else table, table, moved)


def mapping(name: str, value: Any) -> Mapping[Any, Any]:
    """An optional argument that is a mapping."""
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping, not {shown(value)}")
    return value or {}


def first_repeat(keys: Ints) -> tuple[int, int] | None:
    """The first position whose key came before, and where it did."""
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    again = np.flatnonzero(first[same] != np.arange(len(keys)))
    return (int(again[0]), int(first[same[again[0]]])) if len(again) else None
