"""The options for an office's own rules: its order, its exceptions, and those who say yes and never come."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stochprobe.errors import InputError
from stochprobe.spec.option import Kind, Spec, option

Names = str | int | Sequence[str | int]


@dataclass(frozen=True, eq=False, kw_only=True)
class Ordered(Spec):
    """An order that the office has promised to keep."""

    in_order: str | None = option(
        Kind.COLUMN,
        "--in-order COLUMN",
        "Nobody gets an offer before someone ahead of them. Lowest first: ranks, or dates and times of signing up.",
        label="Keep the order of",
        part="order",
    )
    highest_first: bool | None = option(
        Kind.SWITCH, "--highest-first", "Turns that order round, for scores.", label="Highest first", part="order"
    )
    as_listed: bool | None = option(
        Kind.SWITCH, "--as-listed", "Keep the table's own order.", label="Keep the sheet's own order", part="order"
    )
    lottery: str | int | None = option(
        Kind.TEXT,
        "--lottery SEED",
        "Draws the order, or breaks the ties of a column: by the SHA-256 of SEED:ID, lowest first.",
        label="Seed of a lottery",
        part="order",
    )
    within: str | None = option(
        Kind.COLUMN,
        "--within COLUMN",
        "Each value of this column has a queue of its own.",
        label="A queue for each",
        part="order",
    )
    reserve: Mapping[str, Any] | None = option(
        Kind.PAIRS,
        "--reserve COLUMN:VALUE=20%",
        "Move a group up, so that it holds this share of the first places of a queue, however many are called.",
    )

    @property
    def ordered(self) -> bool:
        return bool(self.in_order is not None or self.as_listed or self.lottery is not None)

    def check(self) -> None:
        super().check()
        if self.lottery is not None and (not isinstance(self.lottery, str | int) or not str(self.lottery).strip()):
            raise InputError("a lottery's seed is a text or a whole number, such as 2026", option="lottery")
        if self.as_listed and (self.in_order is not None or self.lottery is not None):
            other = "lottery" if self.in_order is None else "in_order"
            raise InputError(f"there are two orders; give {self.named('as_listed', other)}, not both", option=other)
        if self.highest_first and self.in_order is None:
            cause = f"the highest of which column come first? Name it with {self.named('in_order')}"
            raise InputError(cause, option="highest_first")
        for name, what in (("within", "queues need"), ("reserve", "a reserved share needs")):
            if getattr(self, name) and not self.ordered:
                cause = f"{what} an order; give {self.named('in_order', 'as_listed', 'lottery')}"
                raise InputError(cause, option=name)


@dataclass(frozen=True, eq=False, kw_only=True)
class Exceptions(Spec):
    """Those who drop out, and those whom the office has decided on itself."""

    melt: float | str | None = option(
        Kind.TEXT,
        "--melt 8%|COLUMN",
        "The chance that a yes falls through, unseen until the end. By default, a history's share of back-outs and "
        "no-shows, or else 0.",
    )
    must: Names = option(
        Kind.TEXTS, "--must ID", "Is in the first wave, outside any order. COLUMN=VALUE names several.", ()
    )
    never: Names = option(Kind.TEXTS, "--never ID", "Is never asked. COLUMN=VALUE names several.", ())

    @property
    def has_exceptions(self) -> bool:
        return (self.must, self.never) != ((), ())

    def check(self) -> None:
        super().check()
        for key in ("must", "never"):
            if isinstance(names := getattr(self, key), Mapping):
                raise InputError(f"{key} is a list of ids, or of texts such as 'team=red', not a mapping", option=key)
            if isinstance(names, Iterable) and not isinstance(names, str):
                object.__setattr__(self, key, tuple(names))  # a generator could be read only once


@dataclass(frozen=True, eq=False, kw_only=True)
class Levelled(Spec):
    """What to offer each person: an amount of aid, a salary, a price."""

    one_of: str | None = option(
        Kind.COLUMN,
        "--one-of COLUMN",
        "The table has a row for each person and level, and this column names the person. Each gets one offer at most.",
        label="Several rows for each",
        part="levels",
    )
    levels: Mapping[str, Sequence[float] | str] | None = option(
        Kind.PAIRS,
        "--levels COLUMN=0,2000,5000",
        "The table has a row a person. Each may be offered any of these values of a column of the history.",
    )
    level_worth: float | None = option(
        Kind.NUMBER,
        "--level-worth X",
        "What each unit of the level adds to the weight: -1 for aid against a fee, 1 for a price. By default, 0.",
        label="Worth of each unit of the level",
        part="levels",
        called="the worth of a level",
    )

    def check(self) -> None:
        super().check()
        if self.levels and self.one_of is not None:
            cause = f"the table has a row a person or several; give {self.named('levels', 'one_of')}, not both"
            raise InputError(cause, option="one_of")
        if len(self.levels or ()) > 1:
            raise InputError("the levels are those of one column, not of several", option="levels")
        if self.levels and getattr(self, "history", None) is None:
            cause = f"each level's chance is learnt from past offers; give {self.named('history')}"
            raise InputError(cause, option="levels")
        if self.level_worth and not self.levels and self.one_of is None:
            cause = f"there are no levels to be worth anything; give {self.named('levels', 'one_of')}"
            raise InputError(cause, option="level_worth")
