"""Who the rows are. Under `one_of` a person has a row for each level, and otherwise each row is a person."""

from collections.abc import Collection
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Array, Bools, Ints
from stochprobe.errors import unknown
from stochprobe.model import Problem
from stochprobe.table import Table, as_text


class Register(NamedTuple):
    """The user's own table, to look people up in."""

    table: Table
    header: str
    keys: Array
    """That column, which names each row."""
    ids: Array
    """The element that each row stands for."""


class People:
    def __init__(self, problem: Problem, settled: Collection[str]) -> None:
        """`settled` are the ids that were probed or have withdrawn, at most one for a person."""
        self._problem, self._settled, self.have_levels = problem, settled, problem.one_of is not None
        self.names: Array = problem.table.texts(as_text(problem.one_of)) if self.have_levels else problem.ids
        """For each row, whose it is."""
        self.ids: Array = problem.ids
        self.number: Ints = problem.office.person

    @cached_property
    def standing(self) -> Ints:
        """For each row, the one that stands for its person: that which is settled, or else their first."""
        standing, settled = self._first.copy(), self._problem.positions(self._settled)
        standing[self.number[settled]] = settled
        return standing[self.number]

    @cached_property
    def listed(self) -> Ints:
        """Those rows, one for each person, in the table's order."""
        return self.standing[np.sort(self._first)]

    def with_others(self, positions: Ints) -> Bools:
        """These rows, and the others of the same people."""
        return np.isin(self.number, self.number[positions])

    def ids_of(self, element: str) -> list[str]:
        """All the ids of this one's person."""
        return self._ids[self.name_of(element)] if self.have_levels else [element]

    def name_of(self, element: str) -> str:
        return str(self.names[self._problem.positions([element])[0]])

    def find(self, name: str | int) -> str:
        """The id that stands for a person, who is named by any of their ids too."""
        problem = self._problem
        if not self.have_levels:
            return str(problem.ids[problem.positions([name])[0]])
        for names in (self.names, problem.ids):
            for row in np.flatnonzero(names == as_text(name).strip())[:1]:
                return str(problem.ids[self.standing[row]])
        raise unknown("person", name, dict.fromkeys(self.names.tolist()))

    def varying(self, table: Table) -> list[str]:
        """The headers of a table of all rows under which some person's rows differ."""
        if not self.have_levels:
            return []
        first = self._first[self.number]
        return [header for header in table.columns if ((texts := table.texts(header)) != texts[first]).any()]

    def sheet(self, table: Table, probed: Ints) -> Table:
        """One row of such a table for each person. Until they are probed, what hangs on the level is empty."""
        if not self.have_levels:
            return table
        undecided = ~np.isin(self.listed, probed) & (np.bincount(self.number)[self.number[self.listed]] > 1)
        own = table.take(self.listed)
        blank = {name: emptied(own.columns[name], undecided) for name in self.varying(table)}
        return own.holding(blank)

    @cached_property
    def _ids(self) -> dict[str, list[str]]:
        ids: dict[str, list[str]] = {}
        for name, element in zip(self.names.tolist(), self.ids.tolist(), strict=True):
            ids.setdefault(name, []).append(element)
        return ids

    @cached_property
    def _first(self) -> Ints:
        return np.unique(self.number, return_index=True)[1]


def emptied(cells: Array, where: Bools) -> Array:
    cells = cells.astype(object)
    cells[where] = None
    return cells


def apart_from_persons(document: dict[str, Any], problem: Problem) -> bool:
    """Rename a problem file's ids to `person@id`, if one of them is another person's name, as row numbers can be.

    Returns whether it did. Limits that list their elements by id keep the ids as they are.
    """
    names = People(problem, ()).names
    own = dict(zip(problem.ids.tolist(), names.tolist(), strict=True))
    if not any(own.get(name, name) != name for name in names.tolist()) or lists_ids(document):
        return False
    for row, (element, name) in zip(document["elements"], own.items(), strict=True):
        row["id"] = f"{name}@{element}"
    return True


def lists_ids(document: dict[str, Any]) -> set[str]:
    """The types of a problem file's limits that list their elements by id."""
    return {entry["type"] for side in ("inner", "outer") for entry in document[side]} & {"packing", "laminar"}
