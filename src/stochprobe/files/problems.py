"""Problem files."""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stochprobe.constraints import TYPES, Constraint
from stochprobe.constraints.checks import keyed, listed
from stochprobe.errors import InputError, place, unknown
from stochprobe.files.documents import read_document
from stochprobe.files.tables import read_table
from stochprobe.files.writing import write_file
from stochprobe.model import Problem


def load(path: str | Path) -> Problem:
    """Read a problem file in JSON, YAML or TOML."""
    path = Path(path)
    with place(str(path)):
        return problem_from(read_document(path), path.parent)


def problem_from(document: Any, folder: Path | None = None) -> Problem:
    """The problem that a file's data describes. Without a `folder`, it may name no other file."""
    document = keyed(document, ["elements"], ["inner", "outer"])
    elements = document["elements"]
    table = read_table(folder / elements) if folder and isinstance(elements, str) else listed("elements", elements)
    return Problem(table, read_constraints(document, "inner"), read_constraints(document, "outer"))


def document_of(problem: Problem) -> dict[str, Any]:
    """The data of an equivalent problem file, with the elements inline."""
    names = {kind: name for name, kind in TYPES.items()}
    columns = {header: cells.tolist() for header, cells in problem.table.columns.items()}
    document: dict[str, Any] = {"elements": [dict(zip(columns, row)) for row in zip(*columns.values())]}  # noqa: B905
    for side, constraints in (("inner", problem.inner), ("outer", problem.outer)):
        if any(type(constraint) not in names for constraint in constraints):
            raise InputError("this problem has a constraint that a file cannot hold")
        document[side] = [{"type": names[type(constraint)], **vars(constraint)} for constraint in constraints]
    return document


def save_problem(path: Path, problem: Problem) -> None:
    write_file(path, json.dumps(document_of(problem)).encode())


def read_constraints(document: Mapping[str, Any], side: str) -> list[Constraint]:
    constraints = []
    for number, entry in enumerate([] if document.get(side) is None else listed(side, document[side]), 1):
        with place(f"{side} constraint {number}"):
            constraints.append(_constraint(entry))
    return constraints


def _constraint(entry: Any) -> Constraint:
    if not isinstance(entry, Mapping) or "type" not in entry:
        raise InputError(f"expected a mapping with a type, such as {{type: cardinality, limit: 3}}, found {entry!r}")
    if not isinstance(entry["type"], str) or entry["type"] not in TYPES:
        raise unknown("type", entry["type"], TYPES)
    kind: Any = TYPES[entry["type"]]
    fields = dataclasses.fields(kind)
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    keyed(entry, ["type", *required], [field.name for field in fields])
    constraint: Constraint = kind(**{key: value for key, value in entry.items() if key != "type"})
    return constraint
