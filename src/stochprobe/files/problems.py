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
from stochprobe.errors import InputError, place, shown, unknown
from stochprobe.files.document_text import document_text
from stochprobe.files.documents import read_document, syntax_of
from stochprobe.files.reading import source_name
from stochprobe.files.tables import named_table
from stochprobe.files.writing import write_file
from stochprobe.model import Problem
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.table import as_text
from stochprobe.table.cells import WrittenNumber, as_list
from stochprobe.table.headers import SYNONYMS, spelling
from stochprobe.table.portable import portable

_TEXT_COLUMN_KEYS = ("by", "ends", "slots")
_COLUMN_KEYS = (*_TEXT_COLUMN_KEYS, "size", "demand", "columns")


def load(path: str | Path) -> Problem:
    """Read a problem file in JSON, YAML or TOML, or standard input for "-"."""
    with place(source_name(path)):
        return problem_from(read_document(path), Path(path).parent)


def problem_from(document: Any, folder: Path | None = None) -> Problem:
    """The problem that a file's data describes. Without a `folder`, it may name no other file."""
    document = keyed(document, ["elements"], ["inner", "outer", "$schema"])
    inner, outer = read_constraints(document, "inner"), read_constraints(document, "outer")
    elements = document["elements"]
    if isinstance(elements, str) or (isinstance(elements, Mapping) and not {"table", "sheet"}.isdisjoint(elements)):
        return Problem(named_table(elements, folder), inner, outer)
    if not isinstance(elements, list | tuple):
        raise InputError(f"elements must be a list of mappings or the path of a table, not {shown(elements)}")
    return Problem(elements, inner, outer)


def document_of(problem: Problem) -> dict[str, Any]:
    """The data of an equivalent problem file, as strict JSON, with the elements inline.

    The columns id, p, weight and deadline get these very names, whatever their headers were.
    """
    table = problem.table
    renamed = {header: name for name in SYNONYMS if (header := table.find(name)) is not None}
    sides = {"inner": list(map(_entry, problem.inner)), "outer": list(map(_entry, problem.outer))}
    textual: set[str] = set()
    for entry in (*sides["inner"], *sides["outer"]) if len(table) else ():
        for key in entry.keys() & _COLUMN_KEYS:
            several = isinstance(entry[key], list)
            headers = [table.header(as_text(name)) for name in (entry[key] if several else [entry[key]])]
            textual.update(headers if key in _TEXT_COLUMN_KEYS else ())
            names = [renamed.get(header, header) for header in headers]
            entry[key] = names if several else names[0]

    deadline = problem.deadline.astype(object)
    deadline[problem.deadline == NO_DEADLINE] = None
    known = {"id": problem.ids, "p": problem.p, "weight": problem.weight, "deadline": deadline}
    columns = {}
    for header, cells in portable(table, keep=textual).columns.items():
        name = renamed.get(header, header)
        columns[name] = _plain_cells(known[name] if name in known and header not in textual else cells)
    return {"elements": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)], **sides}


def save_problem(path: str | Path, problem: Problem) -> None:
    """Write a problem file with its elements inline, in the syntax that the file's ending names."""
    write_file(path, document_text(document_of(problem), problem_syntax(path)).encode())


def problem_syntax(path: str | Path) -> str:
    if Path(path).suffix and not syntax_of(path):
        raise InputError(f"{path}: a problem file ends in .json, .yaml or .toml")
    return syntax_of(path) or "JSON"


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
            return {"type": name} | {key: _plain(value) for key, value in vars(constraint).items()}
    raise InputError(f"a file cannot hold this problem's constraint of the kind {type(constraint).__name__}")


def _plain_cells(cells: Array) -> list[Any]:
    items: list[Any] = cells.tolist()
    if (cells.dtype != object and np.isfinite(cells).all()) or set(map(type, items)) <= {str, int, type(None)}:
        return items
    return list(map(_plain, items))


def _plain(value: Any) -> Any:
    """A JSON value that reads as the same text and as the same number."""
    if isinstance(value, WrittenNumber):
        return value.text
    if isinstance(value, float | np.floating):
        return None if math.isnan(value) else float(value) if math.isfinite(value) else as_text(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Mapping):
        return {as_text(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(map(_plain, as_list(value) or value))
    return None if value is None else as_text(value)
