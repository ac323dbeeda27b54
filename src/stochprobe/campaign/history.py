"""Where a campaign stands, worked out from its log."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, joined
from stochprobe.campaign.melt import corrected
from stochprobe.campaign.people import People, Register
from stochprobe.campaign.roster import Roster
from stochprobe.campaign.store import Entry
from stochprobe.constraints import Rows
from stochprobe.errors import InputError, collected, shown
from stochprobe.model import Problem
from stochprobe.model.limits import NO_DEADLINE, replay
from stochprobe.model.problem import LimitKey
from stochprobe.model.words import Words
from stochprobe.presentation.columns import limit_name
from stochprobe.table.headers import meaning, spelling
from stochprobe.wording import some

_ANSWERS = {"suggested": None, "reserved": None, "yes": True, "no": False, "backed-out": False, "expired": False}
_STATES = {
    "yes": "accepted",
    "no": "declined",
    "backed-out": "backed out",
    "suggested": "pending",
    "reserved": "pending",
}
_NAMES = (("name",), ("fullname",), ("firstname", "lastname"), ("firstname", "surname"))
WAVES = "waves"
"""The name under which their number is changed, like a limit."""
UNTRIED = "not tried"


class Usage(NamedTuple):
    """How much of a limit is taken."""

    name: str
    limit: float
    used: float
    reserved: float
    """What the pending probes take, if all say yes."""


class Standing:
    """The effect of a log on the problem that the campaign started with."""

    def __init__(self, roster: Roster, log: Sequence[Entry]) -> None:
        self.roster, self.log = roster, log
        undone = undone_by(log)
        self.standing = [entry for entry in log if entry.event != "undo" and entry.number not in undone]
        self.probes: dict[str, bool | None] = {}
        """In the order in which they were made. A pending one has no answer yet."""
        self.events: dict[str, str] = {}
        """What last happened to each element that was probed or has withdrawn."""
        self.wave_of: dict[str, int] = {}
        self.wave, self._batch = 0, 0
        self.reply_by: dict[str, str] = {}
        self.withdrawn: list[str] = []
        self.added: list[Entry] = []
        """One for each row, though the log has one for each person."""
        self.changes: dict[str, dict[str, float]] = {}
        self.limits: dict[str, float] = {}
        self.meanings: dict[str, str] = {}
        """What the user said that their own words for answers mean."""
        for entry in self.standing:
            self._apply(entry, entry.id or "")
        self.answers = {element: answer for element, answer in self.probes.items() if answer is not None}
        self.pending = [element for element, answer in self.probes.items() if answer is None]
        self.chosen = [element for element, answer in self.probes.items() if answer]
        self.backed_out = [element for element in self.answers if self.events[element] == "backed-out"]

    def then(self, *entries: Entry) -> "Standing":
        """With one more step."""
        first = len(self.log) + 1
        numbered = (Entry(e.event, e.id, e.detail, number, e.time, first) for number, e in enumerate(entries, first))
        return Standing(self.roster, [*self.log, *numbered])

    def until_last_suggestion(self) -> "Standing":
        """The state for which its plan was made."""
        suggested = (entry.detail["plan"] for entry in reversed(self.log) if entry.event == "suggested")
        return Standing(self.roster, self.log[: next(suggested, 0)])

    @property
    def edits(self) -> list[object]:
        """Everything but answers that has made the problem differ from the original."""
        telling = self.backed_out if self.original.swing or self.original.melts else []  # or else each is as a no
        return [self.withdrawn, self.changes, self.limits, [entry.detail["element"] for entry in self.added], telling]

    @property
    def if_all_accept(self) -> dict[str, bool]:
        """The answers if all that are pending say yes."""
        return {element: answer is not False for element, answer in self.probes.items()}

    @property
    def if_all_decline(self) -> dict[str, bool]:
        """In the order of the probes, which deadlines count, and not that of the answers."""
        return {element: bool(answer) for element, answer in self.probes.items()}

    @property
    def latest(self) -> list[str]:
        """The pending probes; with waves, only those of the latest one."""
        return [element for element in self.pending if not self.roster.has_waves or self.wave_of[element] == self.wave]

    @property
    def overdue(self) -> list[str]:
        today = date.today().isoformat()
        return [element for element in self.pending if self.reply_by.get(element, today) < today]

    @cached_property
    def original(self) -> Problem:
        """With everyone who has been added, and no other change."""
        return self.roster.problem(self.added)

    @cached_property
    def words(self) -> Words:
        """What the application calls things, and the user's own table with today's chances and weights."""
        return self.roster.words(self.added, self.changes)

    @cached_property
    def people(self) -> People:
        return People(self.original, self.events)

    @cached_property
    def register(self) -> Register:
        """With a row for each person."""
        people, rows = self.people, self.row_register
        if not people.have_levels:
            return rows
        table, listed = people.sheet(rows.table, self.original.positions(self.probes)), people.listed
        return Register(table, self.roster.levels["person"], people.names[listed], rows.ids[listed])

    @property
    def row_register(self) -> Register:
        assert self.words.table is not None
        return Register(self.words.table, self.words.headers["id"], self.original.ids, self.original.ids)

    @cached_property
    def names(self) -> dict[str, str]:
        """For each id, what people call it: a pair's two people, the name in the user's table, or else the id."""
        sheet, ids, keys = self.words.table, self.original.ids, self.people.names
        assert sheet is not None
        if ends := self.roster.ends:
            return dict(zip(ids, sheet.texts(ends[0]) + " with " + sheet.texts(ends[1]), strict=True))
        spelt = {spelling(header): header for header in sheet.columns}
        for parts in _NAMES:
            if all(part in spelt for part in parts):
                names = map(" ".join, zip(*(sheet.texts(spelt[part]) for part in parts), strict=True))
                return {element: name.strip() or key for element, name, key in zip(ids, names, keys, strict=True)}
        return dict(zip(ids, keys, strict=True))

    def called(self, element: str) -> str:
        """For a message: 'Ada', or 'Ada' (id 7)."""
        name, key = self.names[element], self.people.name_of(element)
        return shown(name) + f" (id {key})" * (name != key)

    def level_of(self, element: str, form: str) -> str:
        """What this row offers, such as "aid 2000", put into `form`; nothing unless there are levels."""
        if not self.people.have_levels:
            return ""
        row = self.row_register.table.take(self.original.positions([element]))
        cells = [f"{header} {row.texts(header)[0]}" for header in self.level_headers]
        return form.format(" and ".join(cells) or element)

    @cached_property
    def level_headers(self) -> list[str]:
        """The user's columns that say what a row offers: those in which a person's rows differ, but for our roles."""
        if self.people.have_levels and (column := self.roster.levels["column"]):
            return [column]
        roster, varying = self.roster, self.people.varying(self.row_register.table)
        roles = {*self.words.headers.values(), *roster.copies("p"), *roster.copies("weight"), self.original.melt}
        own = [header for header in varying if header not in roles and meaning(header) != "id"]
        return own or [header for header in roster.copies("weight") if header in varying][-1:]  # a price

    def states(self) -> list[str]:
        """A word for each element of the problem. All rows of a person have the same."""
        states = {element: _STATES.get(event, event) for element, event in self.events.items()}
        states |= dict.fromkeys(self.overdue, "overdue")
        return [states.get(element, UNTRIED) for element in self.original.ids[self.people.standing]]

    @cached_property
    def problem(self) -> Problem:
        """The whole problem, with today's chances, weights, order, melt and limits."""
        problem = self.original
        if self.changes:
            columns = {"p": problem.p.copy(), "weight": problem.weight.copy()}
            for position, values in zip(problem.positions(self.changes), self.changes.values(), strict=True):
                for column, value in values.items():
                    columns[column][position] = value
            with collected():
                checked = Problem(problem.table.with_columns(columns))
            problem = problem.replace(p=checked.p, weight=checked.weight, table=checked.table)
            if order := problem.office.order and self.roster.order(self.row_register.table, self.added):
                problem = problem.replace(office=problem.office._replace(order=order))  # a score may be what ranks
        if self.backed_out and problem.melts:
            melt = corrected(1 - problem.office.stay, *map(problem.positions, (self.chosen, self.backed_out)))
            problem = problem.replace(office=problem.office._replace(stay=1 - melt))
        for row in self.row_numbers if self.limits else ():
            if (limit := self.limits.get(self.original.row_label(row))) is not None:
                problem = problem.with_limit(problem.row_key(row), limit)
        return problem.replace(waves=int(self.limits[WAVES])) if WAVES in self.limits else problem

    @cached_property
    def row_numbers(self) -> list[int]:
        """Each limit's row in the problem. The soft ones and minimums come last. One offer to a person is no limit."""
        problem, first, numbers = self.original, 0, list[int]()
        rules = [problem.rows_of(LimitKey(*rule, None)) for rule in problem.rules]
        for rows in problem.all_rows:
            own = range(first, first := first + len(rows.capacity))
            numbers += () if any(rows is rule for rule in rules) else own
        return numbers

    @cached_property
    def rows(self) -> list[Rows]:
        """For each limit, the constraint's rows that it is one of."""
        every = [rows for rows in self.original.all_rows for _ in rows.capacity]
        return [every[row] for row in self.row_numbers]

    @property
    def waves_used(self) -> int:
        """Of a problem with waves. Tries of the user's own begin the first, which is open until there is more."""
        begun = self.answers or any(entry.event == "suggested" for entry in self.standing)
        return self.wave if self.roster.has_waves and begun else 0

    def left(self, answers: Mapping[str, bool]) -> Problem:
        """What is left after these answers. Unlike `Problem.after`, it does not judge past probes by today's limits."""
        problem = self.problem
        if not answers and not self.withdrawn:
            return problem
        return self._minor(answers, len(answers)).after({})

    def awaiting(self, waits: bool) -> Problem:
        """What is left now. Its first round holds the pending probes; and nothing else, if it `waits` for them."""
        left = self._minor(self.answers, self.waves_used if self.problem.waves else len(self.probes))
        awaiting = left.awaiting(np.flatnonzero(np.isin(left.origin, self.problem.positions(self.pending))), waits)
        return awaiting if left.waves else awaiting.replace(office=left.office)  # `must` holds from try to try

    def _minor(self, answers: Mapping[str, bool], waves: int) -> Problem:
        problem = self.problem
        probed, chosen = problem.positions(answers), problem.positions(filter(answers.get, answers))
        kept = np.flatnonzero(~self.people.with_others(np.append(probed, problem.positions(self.withdrawn))))
        return problem.minor(kept, probed, chosen, waves, problem.positions(self.backed_out))

    def blockers(self, element: str, answers: Mapping[str, bool]) -> list[str]:
        """The limits that forbid a probe of `element` after these answers."""
        blockers = (blocker for side, taken in self._sides(answers) for blocker in side.blockers(element, taken))
        return list(dict.fromkeys([*blockers, *self._past_deadline(element)]))

    def broken(self, entries: Sequence[Entry] = ()) -> tuple[str, str] | None:
        """The first probe that breaks a hard limit, or would if all pending probes said yes; and which, in words.

        It is as if these further answers and probes had been recorded.
        """
        for entry in entries if self.problem.waves and self.problem.has_deadlines else ():
            if entry.event in _ANSWERS and entry.id not in self.probes and (late := self._past_deadline(str(entry.id))):
                return str(entry.id), late[0]
        probes = self.probes | {str(entry.id): _ANSWERS[entry.event] for entry in entries if entry.event in _ANSWERS}
        for side, taken in self._sides({element: answer is not False for element, answer in probes.items()}):
            if broken := _first_broken(side, taken):
                pending = [self.names[element] for element, answer in probes.items() if answer is None]
                note = f" (pending answers count as yes: {some(pending)})" if pending else ""
                return broken[0], " and ".join(broken[1]) + note
        return None

    def check(self) -> None:
        if broken := self.broken():
            raise InputError(f"{broken[0]!r} would then break {broken[1]}")

    def usage(self) -> list[Usage]:
        problem = self.problem
        chosen, probed, reserved = (
            np.isin(problem.origin, problem.positions(ids)) for ids in (self.chosen, self.answers, self.pending)
        )
        limits = joined([problem.limits.capacity, *(each.rows.capacity for each in problem.penalties)], np.float64)
        amounts = limits[self.row_numbers], self.loads(probed, chosen, chosen), self.loads(reserved, reserved, reserved)
        rows = zip(self.row_numbers, np.column_stack(amounts).tolist(), strict=True)
        return [Usage(problem.row_label(row), *figures) for row, figures in rows]

    def loads(self, probed: Bools | Floats, chosen: Bools | Floats, staying: Bools | Floats) -> Floats:
        """What these elements take of each limit. Given a column for each run, it gives one."""
        problem = self.original
        hard, outer = problem.sizes.tocsr(), problem.limits.outer_rows
        loads = hard[:outer] @ probed, hard[outer:] @ chosen, problem.soft_sizes @ staying
        return np.concatenate(loads)[self.row_numbers]

    def labels(self) -> list[str]:
        """The limits of `usage`, in the application's words."""
        problem, words = self.original, self.roster.wording
        return [limit_name(problem, problem.row_key(row), words) for row in self.row_numbers]

    def _apply(self, entry: Entry, element: str) -> None:
        if "reply_by" in entry.detail:
            self.reply_by[element] = entry.detail["reply_by"]
        if entry.event in _ANSWERS:
            if element not in self.probes:
                if self.roster.has_waves:
                    self.wave = max(self.wave, entry.detail.get("wave", 1))
                else:
                    self.wave += entry.batch != self._batch
                self.wave_of[element], self._batch = self.wave, entry.batch
            self.probes[element], self.events[element] = _ANSWERS[entry.event], entry.event
        elif entry.event == "withdrawn":
            self.probes.pop(element, None)
            self.withdrawn.append(element)
            self.events[element] = entry.event
        elif entry.event == "added":
            rows = [entry.detail, *entry.detail.get("levels", ())]
            self.added += [Entry("added", row["element"]["id"], row) for row in rows]
        elif entry.event == "changed":
            self.changes.setdefault(element, {}).update(entry.detail)
        elif entry.event == "word":
            self.meanings[entry.detail["word"]] = entry.detail["meaning"]
        elif entry.event == "limit":
            self.limits[entry.detail["name"]] = entry.detail["limit"]

    def _sides(self, answers: Mapping[str, bool]) -> list[tuple[Problem, Mapping[str, bool]]]:
        """All probes must meet the outer limits, but only the successes the inner ones, which may have shrunk."""
        outer = [(self._outer_only, answers)] if self.problem.outer_systems or self.problem.has_deadlines else []
        return [*outer, (self.problem, dict.fromkeys(filter(answers.get, answers), True))]

    @cached_property
    def _outer_only(self) -> Problem:
        return self.problem.sure(inner=False)

    def _past_deadline(self, element: str) -> list[str]:
        """With waves, a try of the user's own joins the latest."""
        position = self.problem.positions([element])[0]
        if self.problem.office.never[position]:
            return ["the rule `never`"]
        deadline = self.problem.deadline[position]
        return [f"its deadline of {deadline}"] * bool(self.problem.waves and deadline < self.wave)


def _first_broken(problem: Problem, answers: Mapping[str, bool]) -> tuple[str, list[str]] | None:
    """The first of these probes that is not allowed, and the limits that forbid it."""
    ids, active = list(answers), np.fromiter(answers.values(), np.bool_, len(answers))
    limits = problem.limits._replace(deadline=np.full(len(problem), NO_DEADLINE)) if problem.waves else problem.limits
    if (made := replay(limits, problem.state(), problem.positions(ids), active)) == len(ids):
        return None
    return ids[made], problem.blockers(ids[made], {element: answers[element] for element in ids[:made]})


def undone_by(log: Sequence[Entry]) -> dict[int, int]:
    """For each entry that was taken back, the number of the entry that did so."""
    return {number: entry.number for entry in log if entry.event == "undo" for number in entry.detail["entries"]}
