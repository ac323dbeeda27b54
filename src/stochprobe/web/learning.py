"""Chances from last year's sheet."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Array
from stochprobe.chances import Chances, fit_chances, read_history
from stochprobe.chances.cells import distinct, words
from stochprobe.chances.history import read_outcomes
from stochprobe.chances.screening import same_column
from stochprobe.effort import Progress
from stochprobe.errors import InputError, collected
from stochprobe.table import Table
from stochprobe.web.form import Choice, Form, field_for
from stochprobe.web.uploads import placed

LEARNT = "Learnt chance"
_MOST_OUTCOMES = 12
"""A column with more values is not one of answers."""
_ANSWERS = {"outcome", "answer", "reply", "response", "accepted", "enrolled", "joined", "status", "result", "decision"}
_SEASONS = {"year", "season", "cohort", "intake", "cycle"}


class Lesson(NamedTuple):
    """The arguments of `fit_chances`."""

    history: Table
    outcome: str
    cohort: str | None
    use: list[str]
    ignore: list[str]

    def learn(self, table: Table, progress: Progress | None = None) -> Chances:
        given: dict[str, Any] = self._asdict()
        return fit_chances(**given, for_table=table, progress=progress)


def guess_lesson(history: Table, table: Table) -> dict[str, str]:
    """The answers are in a column that this year's sheet cannot have filled in yet."""
    few = [header for header in history.columns if 1 < len(distinct(history, header).texts) <= _MOST_OUTCOMES]
    unknown = [header for header in few if not (own := same_column(table, header)) or not any(table.texts(own))]
    named = [header for header in unknown if _ANSWERS & set(words(header))]
    seasons = [header for header in few if _SEASONS.issuperset(words(header)[-1:] or [""])]
    outcome = named[-1:] or [header for header in unknown if _is_plain(history, header)][-1:]
    return {"outcome": "".join(outcome), "cohort": "".join(seasons[:1])}


def read_lesson(form: Form, history: Table, table: Table) -> Lesson | None:
    outcome, cohort = form.column("outcome", history, needed=True), form.column("cohort", history)
    shared = [header for header in history.columns if header not in (outcome, cohort) and same_column(table, header)]
    form.choices["ignore"] = choices = [Choice(field_for("ignore", header), header) for header in shared]
    if outcome is None:
        return None
    if len(answers := distinct(history, outcome).texts) > _MOST_OUTCOMES:
        form.errors["outcome"] = InputError(f"it has {len(answers):,} different values; choose the column of answers")
        return None
    if not _is_plain(history, outcome):
        form.choices["yes"] = [Choice(field_for("yes", answer), answer) for answer in answers]
        if (yes := next((each.label for each in form.choices["yes"] if each.name == form.text("yes")), None)) is None:
            form.lacks("yes", "choose the answer that is a yes")
            return None
        outcome = f"{outcome}={yes}"
    try:
        with collected() as doubts:
            read_history(history, outcome, cohort)
    except InputError as error:
        form.errors["cohort" if error.option == "cohort" else "outcome"] = InputError(placed(error))
        return None
    form.notes["history"] += map(placed, doubts)
    ticked = [choice.label for choice in choices if form.text(choice.name)]
    return Lesson(history, outcome, cohort, *((ticked, []) if form.text("ticked") == "use" else ([], ticked)))


def percentages(chances: Chances, table: Table) -> Array:
    """Each row's chance, to the three digits that a person can read. It is never a certainty."""
    return np.array([f"{float(f'{min(100 * p, 99.9):.3g}'):.10g}%" for p in chances.predict(table)], object)


def _is_plain(history: Table, header: str) -> bool:
    with suppress(InputError):
        return bool(read_outcomes(history, header))
    return False
