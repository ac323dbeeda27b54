"""Everyone in a campaign, twice over: as the problem file has them, and as the user's own sheet does."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from stochprobe.arrays import Array
from stochprobe.campaign.store import Entry, Header
from stochprobe.errors import InputError, collected, place
from stochprobe.files.problems import constraint_columns, problem_from
from stochprobe.model import Problem
from stochprobe.model.words import Words
from stochprobe.table import Table, as_table, as_text
from stochprobe.table.headers import SYNONYMS
from stochprobe.table.portable import portable

_WORDS = [field.name for field in fields(Words) if isinstance(field.default, str)]


class Roster:
    def __init__(self, header: Header, source: str | None = None) -> None:
        self._header, self._source = header, source
        self._latest: tuple[list[Any], Problem] | None = None

    @cached_property
    def document(self) -> dict[str, Any]:
        return self._loaded(self._header.problem)

    @cached_property
    def has_waves(self) -> bool:
        return bool(self.document.get("waves"))

    def problem(self, added: Sequence[Entry] = ()) -> Problem:
        """The constraints are bound afresh, so a newcomer's group gets its quota even if it is new too."""
        if not added:
            return self._original
        elements, latest = [entry.detail["element"] for entry in added], self._latest
        if latest is None or latest[0] != elements:
            rows = [*self.document["elements"], *elements]
            if any("weight" in row for row in rows):
                rows = [row if "weight" in row else row | {"weight": 1} for row in rows]
            with collected():
                latest = self._latest = elements, problem_from(self._with_limits(added) | {"elements": rows})
        return latest[1]

    def _with_limits(self, added: Sequence[Entry]) -> dict[str, Any]:
        """The problem file, with the newcomers among those whom its limits list by name."""
        sides = {side: deepcopy(self.document[side]) for side in ("inner", "outer")}
        try:
            for side, number, name, limit in (each for entry in added for each in entry.detail.get("limits", ())):
                sides[side][number]["limit"][name] = limit
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"{self._source}: a newcomer's stored limits are damaged: {error}") from None
        return self.document | sides

    def words(self, added: Sequence[Entry], changes: Mapping[str, Mapping[str, float]]) -> Words:
        """The application's words, with the user's table as it stands after these additions and changes."""
        problem, (table, words) = self.problem(added), self._first
        if not added and not changes:
            return replace(words, table=table)
        decimal, table = "." if added else table.decimal, self._portable
        rows = [entry.detail["row"] for entry in added]
        names = dict.fromkeys([*table.columns, *(header for row in rows for header in row)])
        blank = np.full(len(table), None)
        columns = {name: [*table.columns.get(name, blank).tolist(), *(row.get(name) for row in rows)] for name in names}
        values = {str(entry.id): entry.detail["element"] for entry in added}
        values |= {element: values.get(element, {}) | dict(changed) for element, changed in changes.items()}
        for role in ("p", "weight"):
            given = {element: own[role] for element, own in values.items() if role in own}
            if given and role not in words.headers:
                columns[role] = getattr(problem, role).tolist()
                words = replace(words, headers={**words.headers, role: role})
            for header in self.copies(role) or [role] * bool(given):
                for position, value in zip(problem.positions(given), given.values(), strict=True):
                    columns[header][position] = self._chance(header, value) if role == "p" else value
        return replace(words, table=replace(as_table(columns), decimal=decimal))

    @property
    def wording(self) -> Words:
        """The words and the headers, without the table."""
        return self._first[1]

    @property
    def first_headers(self) -> list[str]:
        return list(self._first[0].columns)

    @property
    def ends(self) -> list[str]:
        """The headers of a pair's two people; none unless the elements are pairs."""
        words = self.wording
        return [words.headers[end] for end in words.named_by] if len(words.named_by) == 2 else []

    @cached_property
    def two_sided(self) -> bool:
        """Whether the problem calls each person of a pair after their column."""
        ends = zip(self.wording.named_by, self.ends, strict=False)
        return any((self._original.table.texts(end) != self._first[0].texts(header)).any() for end, header in ends)

    @cached_property
    def limited(self) -> set[str]:
        """The headers in the user's table of the groups and amounts that limits use."""
        used = set[str]().union(*constraint_columns(self._original.table, self.document))
        return {self.wording.headers.get(name, name) for name in used}

    @cached_property
    def numbered(self) -> bool:
        """Whether the ids are just the rows' numbers."""
        return all(element == str(number) for number, element in enumerate(self._original.ids, 1))

    @cached_property
    def chances(self) -> dict[str, float]:
        """What the words in the user's column of chances, such as High, were said to stand for."""
        table, words = self._first
        pairs = zip(table.texts(words.headers["p"]), self.problem().p.tolist(), strict=True) if len(table) else ()
        return {text: p for text, p in pairs if text[:1].isalpha()}

    @cached_property
    def _original(self) -> Problem:
        with place(self._source), collected():  # its warnings were given at the start
            return problem_from(self.document)

    @cached_property
    def _first(self) -> tuple[Table, Words]:
        """The table at the start. It has a column of ids, if need be of its rows' numbers."""
        problem = self.problem()
        if self._header.sheet is None:
            table, words = problem.table, Words(headers=_roles(problem.table))
        else:
            sheet = self._loaded(self._header.sheet)
            try:
                table = replace(as_table(sheet["columns"]), decimal=sheet["decimal"])
                limits = {(side, number): name for side, number, name in sheet["limits"]}
                words = Words(**sheet["words"], named_by=tuple(sheet["named_by"]), headers=sheet["headers"])
                words = replace(words, limits=limits, usual=dict(sheet.get("usual", {})))
                if len(table) != len(problem) or set(words.headers.values()) - set(table.columns):
                    raise KeyError("it does not fit the problem")
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                raise InputError(f"{self._source}: the stored table is damaged: {error}") from None
        if "id" not in words.headers or not np.array_equal(table.texts(words.headers["id"]), problem.ids):
            header = table.free_header("id", "campaign ")
            table = replace(table, columns={header: problem.ids, **table.columns})
            words = replace(words, headers={**words.headers, "id": header})
        return table, words

    @cached_property
    def _portable(self) -> Table:
        """The first table, with no number that would read differently beside a new one."""
        table, words = self._first
        labels = constraint_columns(self._original.table, self.document)[0]
        return portable(table, keep=[words.headers["id"], *(words.headers.get(label, label) for label in labels)])

    def copies(self, role: str) -> list[str]:
        """The headers of a role. A problem file may hold its column twice, once under the user's own name."""
        table, words = self._first
        headers, values = [words.headers[role]] if role in words.headers else [], getattr(self.problem(), role)
        taken = set(words.headers.values()).union(*constraint_columns(self._original.table, self.document))
        for header in table.columns if headers and len(np.unique(values)) > 1 else ():
            with suppress(InputError):
                if header not in taken and np.array_equal(table.numbers(header), values):
                    headers.append(header)
        return headers

    def _chance(self, header: str, p: float) -> str | float:
        """Written as the rest of its column is."""
        if word := next((word for word, meant in self.chances.items() if meant == p), None):
            return word
        if header in self._percentages:
            return f"{100 * p:.10g}%" if self._percentages[header] else round(100 * p, 8)
        return p

    @cached_property
    def _percentages(self) -> dict[str, bool]:
        """The columns of chances that are in percent, and whether their cells have the sign."""
        table, found = self._portable, {}
        for header in self.copies("p"):
            signed = "%" in "".join(table.texts(header).tolist())
            if signed or ("%" in header and not self.chances and table.numbers(header).max(initial=0) > 1):
                found[header] = signed
        return found

    def _loaded(self, text: str) -> dict[str, Any]:
        try:
            return dict(json.loads(text))
        except (ValueError, TypeError) as error:
            raise InputError(f"{self._source}: the stored problem is damaged: {error}") from None


def sheet_text(problem: Problem) -> str:
    """The user's own table and the application's words, to be stored."""
    words = problem.words
    table, headers = (problem.table, _roles(problem.table)) if words.table is None else (words.table, words.headers)
    columns = {header: json_cells(cells) for header, cells in table.columns.items()}
    said: dict[str, Any] = {"words": {name: getattr(words, name) for name in _WORDS}, "named_by": words.named_by}
    said["limits"] = [[*key, name] for key, name in words.limits.items()]
    said["usual"] = dict(words.usual)
    return json.dumps({"columns": columns, "decimal": table.decimal, "headers": dict(headers), **said})


def json_cells(cells: Array) -> list[Any]:
    """Numbers stay numbers, and all else becomes its text."""
    return [
        cell if type(cell) in (str, int) or (type(cell) is float and math.isfinite(cell)) else as_text(cell) or None
        for cell in cells.tolist()
    ]


def _roles(table: Table) -> dict[str, str]:
    return {role: header for role in SYNONYMS if (header := table.find(role)) is not None}
