"""Everyone in a campaign, twice over: as the problem file has them, and as the user's own sheet does."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from stochprobe.applications.ordering import ranked
from stochprobe.arrays import Ints
from stochprobe.campaign.start import RULES, roles_in
from stochprobe.campaign.store import Entry, Header
from stochprobe.errors import InputError, collected, place
from stochprobe.files.problems import constraint_columns, problem_from
from stochprobe.model import Problem
from stochprobe.model.order import Order
from stochprobe.model.words import Levels, Words
from stochprobe.table import Table, as_table, as_text
from stochprobe.table.portable import portable


class Roster:
    def __init__(self, header: Header, source: str | None = None) -> None:
        self.header, self.source = header, source
        self._latest: tuple[list[Any], Problem] | None = None

    @cached_property
    def document(self) -> dict[str, Any]:
        return self._loaded(self.header.problem)

    @cached_property
    def has_waves(self) -> bool:
        return bool(self.document.get("waves"))

    @cached_property
    def has_deadlines(self) -> bool:
        """Of the table's own. The problem gives one to those in `never` too."""
        problem = self._original
        return bool((problem.deadline[~problem.office.never] < problem.horizon).any())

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
                if self.wording.ordering:
                    places = self._places(self._with_rows(added), added).tolist()
                    rank = self.document["in_order"]["rank"]
                    rows = [row | {rank: place} for row, place in zip(rows, places, strict=True)]
                exceptions = {key: [*self.document.get(key, ()), *self._named(key, added)] for key in ("must", "never")}
                problem = problem_from(self._with_limits(added) | exceptions | {"elements": rows})
            latest = self._latest = elements, problem
        return latest[1]

    def order(self, table: Table, added: Sequence[Entry]) -> Order | None:
        """That of the user's table as it stands, if the ranks were worked out from it."""
        order = self.problem(added).office.order
        if order is None or self.wording.ordering is None:
            return None
        return order._replace(rank=np.unique(self._places(table, added), return_inverse=True)[1])

    def _places(self, table: Table, added: Sequence[Entry]) -> Ints:
        ordering = self.wording.ordering
        assert ordering is not None
        outside = [*ordering["outside"], *self._named("must", added), *self._named("never", added)]
        with collected():
            return ranked(table, ordering | {"outside": outside}, merged=True)

    def _named(self, key: str, added: Sequence[Entry]) -> list[str]:
        """The newcomers who have a value by which `must` or `never` named people."""
        person = self.document.get("one_of", "id")
        return [as_text(entry.detail["element"][person]) for entry in added if entry.detail.get("rule") == key]

    def _with_rows(self, added: Sequence[Entry]) -> Table:
        table, rows = self._portable, [entry.detail["row"] for entry in added]
        names = dict.fromkeys([*table.columns, *(header for row in rows for header in row)])
        blank = np.full(len(table), None)
        return as_table(
            {name: [*table.columns.get(name, blank).tolist(), *(row.get(name) for row in rows)] for name in names}
        )

    def _with_limits(self, added: Sequence[Entry]) -> dict[str, Any]:
        """The problem file, with the newcomers among those whom its limits list by name."""
        sides = {side: deepcopy(self.document[side]) for side in ("inner", "outer")}
        try:
            for side, number, name, limit in (each for entry in added for each in entry.detail.get("limits", ())):
                sides[side][number]["limit"][name] = limit
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"{self.source}: a newcomer's stored limits are damaged: {error}") from None
        return self.document | sides

    def words(self, added: Sequence[Entry], changes: Mapping[str, Mapping[str, float]]) -> Words:
        """The application's words, with the user's table as it stands after these additions and changes."""
        problem, (table, words) = self.problem(added), self._first
        if not added and not changes:
            return replace(words, table=table)
        decimal = "." if added else table.decimal
        columns = {name: cells.tolist() for name, cells in self._with_rows(added).columns.items()}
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

    @cached_property
    def levels(self) -> Levels:
        """Under `one_of`, what the columns are for. A problem file names only that of the people."""
        if levels := self.wording.levels:
            return levels
        table, ids = self._first[0], self.wording.headers["id"]
        person, own = table.header(self.document["one_of"]), table.find("id") or ids
        return Levels(person=person, column=None, values=None, worth=0.0, weight=None, net=None, id=own)

    @property
    def scores(self) -> bool:
        """Whether it can give newcomers their chances."""
        return self.wording.guess is not None or self.header.lesson is not None

    @cached_property
    def ruled_by(self) -> list[str]:
        """The headers in the user's table that the order and the melt go by."""
        document, ordering, stored = self.document, self.wording.ordering, self._original.table
        if ordering:
            headers = [ordering["by"], *(header for header, *_ in ordering["reserves"])]
        else:
            headers = [stored.find(as_text(order["rank"]))] if (order := document.get("in_order")) else []
        headers.append(stored.find(melt) if isinstance(melt := document.get("melt"), str) else None)
        return [header if header in self.first_headers else self.own_header(header) for header in headers if header]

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
        """The headers in the user's table of the groups and amounts that limits and rules use."""
        used = set[str]().union(*constraint_columns(self._original.table, self.document))
        return {*map(self.own_header, used), *self.ruled_by}

    def own_header(self, name: str) -> str:
        """The user's header for a column of the problem file. One that had a role's name was moved aside there."""
        moved = name.removesuffix(" as given")
        return self.wording.headers.get(
            name, name if name in self.first_headers or moved not in self.first_headers else moved
        )

    @cached_property
    def numbered(self) -> bool:
        """Whether people are named just by their rows' numbers."""
        names = dict.fromkeys(self._original.table.texts(self.document.get("one_of", "id")))
        return all(name == str(number) for number, name in enumerate(names, 1))

    @cached_property
    def chances(self) -> dict[str, float]:
        """What the words in the user's column of chances, such as High, were said to stand for."""
        table, words = self._first
        pairs = zip(table.texts(words.headers["p"]), self.problem().p.tolist(), strict=True) if len(table) else ()
        return {text: p for text, p in pairs if text[:1].isalpha()}

    @cached_property
    def _original(self) -> Problem:
        with place(self.source), collected():  # its warnings were given at the start
            return problem_from(self.document)

    @cached_property
    def _first(self) -> tuple[Table, Words]:
        """The table at the start. It has a column of ids, if need be of its rows' numbers."""
        problem = self.problem()
        if self.header.sheet is None:
            table, words = problem.table, Words(headers=roles_in(problem.table))
        else:
            sheet = self._loaded(self.header.sheet)
            try:
                table = replace(as_table(sheet["columns"]), decimal=sheet["decimal"])
                limits = {(side, number): name for side, number, name in sheet["limits"]}
                words = Words(**sheet["words"], named_by=tuple(sheet["named_by"]), headers=sheet["headers"])
                words = replace(words, limits=limits, usual=dict(sheet.get("usual", {})))
                rules = self._loaded(self.header.rules or "{}")
                words = replace(words, **{name: rules[name] for name in RULES if name in rules})
                if len(table) != len(problem) or set(words.headers.values()) - set(table.columns):
                    raise KeyError("it does not fit the problem")
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                raise InputError(f"{self.source}: the stored table is damaged: {error}") from None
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
        return portable(table, keep=[words.headers["id"], *map(self.own_header, labels)])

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
        if header in self.percentages:
            return f"{100 * p:.10g}%" if self.percentages[header] else round(100 * p, 8)
        return p

    @cached_property
    def percentages(self) -> dict[str, bool]:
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
            raise InputError(f"{self.source}: the stored problem is damaged: {error}") from None
