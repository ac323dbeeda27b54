"""Chances from last year's sheet."""

from typing import Any, NamedTuple

import numpy as np

from stochprobe.answers import meaning_of, read_answer_column
from stochprobe.arrays import Array
from stochprobe.chances import Chances, History, distinct, fit_chances, read_history, read_level, same_column, words
from stochprobe.effort import Progress
from stochprobe.errors import InputError, collected, shown
from stochprobe.reading import shared_columns
from stochprobe.table import Table, as_table
from stochprobe.web.form import Form, ValueField, field_for
from stochprobe.web.meanings import Explained, explain_the_rest, explained, meaning_field, said
from stochprobe.web.office import LevelField
from stochprobe.web.uploads import placed
from stochprobe.wording import learnt_chance

LEARNT = "Learnt chance"
_MOST_OUTCOMES = 12
"""A column with more values is not guessed to be one of answers."""
_MOST_MATCHED = 40
"""Columns that get a field to match them. More would bury the form."""
_ANSWERS = {"outcome", "answer", "reply", "response", "accepted", "enrolled", "joined", "status", "result", "decision"}
_SEASONS = {"year", "season", "cohort", "intake", "cycle", "term", "semester"}


class LessonFields(NamedTuple):
    """The arguments of `fit_chances`."""

    history: Table
    outcome: str
    cohort: str | None
    use: list[str]
    ignore: list[str]
    answers: dict[str, str]
    same_columns: dict[str, str]
    level: str | None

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


def read_lesson(
    form: Form, history: Table, table: Table, level: LevelField | None
) -> tuple[LessonFields | None, Explained | None]:
    """The lesson, if the form has all that it needs; and what each answer was taken for."""
    outcome, cohort = form.column("outcome", history, needed=True), form.column("cohort", history)
    own = outcome, cohort, level and level.header
    same = _same_columns(form, [header for header in history.columns if header not in own], table)
    if outcome is None:
        return None, None
    answers, listed = _answers(form, history, outcome)
    if any(word.meaning is None for word in listed.fields.values()):
        return None, listed
    try:
        with collected() as doubts:
            past = read_history(history, outcome, cohort, answers=answers, same_columns=same)
    except InputError as error:
        form.errors["cohort" if error.option == "cohort" else "outcome"] = InputError(placed(error))
        return None, listed
    if level:
        _check_level(form, past, level)
    for doubt in doubts:  # the remedy is the list of words, and not the one that the command needs
        form.notes["outcome"].append(placed(doubt).partition(". If so, name the outcome")[0])
    ticked = [choice.label for choice in form.choices["ignore"] if form.text(choice.name)]
    use, ignore = (ticked, []) if form.text("ticked") == "use" else ([], ticked)
    return LessonFields(history, outcome, cohort, use, ignore, answers, same, level.header if level else None), listed


def _check_level(form: Form, past: History, level: LevelField) -> None:
    with form.field("level"):
        column = read_level(past, level.header)[0]
        try:
            column.read(as_table({level.header: level.values}), level.header)
        except InputError as error:
            form.errors["level_values"] = InputError(error.cause)


def _answers(form: Form, history: Table, outcome: str) -> tuple[dict[str, str], Explained]:
    texts = set(history.texts(outcome))
    for text in [text for text in texts if field_for("yes", text) == form.text("yes")]:
        form.fields |= {"yes": "", meaning_field(text): "yes", "rest": "no"}  # an older draft names the yes alone
    with collected():
        explain_the_rest(form, read_answer_column(history, outcome, said(form, texts)).words)
        answers = said(form, texts)
        return answers, explained(form, read_answer_column(history, outcome, answers).words)


def _same_columns(form: Form, headers: list[str], table: Table) -> dict[str, str]:
    """This year's header for each of last year's that the user has matched. The others that differ are named."""
    shared = shared_columns(headers, table, {})
    free = [header for header in table.columns if header not in shared.values()]
    lone = [ValueField(field_for("same", header), header) for header in headers if header not in shared]
    form.choices["same"], form.choices["free"] = lone[:_MOST_MATCHED], [ValueField(header, header) for header in free]
    same: dict[str, str] = {}
    for choice in lone:
        if (own := form.column(choice.name, table)) in same.values() or own in shared.values():
            form.errors[choice.name] = InputError("another column is matched to this one already")
        elif own:
            same[choice.label] = own
    if unused := [shown(choice.label) for choice in lone if choice.label not in same]:
        names = ", ".join(unused[:_MOST_MATCHED]) + f" and {len(unused) - _MOST_MATCHED:,} more" * bool(
            unused[_MOST_MATCHED:]
        )
        form.notes["same"].append(f"Nothing is learnt from last year's {names}: this year's sheet has no such column")
    form.choices["ignore"] = [ValueField(field_for("ignore", header), header) for header in shared | same]
    return same


def percentages(chances: Chances, table: Table) -> Array:
    return np.array([learnt_chance(p) for p in chances.predict(table)], object)


def _is_plain(history: Table, header: str) -> bool:
    return all(map(meaning_of, set(history.texts(header))))
