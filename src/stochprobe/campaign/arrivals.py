"""A table of late arrivals, and of new chances and weights."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np

from stochprobe.applications.roles import read_chances
from stochprobe.arrays import Bools, Floats
from stochprobe.campaign import pairs
from stochprobe.campaign.clues import WITH
from stochprobe.campaign.history import Standing
from stochprobe.campaign.levels import by_level
from stochprobe.campaign.lookup import Lookup, named_headers
from stochprobe.campaign.newcomers import added
from stochprobe.campaign.queues import places_taken
from stochprobe.campaign.receipt import Receipt, receipt
from stochprobe.campaign.scoring import scored
from stochprobe.campaign.store import Entry
from stochprobe.constraints.checks import mapping
from stochprobe.errors import InputError, collected, place, shown, warn
from stochprobe.table import Table
from stochprobe.wording import some


def arrivals(now: Standing, table: Table, columns: Any, chances: Any, adding: bool) -> Receipt:
    """Entries for the rows that are new, if `adding`, and for those whose chance or weight differs from today's."""
    own = now.words.headers
    named = named_headers(table, mapping("columns", columns), list(dict.fromkeys(["id", "p", "weight", *own])))
    headers = {role: header for role, header in named.items() if role != "id"}
    for role in {*own, *["deadline"] * now.roster.has_deadlines} - {"id", *headers}:
        if header := table.find(own.get(role, role)) or table.find(role):
            headers[role] = header
    valued: dict[str, str] = {role: headers[role] for role in ("p", "weight") if role in headers}
    lookup = Lookup(now, table, named, [*valued.values(), *_of_one_level(now, table)], adding)
    new, people = lookup.positions < 0, _ids(lookup, adding)
    for fault in lookup.clashes(~new).values():
        raise fault
    lookup.warn_of_limits(~new, "only chances and weights can change, so the new values under {} are ignored")
    _warn_of_twins(lookup, people)
    ids = people
    if now.people.have_levels:
        table, ids, new, headers = by_level(now, table, headers, people, adding)
    values = _values(table, headers, now.roster.chances | dict(mapping("chances", chances)), new, now.roster.scores)
    notes = _score(now, table, values, new)
    if not values and not (adding and now.roster.scores):
        cause = f"it needs a column of chances or of weights, such as {shown(own.get('p', 'p'))}"
        raise table.error_at(None, None, f"{cause}; or name one, with --column p=HEADER", "columns")
    entries = _changed(now, ids, values, new)
    if adding and lookup.pair:
        table = pairs.checked(lookup)
        headers |= dict(zip(now.words.named_by, lookup.pair.headers, strict=True))
    if new.any():
        by_id = lookup.key.is_id and not now.people.have_levels
        headers["id"] = lookup.key.headers[0] if by_id else table.free_header("id", "campaign ")
        table = table.holding({headers["id"]: np.array(ids, object)})
        table, values = table.take(np.flatnonzero(new)), {role: numbers[new] for role, numbers in values.items()}
        entries += _by_person(now, added(now, table, headers, values))
    after = _checked(now, entries, table)
    notes += places_taken(after, [ids[row] for row in np.flatnonzero(new)])
    used = table.columns if new.any() else ()
    return receipt(lookup, entries, valued, ids=list(people), used=used, notes=notes)


def _of_one_level(now: Standing, table: Table) -> list[str]:
    """The table's columns that differ among a person's rows, and so cannot check who a row is about."""
    if not now.people.have_levels:
        return []
    person = table.find(now.roster.levels["person"])
    own = now.people.varying(now.row_register.table) if person else now.level_headers
    return [header for name in own if (header := table.find(name)) not in (None, person)]


def _score(now: Standing, table: Table, values: dict[str, Floats], new: Bools) -> list[str]:
    """Fill in the chances of the newcomers who have none, and say where they are from."""
    rows = np.flatnonzero(new & np.isnan(values.get("p", np.nan)))
    if not len(rows) or not now.roster.scores:
        return []
    values.setdefault("p", np.full(len(table), np.nan))[rows], source = scored(now.roster, table.take(rows))
    return [f"Newcomers with no chance of their own get it from {source}."]


def _changed(now: Standing, ids: list[str], values: Mapping[str, Floats], new: Bools) -> list[Entry]:
    old, entries = np.flatnonzero(~new), []
    for row, position in zip(old.tolist(), now.problem.positions(ids[row] for row in old), strict=True):
        given = {role: float(numbers[row]) for role, numbers in values.items() if not np.isnan(numbers[row])}
        # Percentages are written to ten digits, so the campaign's own sheet may come back a little off.
        today = {role: getattr(now.problem, role)[position] for role in given}
        if changed := {role: value for role, value in given.items() if abs(value - today[role]) > 1e-9 * value}:
            entries.append(Entry("changed", ids[row], changed))
    return entries


