"""Who was asked, what each answered, and in which cohort."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stochprobe.answers import BLANK, AnswerWord, described_words
from stochprobe.arrays import Bools, Ints
from stochprobe.chances.cells import column_error
from stochprobe.chances.cohorts import read_cohorts
from stochprobe.chances.outcomes import read_outcomes
from stochprobe.constraints.checks import column_name
from stochprobe.errors import InputError, place, shown
from stochprobe.reading import HistoryReading, shared_columns
from stochprobe.table import Table, as_table


@dataclass(frozen=True, eq=False)
class History:
    """The rows of a table that have an outcome."""

    table: Table
    yes: Bools
    outcome: str
    """The header of the answers."""
    cohort: str | None
    """The header of the cohorts."""
    period: Ints
    """For each row, the place of its cohort in `cohorts`; 0 if there are none."""
    cohorts: tuple[str, ...]
    """Their names, from the earliest."""
    words: tuple[AnswerWord, ...]
    """What each word among the answers was taken for."""
    unanswered: int = 0
    """Rows that were left out, as they are pending or were not asked."""
    same_columns: dict[str, str] = field(default_factory=dict)
    """For some headers, what the table that gets the chances calls them."""
    backed_out: Bools | None = None
    """For each row, whether it is a yes that fell through; None if there are none."""

    @property
    def melt(self) -> float:
        """The share of the yeses that fell through."""
        return 0.0 if self.backed_out is None else int(self.backed_out.sum()) / max(1, int(self.yes.sum()))

    @property
    def answers(self) -> dict[str, bool]:
        """Whether each word that counts is a yes."""
        return {text: meant != "no" for text, meant, *_ in self.words if meant in ("yes", "no", "backed-out")}

    def reading(self, table: Table | None = None) -> HistoryReading:
        """What was read. With the `table` that gets the chances, it names the columns that only one of them has.

        Example:
            >>> from stochprobe.chances import read_history
            >>> from stochprobe.table import as_table
            >>> past, now = {"Town": ["Ely", "Rye"], "came": ["yes", "no"]}, as_table({"City": ["Rye"]})
            >>> read = read_history(past, "came").reading(now)
            >>> read.only_in_history, read.only_in_table
            (('Town',), ('City',))
            >>> read_history(past, "came", same_columns={"Town": "City"}).reading(now).only_in_history
            ()
        """
        read = HistoryReading(self.outcome, self.words, self.cohort, self.cohorts, self.same_columns)
        if table is None:
            return read
        with place(None, option="same_columns"):
            same = {header: table.header(name) for header, name in self.same_columns.items()}
        shared = shared_columns(self.table.columns, table, same)
        theirs, ours = {*shared.values()}, {*shared, self.outcome, self.cohort}
        return replace(
            read,
            same_columns=same,
            only_in_history=tuple(header for header in self.table.columns if header not in ours),
            only_in_table=tuple(header for header in table.columns if header not in theirs),
        )

    def __len__(self) -> int:
        return len(self.yes)

    def splits(self) -> Iterator[tuple[str, "History", "History"]]:
        """For each cohort but the first, in order: its name, all that came before it, and the cohort itself."""
        for period, name in enumerate(self.cohorts[1:], 1):
            yield name, self._between(0, period), self._between(period, period + 1)

    def _between(self, start: int, stop: int) -> "History":
        rows = np.flatnonzero((start <= self.period) & (self.period < stop))
        table, period, cohorts = self.table.take(rows), self.period[rows] - start, self.cohorts[start:stop]
        part = replace(self, table=table, yes=self.yes[rows], period=period, cohorts=cohorts, unanswered=0)
        return part if self.backed_out is None else replace(part, backed_out=self.backed_out[rows])


def read_history(
    history: Any,
    outcome: str | Sequence[str],
    cohort: str | None = None,
    *,
    answers: Mapping[Any, Any] | None = None,
    same_columns: Mapping[str, str] | None = None,
) -> History:
    """Read the answers of a table, and put its cohorts in order. The arguments are those of `fit_chances`.

    Example:
        >>> from stochprobe.chances import read_history
        >>> history = read_history({"year": [10, 9, 9], "came": ["yes", "no", "yes"]}, "came", "year")
        >>> [(name, len(earlier), own.yes.tolist()) for name, earlier, own in history.splits()]
        [('10', 2, [True])]
    """
    table = rows_of(history, "history")
    header, column, said = read_outcomes(table, outcome, answers)
    if not column.means("no").any():  # a list of those who signed up, where all that varies is whether they came
        words = (word._replace(meaning="no") if word.meaning == "backed-out" else word for word in column.words)
        column = replace(column, words=tuple(words))
    said = np.where(backed_out := column.means("backed-out"), 1, said)
    if not ((said == 1).any() and (said == 0).any()):
        found = f"every outcome is a {'yes' if said.max() else 'no'}" if (said >= 0).any() else "it holds no answers"
        cause = f"{found}; a history needs rows that said yes and rows that said no"
        if any(word.text for word in column.words):
            cause += f". It was read as {'; '.join(described_words(column.words))}"
            if any(not word.text and word.rule is None for word in column.words):
                cause += f". If a blank is an answer, say which, as in --answer {BLANK}=no"
        raise column_error(table, header, cause, "outcome")
    answered = np.flatnonzero(said >= 0)
    kept, period, names = table.take(answered), np.zeros(len(answered), np.int64), list[str]()
    if cohort is not None:
        with place(None, option="cohort"):
            cohort = kept.header(column_name("cohort", cohort))
            if cohort == header:
                raise column_error(table, header, "it cannot be both the outcome and the cohort")
            period, names = read_cohorts(kept, cohort)
    same, left_out = _same(table, same_columns), len(table) - len(kept)
    read = History(kept, said[answered] == 1, header, cohort, period, tuple(names), column.words, left_out, same)
    return replace(read, backed_out=backed_out[answered]) if backed_out.any() else read


def rows_of(data: Any, option: str) -> Table:
    """A user's table, whose rows are not called elements."""
    with place(None, option=option):
        return data if isinstance(data, Table) else replace(as_table(data), row_word="row")


def _same(table: Table, given: Mapping[str, str] | None) -> dict[str, str]:
    with place(None, option="same_columns"):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"same_columns must be a mapping, not {shown(given)}")
        same: dict[str, str] = {}
        for past, now in (given or {}).items():
            if column_name("a column", now) in same.values():
                raise InputError(f"two columns of the history are matched to {shown(now)}")
            same[table.header(column_name("a column", past))] = column_name("a column", now)
        return same
