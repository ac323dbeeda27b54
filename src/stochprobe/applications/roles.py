"""Lets a table keep its own headers: the caller says which column plays which role."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from stochprobe.constraints.checks import column_name
from stochprobe.errors import InputError, unknown
from stochprobe.model.columns import read_probabilities
from stochprobe.table import Table, as_table

ELEMENT_ROLES = ("id", "p", "weight", "deadline")

# Run on the user's own column, so that an error names it and not its copy.
_CHECKS: dict[str, Callable[[Table, str], object]] = {"p": read_probabilities, "weight": Table.amounts}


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
    copies, moved = {}, {}
    for role, name in mapping("columns", columns).items():
        if role not in roles:
            raise unknown("role", role, roles)
        header = table.header(column_name(f"the column for {role}", name))
        if role in _CHECKS:
            _CHECKS[role](table, header)
        if (holder := table.find(role)) != header:
            copies[role] = table.columns[header]
            if holder is not None:
                moved[holder] = f"{holder} (as given)"
    kept = {moved.get(header, header): cells for header, cells in table.columns.items()}
    return Cast(replace(table, columns=kept | copies) if copies else table, table, moved)


def mapping(name: str, value: Any) -> Mapping[Any, Any]:
    """An optional argument that is a mapping."""
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping, not {value!r}")
    return value or {}