def _by_person(now: Standing, entries: list[Entry]) -> list[Entry]:
    """One entry for each person, which holds their further levels."""
    if not now.people.have_levels:
        return entries
    rows: dict[str, list[dict[str, Any]]] = {}
    for entry in entries:
        rows.setdefault(entry.detail["element"][now.roster.document["one_of"]], []).append(entry.detail)
    return [Entry("added", name, first | {"levels": others}) for name, (first, *others) in rows.items()]


def _checked(now: Standing, entries: list[Entry], newcomers: Table) -> Standing:
    """With these entries. An error about a newcomer's row of the whole problem names their row in the table."""
    after = now.then(*entries)
    try:
        with place(newcomers.source), collected():  # most of its warnings were given at the start
            _ = after.problem
    except InputError as error:
        if (row := (error.row or 0) - len(now.original) - 1) < 0:
            raise
        raise newcomers.error(row, error.column, error.cause) from None
    return after


def _ids(lookup: Lookup, adding: bool) -> list[str]:
    """Each row's id. A newcomer in a table without ids gets the next number, or a pair its people's names."""
    now, table, key = lookup.now, lookup.table, lookup.key
    taken = set(lookup.register.keys.tolist())
    repeats = now.people.have_levels  # `by_level` refuses what is still repeated
    numbers = (name for name in map(str, count(len(taken) + 1)) if name not in taken)
    counting = all(map(str.isdecimal, taken))
    ids, first = list[str](), dict[tuple[bool, str], int]()
    for row, element in enumerate(lookup.ids):
        text = key.cells[row] if key.is_id else lookup.text(row)
        if element is None and not (adding and text.strip() and (key.is_id or lookup.is_stranger(row))):
            raise lookup.not_found(row)
        if counting and text.removesuffix(".0").isdecimal():  # as a data frame writes whole numbers
            text = text.removesuffix(".0")
        same = element is None, element or (text if key.is_id else key.own.key(text))
        if first.setdefault(same, row) != row and repeats:
            ids.append(ids[first[same]])
            continue
        if first[same] != row:
            earlier = f"{table.row_word} {table.rows[first[same]]}"
            raise table.error(row, key.headers[0], f"{shown(element or text)} is also in {earlier}; list each once")
        if element is None and not key.is_id:
            text = next(numbers) if now.roster.numbered else text.replace(WITH, " & ")
            if not (now.roster.numbered or now.roster.ends) or text in taken:
                cause = f"a new {now.words.element} needs a column {shown(lookup.register.header)}"
                raise table.error(row, None, cause, "columns")
        ids.append(element or text)
    return ids


def _warn_of_twins(lookup: Lookup, ids: list[str]) -> None:
    """Someone who applies twice would be asked twice, and hold two places."""
    now, table = lookup.now, lookup.table
    twins = {row: (clue, now.called(lookup.register.ids[position])) for row, (clue, position) in lookup.twins.items()}
    for clue in (clue for clue in lookup.clues if clue.names and clue.is_sure and not clue.is_id):
        first: dict[str, int] = {}
        for row in np.flatnonzero((lookup.positions < 0) & (clue.cells != "")).tolist():
            if (earlier := first.setdefault(clue.own.key(clue.cells[row]), row)) != row and ids[earlier] != ids[row]:
                twins.setdefault(row, (clue, f"{shown(ids[earlier])} in {table.row_word} {table.rows[earlier]}"))
    for row, (clue, other) in sorted(twins.items())[:1]:
        cause = f"the newcomer {shown(ids[row])} has the same {clue.label} as {other}. "
        cause += "If they are one person, withdraw one of the two"
        more = [each.cells[at] for at, (each, _) in sorted(twins.items())[1:]]
        warn(table.error(row, clue.headers[0], cause + f". Likewise {some(list(map(shown, more)))}" * bool(more)))


def _values(table: Table, headers: Mapping[str, str], chances: Any, new: Bools, scoring: bool) -> dict[str, Floats]:
    """NaN where an element that is known already has an empty cell, and so keeps its value; or is for `scoring`."""
    values = {role: np.full(len(table), np.nan) for role in ("p", "weight") if role in headers}
    for role, numbers in values.items():
        rows = np.flatnonzero((new & (role != "p" or not scoring)) | (table.texts(headers[role]) != ""))
        filled = table.take(rows)
        numbers[rows] = read_chances(filled, headers[role], chances) if role == "p" else filled.amounts(headers[role])
    return values
