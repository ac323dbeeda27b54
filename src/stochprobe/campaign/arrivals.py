"""A table of late arrivals, and of new chances and weights."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from stochprobe.applications.roles import read_chances
from stochprobe.arrays import Array, Floats
from stochprobe.campaign import pairs
from stochprobe.campaign.clues import WITH, loosely
from stochprobe.campaign.history import Standing
from stochprobe.campaign.lookup import Lookup, named_headers
from stochprobe.campaign.receipt import Receipt, receipt
from stochprobe.campaign.roster import json_cells
from stochprobe.campaign.store import Entry
from stochprobe.constraints.checks import mapping
from stochprobe.errors import InputError, collected, place, shown, warn
from stochprobe.files.problems import constraint_columns
from stochprobe.model.columns import read_deadlines
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.table import Table
from stochprobe.table.portable import portable
from stochprobe.wording import some

_BY_ID = ("packing", "laminar")


def arrivals(now: Standing, table: Table, columns: Any, chances: Any, adding: bool) -> Receipt:
    """Entries for the rows that are new, if `adding`, and for those whose chance or weight differs from today's."""
    own = now.words.headers
    named = named_headers(table, mapping("columns", columns), list(dict.fromkeys(["id", "p", "weight", *own])))
    headers = {role: header for role, header in named.items() if role != "id"}
    for role in {*own, *["deadline"] * now.original.has_deadlines} - {"id", *headers}:
        if header := table.find(own.get(role, role)) or table.find(role):
            headers[role] = header
    valued: dict[str, str] = {role: headers[role] for role in ("p", "weight") if role in headers}
    lookup = Lookup(now, table, named, valued.values(), adding)
    new, ids = lookup.positions < 0, _ids(lookup, adding)
    for fault in lookup.clashes(~new).values():
        raise fault
    values = _values(table, headers, now.roster.chances | dict(mapping("chances", chances)), new)
    if not values:
        cause = f"it needs a column of chances or of weights, such as {shown(own.get('p', 'p'))}"
        raise table.error_at(None, None, f"{cause}; or name one, with --column p=HEADER", "columns")
    old, entries = np.flatnonzero(~new), []
    for row, position in zip(old.tolist(), now.problem.positions(ids[row] for row in old), strict=True):
        given = {role: float(numbers[row]) for role, numbers in values.items() if not np.isnan(numbers[row])}
        # Percentages are written to ten digits, so the campaign's own sheet may come back a little off.
        today = {role: getattr(now.problem, role)[position] for role in given}
        if changed := {role: value for role, value in given.items() if abs(value - today[role]) > 1e-9 * value}:
            entries.append(Entry("changed", ids[row], changed))
    lookup.warn_of_limits(~new, "only chances and weights can change, so the new values under {} are ignored")
    if adding and lookup.pair:
        table = pairs.checked(lookup)
        headers |= dict(zip(now.words.named_by, lookup.pair.headers, strict=True))
    if new.any():
        _warn_of_twins(lookup, ids)
        headers["id"] = lookup.key.headers[0] if lookup.key.is_id else table.free_header("id", "campaign ")
        table = replace(table, columns={**table.columns, headers["id"]: np.array(ids, object)})
        values = {role: numbers[new] for role, numbers in values.items()}
        entries += _added(now, table.take(np.flatnonzero(new)), headers, values)
    with place(table.source), collected():  # most of its warnings were given at the start
        _ = now.then(*entries).problem
    return receipt(lookup, entries, valued, ids=list(ids), used=table.columns if new.any() else ())


def _ids(lookup: Lookup, adding: bool) -> list[str]:
    """Each row's id. A newcomer in a table without ids gets the next number, or a pair its people's names."""
    now, table, key = lookup.now, lookup.table, lookup.key
    taken = set(now.original.ids.tolist())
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
        if first.setdefault(same, row) != row:
            earlier = f"{table.row_word} {table.rows[first[same]]}"
            raise table.error(row, key.headers[0], f"{shown(element or text)} is also in {earlier}; list each once")
        if element is None and not key.is_id:
            text = next(numbers) if now.roster.numbered else text.replace(WITH, " & ")
            if not (now.roster.numbered or now.roster.ends) or text in taken:
                cause = f"a new {now.words.element} needs a column {shown(now.words.headers['id'])}"
                raise table.error(row, None, cause, "columns")
        ids.append(element or text)
    return ids


def _warn_of_twins(lookup: Lookup, ids: list[str]) -> None:
    """Someone who applies twice would be asked twice, and hold two places."""
    now, table = lookup.now, lookup.table
    twins = {row: (clue, now.called(now.original.ids[position])) for row, (clue, position) in lookup.twins.items()}
    for clue in (clue for clue in lookup.clues if clue.names and clue.is_sure and not clue.is_id):
        first: dict[str, int] = {}
        for row in np.flatnonzero((lookup.positions < 0) & (clue.cells != "")).tolist():
            if (earlier := first.setdefault(clue.own.key(clue.cells[row]), row)) != row:
                twins.setdefault(row, (clue, f"{shown(ids[earlier])} in {table.row_word} {table.rows[earlier]}"))
    for row, (clue, other) in sorted(twins.items())[:1]:
        cause = f"the newcomer {shown(ids[row])} has the same {clue.label} as {other}. "
        cause += "If they are one person, withdraw one of the two"
        more = [each.cells[at] for at, (each, _) in sorted(twins.items())[1:]]
        warn(table.error(row, clue.headers[0], cause + f". Likewise {some(list(map(shown, more)))}" * bool(more)))


