"""What an application calls things, and where its chances came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

from stochprobe.reading import HistoryReading
from stochprobe.table import Table


class Lesson(NamedTuple):
    """How to learn the same chances again."""

    history: Table
    reading: dict[str, Any]
    learning: dict[str, Any]
    """The further arguments of `read_history`, and of `learn`."""


@dataclass(frozen=True)
class Origin:
    """Where learnt chances came from. It keeps no model."""

    source: str
    used: list[str]
    ignored: dict[str, str]
    notes: list[str]
    read: HistoryReading | None = None
    lesson: Lesson | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        said = {name: value for name, value in vars(self).items() if name != "lesson"}
        return said | {"read": self.read and self.read.to_dict()}


class Ordering(TypedDict):
    """How an office ranks the rows of its table, as plain data. With neither `by` nor `lottery`, it is as listed."""

    by: str | None
    """The header of the ranks, scores or times."""
    highest_first: bool
    lottery: str | None
    """Its seed."""
    within: str | None
    """The header of the queues."""
    reserves: list[tuple[str, str, float]]
    """A header, a value under it, and that group's share."""
    person: str | None
    """The header of the names that a lottery draws; None for the rows' numbers, from 1."""
    outside: list[str]
    """The names in `must` and `never`, who need no rank."""


class Levels(TypedDict):
    """What the columns of a table with a row for each person and level are for, as plain data."""

    person: str
    column: str | None
    """The header of the levels, if it is known."""
    values: list[float] | None
    """The levels at which each person is tried; None if the user's table came with a row for each."""
    worth: float
    """What each unit of the level adds to `weight`, which gives the column `net`."""
    weight: str | None
    net: str | None
    id: str
    """The header of the rows' own ids."""


@dataclass(frozen=True)
class Words:
    """What an application calls things."""

    element: str = "element"
    tries: str = "tries"
    successes: str = "successes"
    worth: str = "weight"
    first: str = "Try {} first"
    now: str = "Try {} now"
    tried: str = "tried"
    chosen: str = "chosen"
    named_by: tuple[str, ...] = ("id",)
    """The roles of the columns that name an element."""
    limits: Mapping[tuple[str, int], str] = field(default_factory=dict)
    """By the side and the constraint of a `LimitKey`, the words that go before its value."""
    usual: Mapping[str, int | None] = field(default_factory=dict)
    """By those words, the limit of a person who has none of their own, such as a newcomer. None is no limit."""
    table: Table | None = None
    """The elements as the user gave them."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """The header in `table` for each role that it fills."""
    origin: Origin | None = None
    audit: tuple[str, ...] = ()
    """The headers in `table` whose groups the summary compares."""
    ordering: Ordering | None = None
    """`applications.ordering.ranked` turns it and `table` into the problem's ranks."""
    rule: str = ""
    """The ordering, in sentences that the office can publish."""
    levels: Levels | None = None
    """With it, `at_levels` and `with_offers` in `applications.levels` make a newcomer's rows."""
    inferred: str = ""
    """What else the options and the table were taken to mean, in sentences."""
    guess: float | None = None
    """The one chance that was given for everybody."""
    excepted: Sequence[tuple[str, str, str]] = ()
    """Where `must` or `never` named all who have a value: that key, the header and the value."""
