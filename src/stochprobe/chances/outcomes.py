"""A column of past answers as yeses and noes. One who has no answer is left out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stochprobe.answers import (
    BARE,
    BLANK,
    FILLED,
    POSITIVE,
    AnswerColumn,
    AnswerWord,
    bare,
    meaning_of,
    own_words,
    read_answer_column,
    word_key,
)
from stochprobe.arrays import Ints
from stochprobe.chances.cells import GAPS, column_error
from stochprobe.constraints.checks import column_name
from stochprobe.errors import InputError, place, shown, unknown, warn
from stochprobe.table import Table
from stochprobe.wording import counted

_MANY_PENDING = 0.1
"""Of those asked. Leaving out a greater share moves the chances enough to warn of it."""


class Outcomes(NamedTuple):
    header: str
    column: AnswerColumn
    said: Ints
    """For each row: 1 for a yes, 0 for a no, and -1 for no answer."""


def read_outcomes(table: Table, outcome: str | Sequence[str], answers: Mapping[Any, Any] | None = None) -> Outcomes:
    """`outcome` is `COLUMN`, or `COLUMN=VALUE` for each word that is a yes. `answers` explains any other words."""
    with place(None, option="outcome"):
        header, values = _named(table, outcome)
    own = own_words(answers)
    for key in map(word_key, values):
        if own.setdefault(key, "yes") != "yes":
            raise InputError(f"{shown(key)} is named as the yes, and also as {own[key]}", option="answers")
        if key == FILLED:
            own.setdefault(BLANK, "no")
    column = read_answer_column(table, header, own)
    if named := [value for value in values if word_key(value) not in (BLANK, FILLED, POSITIVE)]:
        column = _with_the_rest(column, named)
    _refuse_unknown(column)
    _warn_of_header(column, bool(values))
    _warn_of_pending(column)
    return Outcomes(header, column, np.select([column.means("yes"), column.means("no", "backed-out")], [1, 0], -1))


def _named(table: Table, outcome: str | Sequence[str]) -> tuple[str, list[str]]:
    headers, values = [], []
    for item in outcome if isinstance(outcome, list | tuple) and outcome else [outcome]:
        text = column_name("outcome", item)
        name, sign, value = (text, "", "") if table.find(text) else text.partition("=")
        headers.append(table.header(name.strip()))
        if sign and not value.strip():
            raise InputError(f"{shown(text)} lacks the word that is a yes; for an empty cell, write {text}{BLANK}")
        values += [value.strip()] * bool(sign)
    if others := [header for header in headers if header != headers[0]]:
        raise InputError(f"the answers are in one column, but both {headers[0]!r} and {others[0]!r} are named")
    return headers[0], values


def _with_the_rest(column: AnswerColumn, values: list[str]) -> AnswerColumn:
    """Once the yes is named, any other answer is a no, unless it is the same word in another form, as Y is of Yes."""
    present = {word_key(word.text) for word in column.words}

    def same(word: AnswerWord, value: str) -> bool:
        keys = {word_key(word.text), word_key(value)}
        loose = bool(keys & BARE) or not keys <= present
        return loose and word.rule is None and word.meaning in ("yes", "no") and word.meaning == meaning_of(value)

    for value in values:
        if word_key(value) not in present and not any(same(word, value) for word in column.words):
            cause = str(unknown("outcome", value, [word.text for word in column.words if word.text]))
            raise column_error(column.table, column.header, cause, "outcome")
    reversed_ = any(meaning_of(value) in ("no", "backed-out") for value in values)
    settled, assumed = [], []
    for word in column.words:
        if any(same(word, value) for value in values):
            word = word._replace(meaning="yes")
        elif word.rule is None and word.meaning in ("yes", None):
            assumed += [word] * (word.meaning is None or not reversed_)
            word = word._replace(meaning="no")
        settled.append(word)
    column = replace(column, words=tuple(settled))
    if assumed:
        first, rows, counts = max(assumed, key=lambda word: word.rows).text, _rows(assumed), column.counts
        yes, answered = counts.get("yes", 0), sum(counts.get(each, 0) for each in ("yes", "no", "backed-out"))
        cause = f"{_quoted(assumed)} taken for no, in {counted(rows, 'row')}, so {yes / answered:.1%} said yes. "
        if answered > rows:
            cause += f"If those were never asked, it is {yes / (answered - rows):.1%}. "
        cause += f'Say which, as in --answer "{first}=not-asked" or --answer "{first}=no"'
        warn(column_error(column.table, column.header, cause, "answers"))
    return column


def _refuse_unknown(column: AnswerColumn) -> None:
    try:
        column.require_known()
    except InputError as error:
        remedy = f". Or, where answers are not plainly yes or no, name the yes alone: {column.header}=VALUE"
        error.args, error.cause, error.option = (f"{error}{remedy}",), error.cause + remedy, "outcome"
        raise


def _warn_of_header(column: AnswerColumn, named: bool) -> None:
    header = column.header
    if not named and (yeses := [word.text for word in column.inverted if word.meaning == "yes"]):
        cause = f"{shown(yeses[0])} is taken for a success, but under this header it looks like the opposite. "
        cause += f'If so, name the outcome as "{header}=No"; if not, "{header}=Yes" ends this warning'
        return warn(column_error(column.table, header, cause, "outcome"))
    if f"campaign {header.casefold()}" in column.table.columns:
        cause = f"the answers are read from here, though a campaign wrote its own under 'campaign {header.casefold()}'"
        warn(column_error(column.table, header, cause, "outcome"))


def _warn_of_pending(column: AnswerColumn) -> None:
    """In a season that is over, one who never replied is a no."""
    waiting = [word for word in column.words if word.meaning == "pending" and word.rule is None]
    waiting = [word for word in waiting if bare(word.text) not in GAPS]
    if (rows := _rows(waiting)) > _MANY_PENDING * (len(column.codes) - column.counts.get("not-asked", 0)):
        cause = f"{_quoted(waiting)} left out as pending, in {counted(rows, 'row')}. If no answer will come, the "
        cause += f'chances are too high; say which, as in --answer "{waiting[0].text}=no", or =pending'
        warn(column_error(column.table, column.header, cause, "answers"))


def _rows(some: Sequence[AnswerWord]) -> int:
    return sum(word.rows for word in some)


def _quoted(some: Sequence[AnswerWord]) -> str:
    """The subject of a sentence, with its verb."""
    names = ", ".join(shown(word.text) for word in some[:5]) + f" and {len(some) - 5:,} more" * (len(some) > 5)
    return f"{names} {'is' if len(some) == 1 else 'are'}"
