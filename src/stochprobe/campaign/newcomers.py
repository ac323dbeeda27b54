"""A newcomer's row, as the problem file would have it and as the user's sheet does."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stochprobe.applications.roles import having
from stochprobe.arrays import Array, Floats
from stochprobe.campaign import pairs
from stochprobe.campaign.clues import loosely
from stochprobe.campaign.history import Standing
from stochprobe.campaign.people import lists_ids
from stochprobe.campaign.start import json_cells
from stochprobe.campaign.store import Entry
from stochprobe.errors import InputError, shown, warn
from stochprobe.files.problems import constraint_columns
from stochprobe.model.columns import read_deadlines
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.table import Table
from stochprobe.table.portable import portable
from stochprobe.wording import some


def added(now: Standing, table: Table, headers: Mapping[str, str], values: Mapping[str, Floats]) -> list[Entry]:
    """An entry for each row. `headers` are the table's for each role, and `values` its chances and weights."""
    stored, own, sheet = now.original.table, now.words.headers, now.words.table
    assert sheet is not None
    labels, amounts = constraint_columns(stored, now.roster.document)
    theirs = {name: header for name in sheet.columns if (header := table.find(name))}
    theirs |= {own.get(role, role): header for role, header in headers.items()}
    theirs |= {header: header for header in table.columns if header not in {*theirs.values(), *theirs}}
    for name in [*now.roster.ruled_by, *(header for _, header, _ in now.words.excepted)]:
        if name not in theirs:
            raise table.error_at(None, None, f"a new {now.words.element} needs a column {shown(name)}", "columns")
    for name in sorted(labels - amounts - {"id", now.original.one_of}):
        if (source := now.roster.own_header(name)) in theirs and source not in now.roster.ends:
            spelt = _spelt_as_before(stored, name, table, theirs[source])
            if not np.array_equal(spelt, table.texts(theirs[source])):
                table = table.holding({theirs[source]: spelt})
    plain = portable(
        table, keep=[*labels, *(theirs.get(now.roster.own_header(name), name) for name in labels), headers["id"]]
    )
    row = {name: json_cells(plain.columns[header]) for name, header in theirs.items()}
    element: dict[str, list[Any]] = {"id": table.texts(headers["id"]).tolist()}
    for name in [name for name in dict.fromkeys([*values, *stored.columns]) if name != "id"]:
        source = now.roster.own_header(name)
        needed = name in labels | amounts or name == "p" or (name == "weight" and (now.original.weight != 1).any())
        if (
            needed
            and name in labels | amounts
            and source not in now.roster.ends
            and not _is_copy(stored, name, sheet, source)
        ):
            raise InputError(f"nobody can be added, as the limits use {shown(name)}, which was worked out at the start")
        if needed and source not in theirs and name not in values:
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
    for key, header, value in now.words.excepted:
        for number in np.flatnonzero(having(table, theirs[header], value)).tolist():
            if entries[number].detail.setdefault("rule", key) != key:
                raise table.error(number, theirs[header], "they are among those who must be asked, and who never are")
    if now.roster.ends:
        pairs.limit_newcomers(now, table, entries)
    if now.roster.has_deadlines and "deadline" not in headers:
        warn(table.error_at(None, None, f"it has no column 'deadline', so {some(element['id'])} will have none"))
    for kind in lists_ids(now.roster.document):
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
