"""From a draft's files and form to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from stochprobe.answers import AnswerColumn
from stochprobe.applications.learnt import usable_swing
from stochprobe.applications.matching import match_problem
from stochprobe.applications.offers import offers_problem
from stochprobe.applications.replay import NO_LEVELS, read_replay
from stochprobe.applications.roles import Posed
from stochprobe.arrays import Array
from stochprobe.effort import Progress
from stochprobe.errors import InputError, collected, place, shown
from stochprobe.files.documents import parse_document
from stochprobe.files.encodings import decode
from stochprobe.files.problems import problem_from
from stochprobe.model.columns import likely_scores
from stochprobe.planning import POLICIES
from stochprobe.spec import Solving
from stochprobe.table.headers import headers_for
from stochprobe.web import office
from stochprobe.web.columns import LEARN, SAME, guess_columns, read_columns, with_column
from stochprobe.web.form import Form
from stochprobe.web.learning import LEARNT, guess_lesson, percentages, read_lesson
from stochprobe.web.limits import plain_options, read_options, rule_of
from stochprobe.web.task import Task, for_a_page
from stochprobe.web.uploads import Upload, placed, sheet_field

_FIELDS = {"beyond": "far", "at_least": "fewest"} | office.FIELDS
"""The field for an argument, where their names differ."""
_DEFAULTS = {"capacity": "1", "limits": "1"}


def guessed(uploads: Mapping[str, Upload], fields: Mapping[str, str], changed: set[str]) -> dict[str, str]:
    """The fields, with a first guess at the columns of each table that has `changed`. A choice that holds stays."""
    form = Form(_DEFAULTS | dict(fields))
    tables = {slot: upload.table(form, slot) for slot, upload in uploads.items()}
    guess = {sheet_field(slot): tables[slot].sheet or "" for slot in changed}
    if "file" in changed:
        for name, first in guess_columns(tables["file"]).items():
            chosen = form.text(name)
            holds = name == "kind" or chosen in (LEARN, SAME) or form.column(name, tables["file"])
            if not chosen or (first and not holds):  # with nothing to take its place, it stays, and shows as a fault
                guess[name] = first
    if "history" in changed:
        first_lesson = guess_lesson(tables["history"], tables["file"])
        guess |= {name: first for name, first in first_lesson.items() if not form.column(name, tables["history"])}
        guess["p"] = LEARN
    return dict(form.fields) | guess


def task_from_file(upload: Upload) -> Task:
    with place(upload.name), collected() as doubts:  # with no folder, it can name no other file
        problem = problem_from(parse_document(decode(upload.content, upload.name), upload.name))
    return Task(problem, {}, list(map(str, doubts)))


class Setup:
    """It reads all of the form at once, so that every fault shows. Only learning the chances is left for `task`."""

    def __init__(self, uploads: Mapping[str, Upload], form: Form) -> None:
        self.form, self.pairs = form, form.text("kind") == "match"
        self.tables = {slot: upload.table(form, slot) for slot, upload in uploads.items()}
        self.learning = form.text("p") == LEARN and "history" in self.tables
        self.guessing, self.rule, self.inferred = form.text("p") == SAME, "", ""
        self.level = office.read_level(form, self.tables["history"]) if self.learning and not self.pairs else None
        with collected():  # posing the problem gives the same doubts
            self.table, self._headers, chances = read_columns(form, self.tables["file"], self.learning or self.guessing)
            self.lesson, self.explained = (
                read_lesson(form, self.tables["history"], self.table, self.level) if self.learning else (None, None)
            )
            self.limited = self.table
            """With any column of levels, since a budget may be on that."""
            if self.level:
                self.limited = self.table.with_columns({self.level.header: np.zeros(len(self.table))})
            self._arguments: dict[str, Any] = read_options(form, self.limited) | office.read_exceptions(
                form, self.table
            )
        self._arguments["chances"] = office.read_guess(form) if self.guessing else chances
        if self.pairs:
            self._read_pairs()
        else:
            self._read_offers()
        self._settings, self._outcomes = self._read_settings(), self._read_outcomes()
        if form.valid:
            self._try()

    def task(self, progress: Progress) -> Task:
        notes = [note for notes in self.form.notes.values() for note in notes]
        if self.lesson is None:
            return Task(self._posed(), self._settings, notes, None, self._outcomes)
        with collected():  # the form has given the doubts about the history
            chances = self.lesson.learn(self.table, progress)
        if self.level:  # each level has its own chance, so no one column can hold them
            with collected() as doubts:
                problem = self._posed(history=chances)
            doubts[:] = [doubt for doubt in doubts if doubt.column in chances.used and placed(doubt) not in notes]
        else:
            with collected() as doubts:
                cells = percentages(chances, self.table)
            problem = self._posed(cells, swing=usable_swing(chances.swing), melt=round(chances.melt, 4))
        problem.words = replace(problem.words, origin=chances.origin)
        learnt = for_a_page(chances.summary(full=True))
        return Task(problem, self._settings, notes + list(map(placed, doubts)), learnt, self._outcomes)

    def _posed(self, learnt: Array | None = None, **defaults: Any) -> Posed:
        table, headers = self.table, dict(self._headers)
        if learnt is not None:
            table, headers["p"] = with_column(table, LEARNT, learnt)
        pose = match_problem if self.pairs else offers_problem
        return pose(replace(table), columns=headers, **defaults | self._arguments)

    def _try(self) -> None:
        """Whatever only the whole problem shows. A doubt about a column's role is settled by the form."""
        form = self.form
        try:
            with collected() as doubts:
                if self.level:
                    problem = self._posed(history=office.Unlearnt(self.level.header))
                else:
                    problem = self._posed(np.full(len(self.table), 0.5) if self.learning else None)
        except InputError as error:
            asked = {*plain_options(form), *office.ASKED, "people"}
            field = _FIELDS.get(error.option or "", str(error.option) if error.option in asked else "table")
            form.errors[field] = InputError(str(error).removeprefix(f"--{field}: ")) if field in office.ASKED else error
            return
        self.rule, self.inferred = problem.words.rule, problem.words.inferred
        if self._headers.get("weight", "") is None and not problem.office.order:
            for header in [header for header in likely_scores(problem.table) if header in self.table.columns][:1]:
                form.notes["table"].append(f"All count the same. If {shown(header)} is a score, choose it as the score")
        for doubt in doubts:
            if doubt.option == "two_sided":
                names = " and ".join(shown(self._headers[end]) for end in "uv")
                form.notes["table"].append(f"Some names are under both {names}. Say whether each is one person or two")
            elif doubt.option == "highest_first":
                form.notes["turned"].append(
                    doubt.cause.partition(", add --")[0] + ", tick the box" * ("--" in doubt.cause)
                )
            elif doubt.option == "at_least":
                form.notes[rule_of(form, doubt)].append(doubt.cause)
            elif (
                doubt.row is not None
                or doubt.option in ("budgets", "split", "levels")
                or doubt.column in (None, self._headers.get("p"))
            ):
                form.notes["table"].append(placed(doubt))

    def _read_offers(self) -> None:
        self._arguments |= office.read_reserve(self.form, self.table)
        if self.level:
            self._arguments["levels"] = {self.level.header: self.level.values}
        ordered = self._arguments.keys() & {"in_order", "as_listed", "lottery"}
        if (ordered or self.guessing) and not self._headers["weight"] and not headers_for("weight", self.table.columns):
            del self._headers["weight"]  # which leaves parties to count by their seats

    def _read_pairs(self) -> None:
        if distance := self.form.column("distance", self.table, needed="beyond" in self._arguments):
            self._headers["distance"] = distance
            with self.form.field("distance"):
                self.table.amounts(distance)
        sides = {"one": False, "two": True}.get(self.form.text("sides"))
        self._arguments |= {"two_sided": sides, "people": self.tables.get("people")}

    def _read_settings(self) -> dict[str, Any]:
        if (policy := self.form.text("policy") or "auto") not in POLICIES:
            self.form.lacks("policy", "choose one from the list")
        return {"policy": policy} | {
            name: self._arguments.pop(name) for name in Solving.options() & self._arguments.keys()
        }

    def _read_outcomes(self) -> AnswerColumn | None:
        with self.form.field("replay"):
            if header := self.form.column("replay", self.table):
                if self.level:
                    raise InputError(NO_LEVELS)
                return read_replay(self.table, header)
        return None
