"""Which of a person's levels a name, or a row of another table, means."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stochprobe.applications.levels import at_levels, with_offers
from stochprobe.applications.roles import folded
from stochprobe.arrays import Bools
from stochprobe.campaign.history import Standing
from stochprobe.campaign.people import emptied
from stochprobe.errors import InputError, shown, warn
from stochprobe.table import Table, as_text
from stochprobe.wording import some


def at_level(now: Standing, name: str | int, offering: bool = True) -> str:
    """The row that a name means, where the level matters. If `offering`, it must be the one that the person has had."""
    element, text = now.people.find(name), as_text(name).strip()
    if text not in (ids := now.people.ids_of(element)):
        if element not in now.events and ids[1:]:
            raise InputError(needs_level(now, element))
    elif not offering or element not in now.events:
        return text
    elif text != element and element in now.probes:
        raise InputError(f"{now.called(element)} was offered {now.level_of(element, '{}')}, and gets only one offer")
    return element


def needs_level(now: Standing, element: str) -> str:
    ids = some([f"{shown(each)} for {now.level_of(each, '{}')}" for each in now.people.ids_of(element)], 8)
    return f"{now.called(element)} has had no offer, so say which level is meant: {ids}"


class Matcher:
    """Holds the rows of a table against a person's own, by their ids and the columns that say what is offered."""

    def __init__(self, now: Standing, table: Table) -> None:
        self._now, own = now, now.row_register.table
        headers = dict.fromkeys([now.roster.levels["id"], now.row_register.header, *now.level_headers])
        shared = [(header, theirs) for header in headers if (theirs := table.find(header))]
        people = table.texts(person) if (person := table.find(now.roster.levels["person"])) else None
        self._columns = [
            (_values(own, header), _values(table, theirs))
            for header, theirs in shared
            if people is None or (table.texts(theirs) != people).any()  # "id" may be the people's own header
        ]

    def rows(self, element: str, row: int) -> list[str]:
        """The ids of this element's person that agree with every cell that the row fills."""
        ids = self._now.people.ids_of(element)
        positions = zip(ids, self._now.original.positions(ids).tolist(), strict=True)
        return [each for each, at in positions if all(theirs[row] in (None, own[at]) for own, theirs in self._columns)]


class AtEachLevel(NamedTuple):
    """A table of arrivals or changes, with a row for each person and level."""

    table: Table
    ids: list[str]
    new: Bools
    headers: dict[str, str]


def by_level(
    now: Standing, table: Table, headers: Mapping[str, str], people: Sequence[str], adding: bool
) -> AtEachLevel:
    """`people` has, for each row, the id that stands for someone who is known, or else a newcomer's name."""
    levels, matcher = now.roster.levels, Matcher(now, table)
    column = levels["column"] and (table.find(levels["column"]) or levels["column"])
    person = table.find(levels["person"]) or levels["person"]
    names = dict(zip(now.people.ids.tolist(), now.people.names.tolist(), strict=True))
    table = table.holding({person: np.array([names.get(each, each) for each in people], object)})
    rows, ids = list[int](), list[str]()
    for row, element in enumerate(people):
        found = matcher.rows(element, row) if element in names else []
        if element in names and not found and (levels["values"] or not adding):
            theirs = some([now.level_of(each, "{}") for each in now.people.ids_of(element)], 8)
            raise table.error(row, None, f"{now.called(element)} has no such level, but only {theirs}")
        rows += [row] * len(found)
        ids += found
    known, fresh = table.take(np.array(rows, np.int64)), table.take(np.delete(np.arange(len(table)), rows))
    fresh = at_levels(fresh, levels | {"column": column})
    if column:  # a row that names no level stands for each
        own = now.row_register.table.cells(str(levels["column"]))[now.original.positions(ids)]
        known = known.holding({column: own})
        if len(fresh) and column not in fresh.columns:
            raise table.error_at(None, None, f"a new {now.words.element} needs a column {shown(column)}", "columns")
    ids += _new_ids(now, fresh, person, column)
    table, new = _joined(known, fresh), np.arange(len(ids)) >= len(known)
    first: dict[str, int] = {}
    for row, element in enumerate(ids):
        if first.setdefault(element, row) != row or (new[row] and element in names):
            other = f"is also in {table.row_word} {table.rows[first[element]]}" if first[element] != row else "is taken"
            raise table.error(row, None, f"{shown(element)} {other}; list each person and level once")
    headers = dict(headers)
    return AtEachLevel(_with_weights(now, _one_chance_each(table, headers), headers, column, new), ids, new, headers)


