"""Problem files."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from stochprobe.arrays import Array
from stochprobe.constraints import TYPES, Constraint
from stochprobe.constraints.checks import keyed, listed
from stochprobe.errors import InputError, collected, place, shown, unknown
from stochprobe.files.document_text import document_text
from stochprobe.files.documents import read_document, syntax_of
from stochprobe.files.reading import source_name
from stochprobe.files.tables import named_table
from stochprobe.files.writing import write_file
from stochprobe.model import Problem
from stochprobe.model.columns import read_deadlines
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.table import Table, as_text
from stochprobe.table.cells import WrittenNumber, as_list
from stochprobe.table.headers import spelling
from stochprobe.table.portable import portable

_LABEL_KEYS = ("by", "ends", "slots", "within", "one_of")
SEASON_KEYS = ("waves", "wave_size", "swing")
OFFICE_KEYS = ("in_order", "melt", "one_of", "must", "never")
_AMOUNT_KEYS = ("size", "demand", "columns")


def load(path: str | Path) -> Problem:
    """Read a problem file in JSON, YAML or TOML, or standard input for "-".

    Raises:
        InputError: If it cannot be read or breaks the format. The error names the place and the cause.

    Example:
        >>> len(sp.load("examples/hiring.yaml"))
        60
    """
    with place(source_name(path), file=True):
        return problem_from(read_document(path), Path(path).parent)


def problem_from(document: Any, folder: Path | None = None) -> Problem:
    """The problem that a file's data describes. Without a `folder`, it may name no other file."""
    document = keyed(document, ["elements"], ["inner", "outer", *SEASON_KEYS, *OFFICE_KEYS, "$schema"])
    inner, outer = read_constraints(document, "inner"), read_constraints(document, "outer")
    elements = document["elements"]
    season: dict[str, Any] = {key: document.get(key) for key in (*SEASON_KEYS, *OFFICE_KEYS)}
    if isinstance(elements, str) or (isinstance(elements, Mapping) and not {"table", "sheet"}.isdisjoint(elements)):
        return Problem(named_table(elements, folder), inner, outer, **season)
    if not isinstance(elements, list | tuple):
        raise InputError(f"elements must be a list of mappings or the path of a table, not {shown(elements)}")
    return Problem(elements, inner, outer, **season)


def document_of(problem: Problem) -> dict[str, Any]:
    """The data of an equivalent problem file, as strict JSON, with the elements inline.

    The columns id, p, weight and deadline get these very names, whatever their headers were.
    """
    sides = {"inner": list(map(_entry, problem.inner)), "outer": list(map(_entry, problem.outer))}
    season = {key: _plain(value) for key in (*SEASON_KEYS, *OFFICE_KEYS) if (value := getattr(problem, key))}
    columns = _columns(problem, _entries(season | sides)) if len(problem) else {}
    rows = zip(*map(_plain_cells, columns.values()), strict=True)
    return {"elements": [dict(zip(columns, row, strict=True)) for row in rows], **season, **sides}


def save_problem(path: str | Path, problem: Problem) -> None:
    """Write a problem file with its elements inline, in the syntax that the file's ending names."""
    write_file(path, document_text(document_of(problem), problem_syntax(path)).encode())


def problem_syntax(path: str | Path) -> str:
    if Path(path).suffix and not syntax_of(path):
        raise InputError(f"{path}: a problem file ends in .json, .yaml or .toml")
    return syntax_of(path) or "JSON"


def constraint_columns(table: Table, document: Mapping[str, Any]) -> tuple[set[str], set[str]]:
    """The headers that a problem file's constraints read as labels, and those that they read as amounts."""
    entries = _entries(document)
    return _named(table, entries, _LABEL_KEYS), _named(table, entries, _AMOUNT_KEYS)


def _entries(document: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The parts of a document whose keys may name columns."""
    rules = [document.get("in_order") or {}, {"one_of": document.get("one_of")}]
    return [
        *document["inner"],
        *document["outer"],
        *({k: v for k, v in each.items() if v is not None} for each in rules),
    ]


def read_constraints(document: Mapping[str, Any], side: str) -> list[Constraint]:
    constraints = []
    for number, entry in enumerate([] if document.get(side) is None else listed(side, document[side]), 1):
        with place(f"{side} constraint {number}"):
            constraints.append(_constraint(entry))
    return constraints


def _constraint(entry: Any) -> Constraint:
    if not isinstance(entry, Mapping) or "type" not in entry:
        example = "{type: cardinality, limit: 3}"
        raise InputError(f"expected a mapping with a type, such as {example}, found {shown(entry)}")
    name = as_text(entry["type"])
    kind: Any = next((kind for known, kind in TYPES.items() if spelling(known) == spelling(name)), None)
    if kind is None:
        raise unknown("type", name, TYPES)
    fields = dataclasses.fields(kind)
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    keyed(entry, ["type", *required], [field.name for field in fields])
    constraint: Constraint = kind(**{key: value for key, value in entry.items() if key != "type"})
    return constraint


def _entry(constraint: Constraint) -> dict[str, Any]:
    for name, kind in TYPES.items():
        if type(constraint) is kind:
            return {"type": name} | {
                key: _plain(value)
                for key, value in sorted(vars(constraint).items(), key=lambda item: item[0].startswith("over_"))
                if value is not None
            }
    raise InputError(f"a file cannot hold this problem's constraint of the kind {type(constraint).__name__}")


def _columns(problem: Problem, entries: list[dict[str, Any]]) -> dict[str, Array]:
    """The columns to store. Where a limit's keys are spelt as cells that change, its entry is changed to match."""
    table = problem.table
    with collected():
        due = read_deadlines(table) if problem.never else problem.deadline
    deadline = np.where(due < NO_DEADLINE, due, np.nan)
    known = {"id": problem.ids, "p": problem.p, "weight": problem.weight, "deadline": deadline}
    roles = {header: name for name in known if (header := table.find(name)) is not None}
    labels, amounts = _named(table, entries, _LABEL_KEYS), _named(table, entries, _AMOUNT_KEYS)
    plain = portable(table, keep=labels - amounts - roles.keys())
    for entry in entries:
        for header in _named(table, [entry], _LABEL_KEYS) if isinstance(entry.get("limit"), dict) else ():
            if plain.columns[header] is not table.columns[header]:
                spelt = dict(zip(table.texts(header), plain.texts(header), strict=True))
                entry["limit"] = {spelt.get(key, key): limit for key, limit in entry["limit"].items()}
    columns = {}
    for header, cells in plain.columns.items():
        if (name := roles.get(header)) is None:
            columns[header] = cells
        elif spelling(header) == name:
            columns[name] = cells if header in labels | amounts else known[name]
        else:  # a constraint may know the column by its synonym
            columns |= {name: known[name]} | ({header: cells} if header in labels | amounts else {})
    return columns


def _named(table: Table, entries: list[dict[str, Any]], keys: Iterable[str]) -> set[str]:
    values = [entry[key] for entry in entries for key in keys if key in entry]
    return {table.header(as_text(name)) for value in values for name in as_list(value) or [value]}


def _plain_cells(cells: Array) -> list[Any]:
    items: list[Any] = cells.tolist()
    return items if set(map(type, items)) <= {str, int, type(None)} else list(map(_plain, items))


def _plain(value: Any) -> Any:
    """A JSON value that reads as the same text and as the same number."""
    if isinstance(value, WrittenNumber):
        return value.text
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            return as_text(value) or None
        return int(value) if float(value).is_integer() and abs(float(value)) < 1e16 else float(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Mapping):
        return {as_text(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(map(_plain, as_list(value) or value))
    return None if value is None else as_text(value)