def _values(table: Table, headers: Mapping[str, str], chances: Any, new: Any) -> dict[str, Floats]:
    """NaN where an element that is known already has an empty cell, and so keeps its value."""
    values = {role: np.full(len(table), np.nan) for role in ("p", "weight") if role in headers}
    for role, numbers in values.items():
        rows = np.flatnonzero(new | (table.texts(headers[role]) != ""))
        filled = table.take(rows)
        numbers[rows] = read_chances(filled, headers[role], chances) if role == "p" else filled.amounts(headers[role])
    return values


def _added(now: Standing, table: Table, headers: Mapping[str, str], values: Mapping[str, Floats]) -> list[Entry]:
    """Each row as the problem file would have it, and as the user's sheet does."""
    stored, own, sheet = now.original.table, now.words.headers, now.words.table
    assert sheet is not None
    labels, amounts = constraint_columns(stored, now.roster.document)
    theirs = {name: header for name in sheet.columns if (header := table.find(name))}
    theirs |= {own.get(role, role): header for role, header in headers.items()}
    theirs |= {header: header for header in table.columns if header not in {*theirs.values(), *theirs}}
    for name in sorted(labels - amounts - {"id"}):
        if (source := own.get(name, name)) in theirs and source not in now.roster.ends:
            spelt = _spelt_as_before(stored, name, table, theirs[source])
            if not np.array_equal(spelt, table.texts(theirs[source])):
                table = replace(table, columns={**table.columns, theirs[source]: spelt})
    plain = portable(table, keep=[*labels, headers["id"]])
    row = {name: json_cells(plain.columns[header]) for name, header in theirs.items()}
    element: dict[str, list[Any]] = {"id": table.texts(headers["id"]).tolist()}
    for name in [name for name in dict.fromkeys([*values, *stored.columns]) if name != "id"]:
        source = own.get(name, name)
        needed = name in labels | amounts or name == "p" or (name == "weight" and (now.original.weight != 1).any())
        if (
            needed
            and name in labels | amounts
            and source not in now.roster.ends
            and not _is_copy(stored, name, sheet, source)
        ):
            raise InputError(f"nobody can be added, as the limits use {shown(name)}, which was worked out at the start")
        if needed and source not in theirs:
            raise table.error_at(None, None, f"a new {now.words.element} needs a column {shown(source)}", "columns")
        if name in values:
            element[name] = values[name].tolist()
        elif name == "deadline" and name in headers:
            due = read_deadlines(Table({name: table.columns[theirs[source]]}, table.rows, table.source)).tolist()
            element[name] = [turn if turn < NO_DEADLINE else None for turn in due]
        elif source in now.roster.ends:
            element[name] = (f"{source} " * now.roster.two_sided + table.texts(theirs[source])).tolist()
        elif name in amounts:
            element[name] = table.amounts(theirs[source]).tolist()
        elif source in theirs and name not in ("weight", "deadline"):
            element[name] = table.texts(theirs[source]).tolist() if name in labels else row[source]
    entries = [
        Entry("added", name, {"element": _row(element, number), "row": _row(row, number)})
        for number, name in enumerate(element["id"])
    ]
    if now.roster.ends:
        pairs.limit_newcomers(now, table, entries)
    if now.original.has_deadlines and "deadline" not in headers:
        warn(table.error_at(None, None, f"it has no column 'deadline', so {some(element['id'])} will have none"))
    for kind in {entry["type"] for side in ("inner", "outer") for entry in now.roster.document[side]} & set(_BY_ID):
        warn(f"a {kind} limit lists its elements by id, so it does not count {some(element['id'])}")
    return entries


def _spelt_as_before(stored: Table, name: str, table: Table, header: str) -> Array:
    """A slip in a group's name would otherwise open a group of its own, or escape its quota, unseen."""
    known, texts = set(stored.texts(name).tolist()), table.texts(header).tolist()
    alike = {_label(text): text for text in sorted(known)}
    meant = {text: alike.get(_label(text), text) for text in dict.fromkeys(texts) if text not in known}
    if slips := [text for text in meant if meant[text] != text]:
        cause = some([f"{shown(text)} is taken for {shown(meant[text])}" for text in slips])
        warn(table.error(texts.index(slips[0]), header, cause))
    if new := [text for text in meant if meant[text] == text]:
        cause = f"nobody had {some([shown(text) if text else 'an empty cell' for text in new])} here before"
        warn(table.error(texts.index(new[0]), header, f"{cause}; check the spelling, and which limits apply"))
    return np.array([meant.get(text, text) for text in texts], object)


def _label(text: str) -> str:
    return loosely(text).removesuffix(".")


def _is_copy(table: Table, name: str, other: Table, header: str) -> bool:
    try:
        same = np.array_equal(table.texts(name), other.texts(header))
        return same or np.allclose(table.numbers(name, 0), other.numbers(header, 0), rtol=1e-14, atol=0)
    except InputError:
        return False


def _row(columns: Mapping[str, list[Any]], number: int) -> dict[str, Any]:
    return {name: cells[number] for name, cells in columns.items()}
