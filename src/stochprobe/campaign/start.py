"""What a campaign stores at its start, beside its problem file."""

import json
import math
from typing import Any

from stochprobe.arrays import Array
from stochprobe.campaign.store import Header
from stochprobe.files.problems import OFFICE_KEYS
from stochprobe.model import Problem
from stochprobe.table import Table, as_text
from stochprobe.table.headers import SYNONYMS

_WORDS = ("element", "tries", "successes", "worth", "first", "now", "tried", "chosen")
RULES = ("ordering", "rule", "levels", "guess", "excepted", "inferred")
"""The fields of `Words` that say how the office posed its problem. Format 2 has no place for them."""


def header_of(problem: Problem, settings: dict[str, Any], text: str) -> Header:
    """`text` is the problem file."""
    words = problem.words
    table, headers = (problem.table, roles_in(problem.table)) if words.table is None else (words.table, words.headers)
    said: dict[str, Any] = {"words": {name: getattr(words, name) for name in _WORDS}, "named_by": words.named_by}
    said["limits"] = [[*key, name] for key, name in words.limits.items()]
    said["usual"] = dict(words.usual)
    header = Header(settings, text, json.dumps(_stored(table) | {"headers": dict(headers), **said}))
    rules = {name: value for name in RULES if (value := getattr(words, name))}
    at_a_risk = any(each.short and each.risk for each in problem.penalties)
    if rules or at_a_risk or any(getattr(problem, key) for key in OFFICE_KEYS):
        header = header._replace(rules=json.dumps(rules))
    if lesson := words.origin and words.origin.lesson:
        taught = _stored(lesson.history) | {"reading": lesson.reading, "learning": lesson.learning}
        header = header._replace(lesson=json.dumps(taught))
    return header


def _stored(table: Table) -> dict[str, Any]:
    return {"columns": {name: json_cells(cells) for name, cells in table.columns.items()}, "decimal": table.decimal}


def json_cells(cells: Array) -> list[Any]:
    """Numbers stay numbers, and all else becomes its text."""
    return [
        cell if type(cell) in (str, int) or (type(cell) is float and math.isfinite(cell)) else as_text(cell) or None
        for cell in cells.tolist()
    ]


def roles_in(table: Table) -> dict[str, str]:
    return {role: header for role in SYNONYMS if (header := table.find(role)) is not None}
