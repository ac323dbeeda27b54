"""What a pool says of its people besides who can give to whom: ages, blood groups, and when they are there.

A fact is checked only when a plan needs it, so a slip in one that plays no part stops nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.constraints.checks import amount, listed
from stochprobe.errors import InputError, place, shown
from stochprobe.table import Table, as_text

TIMES = ("arrival", "departure", "temporary_departures")
NEVER = 2**40
"""The departure of someone who stays."""


@dataclass(frozen=True)
class Facts:
    """Of the donors, or of the recipients. They come from a mapping by id, or else from the table of arcs."""

    who: str
    names: Sequence[str]
    given: Mapping[str, Any]
    arcs: Table
    person: Ints
    """For each row of `arcs`, the place in `names` of its donor or recipient."""

    def has(self, fact: str) -> bool:
        in_table = (column := self._column(fact)) and (self.arcs.texts(column) != "").any()
        return bool(in_table) or any(facts.get(fact) not in (None, []) for facts in self.given.values())

    def cells(self, fact: str) -> list[Any]:
        """As they were given; None where nothing is."""
        found: list[Any] = [None] * len(self.names)
        if column := self._column(fact):
            texts = one_each(self.arcs, column, self.arcs.texts(column), self.person)
            for person, text in zip(np.unique(self.person), texts, strict=True):
                found[person] = text or None
        return [self.given.get(name, {}).get(fact, cell) for name, cell in zip(self.names, found, strict=True)]

    def numbers(self, fact: str, whole: bool = False) -> Floats:
        """NaN where there is none."""
        values = np.full(len(self.names), np.nan)
        if column := self._column(fact):
            cells = self.arcs.numbers(column, empty=np.nan)
            valid = (cells >= 0) & (cells < NEVER) & ~(whole & (cells != np.floor(cells)))
            self.arcs.require(column, valid | np.isnan(cells), _PERIOD if whole else "it must be 0 or more")
            one_each(self.arcs, column, np.nan_to_num(cells, nan=-1), self.person)
            values[self.person] = cells
        for person, name in enumerate(self.names):
            if (value := self.given.get(name, {}).get(fact)) is not None:
                with place(f"{self.who} {name!r}"):
                    values[person] = _period(fact, value) if whole else amount(f"the {fact}", value)
        return values

    def absences(self) -> list[list[int]]:
        """For each, the periods of `temporary_departures`. A table's cell holds them as `3;4`."""
        fact, found = TIMES[2], []
        for name, cell in zip(self.names, self.cells(fact), strict=True):
            with place(f"{self.who} {name!r}"):
                periods = cell.replace(";", " ").split() if isinstance(cell, str) else listed(fact, cell or [])
                found.append([_period(fact, period) for period in periods])
        return found

    def _column(self, fact: str) -> str | None:
        return self.arcs.find(f"donor_{fact}" if self.who == "donor" else fact)


class Stays(NamedTuple):
    """When each pair and altruist is in the pool. They are gone from the period of their departure."""

    arrival: Ints
    departure: Ints
    absent: Mapping[int, list[int]]
    """By period, who is away for it."""
    undated: list[str]
    """Those with no arrival, who are taken to be there from period 0."""

    @staticmethod
    def of(recipients: Facts, donors: Facts, altruists: Ints) -> "Stays":
        """`altruists` are places among the donors."""
        names = [*recipients.names, *(donors.names[donor] for donor in altruists)]
        arrives, departs = (
            np.append(recipients.numbers(fact, whole=True), donors.numbers(fact, whole=True)[altruists])
            for fact in TIMES[:2]
        )
        arrival, departure = np.nan_to_num(arrives).astype(np.int64), np.nan_to_num(departs, nan=NEVER).astype(np.int64)
        if len(early := np.flatnonzero(departure < arrival)):
            name, first = names[early[0]], early[0]
            raise InputError(f"{name!r} departs in period {departure[first]}, but arrives only in {arrival[first]}")
        absent: dict[int, list[int]] = {}
        of_donors = donors.absences()
        for person, periods in enumerate(recipients.absences() + [of_donors[donor] for donor in altruists]):
            for period in periods:
                absent.setdefault(period, []).append(person)
        return Stays(arrival, departure, absent, [names[person] for person in np.flatnonzero(np.isnan(arrives))])

    def present(self, period: int) -> Bools:
        present = (self.arrival <= period) & (period < self.departure)
        present[self.absent.get(period, [])] = False
        return present


def by_id(name: str, people: Mapping[Any, Any]) -> dict[str, Any]:
    for person, facts in people.items():
        if not isinstance(facts, Mapping):
            raise InputError(f"{name} must give {shown(person)} a mapping of facts, not {shown(facts)}", option=name)
    return {as_text(person): facts for person, facts in people.items()}


def one_each(table: Table, column: str, cells: Array, person: Ints) -> Array:
    """What a column says of each person who has a row, in the order of their numbers. All their rows must agree."""
    _, first, same = np.unique(person, return_index=True, return_inverse=True)
    if len(differs := np.flatnonzero(cells != cells[first][same])):
        earlier = f"{table.row_word} {table.rows[first[same[differs[0]]]]}"
        raise table.error(differs[0], column, f"{earlier} says something else of the same person")
    return np.asarray(cells[first])


_PERIOD = "time is counted in periods, which are whole numbers from 0"


def _period(fact: str, value: Any) -> int:
    try:
        if (period := amount(fact, value)).is_integer() and period < NEVER:
            return int(period)
    except InputError:
        pass
    raise InputError(f"found {shown(value)} for {fact}, but {_PERIOD}")