def _new_ids(now: Standing, fresh: Table, person: str, column: str | None) -> list[str]:
    """The table's own, or else `person@level`. Their own are put after the name too, if the others' were."""
    levels, people = now.roster.levels, fresh.texts(person).tolist()
    given = fresh.find(levels["id"]) if not levels["values"] else None
    if given not in (None, person) and all(own := fresh.texts(given).tolist()):
        renamed = levels["id"] != now.row_register.header
        return [f"{name}@{each}" if renamed else each for name, each in zip(people, own, strict=True)]
    headers = filter(None, map(fresh.find, [column] if column else now.level_headers))
    marks = [_spelt(fresh, header) for header in headers]
    if marks:
        return [f"{name}@{' '.join(level)}" for name, *level in zip(people, *marks, strict=True)]
    return [f"{name}@{people[: row + 1].count(name)}" for row, name in enumerate(people)]


def _one_chance_each(table: Table, headers: Mapping[str, str]) -> Table:
    """A chance in a row that stands for several levels is that of none of them."""
    if (header := headers.get("p")) is None:
        return table
    _, same, counts = np.unique(table.rows, return_inverse=True, return_counts=True)
    several = (counts[same] > 1) & (table.texts(header) != "")
    for row in np.flatnonzero(several)[:1]:
        warn(
            table.error(
                row, header, "a chance holds for one level, so those of rows that stand for several are not read"
            )
        )
    return table.holding({header: emptied(table.columns[header], several)})


def _with_weights(now: Standing, table: Table, headers: dict[str, str], column: str | None, new: Bools) -> Table:
    """Where the level has a worth, a person's weight gives that of each level. `headers` then gets that column."""
    levels = now.roster.levels
    if not levels["worth"]:
        return table
    net, given = str(levels["net"]), headers.get("weight")
    own = levels["weight"] and (given if given not in (None, net) else table.find(levels["weight"]))
    if levels["weight"] and not own and new.any():
        raise table.error_at(
            None, None, f"a new {now.words.element} needs a column {shown(levels['weight'])}", "columns"
        )
    # The campaign's own sheet has both columns, and today's weights are those with the level's worth.
    due = new | ((table.texts(own) != "") & (net not in table.columns) if own else False)
    cells = table.columns[net].astype(object) if net in table.columns else np.full(len(table), None)
    described = levels | {"person": own or str(column), "id": str(column), "column": column, "weight": own}
    cells[due] = with_offers(table.take(np.flatnonzero(due)), described).columns[net]
    headers["weight"] = net
    return table.holding({net: cells})


def _values(table: Table, header: str) -> list[Any]:
    """So that 2,000 is 2000. An empty cell is None."""
    with suppress(InputError):
        return [None if np.isnan(value) else value for value in table.numbers(header, np.nan).tolist()]
    return [folded(text) or None for text in table.texts(header)]


def _spelt(table: Table, header: str) -> list[str]:
    values = zip(_values(table, header), table.texts(header), strict=True)
    return [as_text(value) if isinstance(value, float) else text for value, text in values]


def _joined(first: Table, second: Table) -> Table:
    both = (first, second)
    columns = {
        header: np.concatenate([each.columns.get(header, np.full(len(each), None)).astype(object) for each in both])
        for header in {**first.columns, **second.columns}
    }
    return replace(first, columns=columns, rows=np.append(first.rows, second.rows))
