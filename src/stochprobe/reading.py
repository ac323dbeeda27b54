"""What a history was taken to say, as data that a terminal, a page and JSON can all show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from stochprobe.answers import AnswerWord
from stochprobe.table import Table
from stochprobe.table.headers import spelling


@dataclass(frozen=True)
class HistoryReading:
    """How a history was read, and how its columns meet those of the table that gets the chances."""

    outcome: str
    """The header of the answers."""
    words: tuple[AnswerWord, ...]
    """What each word under it was taken for, and in how many rows."""
    cohort: str | None
    cohorts: tuple[str, ...]
    """From the earliest."""
    same_columns: dict[str, str] = field(default_factory=dict)
    """The table's header for each of the history's that the user matched by name."""
    only_in_history: tuple[str, ...] = ()
    """Once the chances are learnt, it has only those that would have been used."""
    only_in_table: tuple[str, ...] = ()
    kinds: dict[str, str] = field(default_factory=dict)
    """Once the chances are learnt, what each column in use was read as: numbers, dates or categories."""

    def to_dict(self) -> dict[str, Any]:
        """For JSON."""
        lists = {key: list(value) for key, value in vars(self).items() if isinstance(value, tuple)}
        return vars(self) | lists | {"words": [word._asdict() for word in self.words]}


def shared_columns(headers: Iterable[str], table: Table, same: Mapping[str, str]) -> dict[str, str]:
    """The table's header for each of a history's that it has. No synonym will do: a `score` may not be a `weight`."""
    spelt = {spelling(header): header for header in reversed(list(table.columns))}

    def find(name: str) -> str | None:
        return name if name in table.columns else spelt.get(spelling(name))

    named = {header: own for header, name in same.items() if (own := find(name))}
    found = {header: named.get(header) or find(header) for header in headers}
    return {header: own for header, own in found.items() if own and (header in named or own not in named.values())}
