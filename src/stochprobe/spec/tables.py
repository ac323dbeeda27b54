"""The options of the applications that plan for a table of people or pairs, in the parts that they share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from stochprobe.effort import Progress
from stochprobe.errors import InputError
from stochprobe.spec.office import Exceptions, Levelled, Ordered
from stochprobe.spec.option import Kind, Spec, option
from stochprobe.tuning import EFFORTS

ByValue = Mapping[str, int | Mapping[Any, int]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Solving(Spec):
    """How to plan. But for the first two, these are the `Options` of `solve`."""

    policy: str | Callable[[Any], Any] = option(
        Kind.TEXT, "--policy NAME", "How to plan; `compare` lists the names.", "auto"
    )
    seed: int = option(Kind.COUNT, "--seed N", "The same seed gives the same plan.", 0, label="Seed")
    effort: str | None = option(
        Kind.TEXT,
        "--effort quick|thorough",
        "quick, the default, answers while you wait. thorough works twenty times as long, for the last tenths of a "
        "percent and a tighter proof.",
        label="Effort",
        choices=tuple(EFFORTS),
    )
    runs: int | None = option(
        Kind.COUNT,
        "--runs N",
        "Simulated runs that measure the plan. By default, what the effort allows.",
        label="Simulated runs",
        least=2,
    )
    time_limit: float | None = option(
        Kind.AMOUNT,
        "--time-limit SECONDS",
        "Stop then, with the best plan so far.",
        label="Time limit, in seconds",
        called="the time limit",
    )
    workers: int | None = option(
        Kind.COUNT, "--workers N", "Jobs at once; by default, one for each core. The result is the same.", least=1
    )
    executor: Executor | None = option(Kind.OBJECT, "", "Where simulations and independent parts run.")
    progress: Progress | None = option(Kind.OBJECT, "", "Called with each step's name, and the share that is done.")
    b: float | None = option(Kind.OBJECT, "", "The sampling rate of the policy `rounding`.")
    y: Any = option(Kind.OBJECT, "", "The point that it rounds: a number for each element, or a mapping from ids.")

    @property
    def solving(self) -> Any:
        """As `Options`."""
        return {name: value for name, value in self.given(Solving).items() if name not in ("policy", "seed")}


@dataclass(frozen=True, eq=False, kw_only=True)
class Learning(Spec):
    """How to read a history, as for `fit_chances`."""

    outcome: str | Sequence[str] | None = option(
        Kind.TEXTS,
        "--outcome COLUMN[=VALUE]",
        "The history's answers. VALUE names the yes, unless their words are plain; there may be several.",
    )
    answers: Mapping[Any, Any] | None = option(
        Kind.PAIRS,
        "--answer WORD=MEANING",
        "What a word among the answers means: yes, no, backed-out, pending or not-asked. The word :blank is an empty "
        "cell, :filled any other, and :positive a number above 0.",
    )
    cohort: str | None = option(
        Kind.COLUMN, "--cohort COLUMN", "The season, month or round of each row of the history."
    )
    use: Iterable[str] = option(Kind.COLUMNS, "--use COLUMN", "Learn from just these columns.", ())
    ignore: Iterable[str] = option(
        Kind.COLUMNS, "--ignore COLUMN", "Leave these out, such as those that were filled in after the offer.", ()
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Chancing(Learning):
    """Where each row's chance comes from."""

    history: Any = option(
        Kind.TABLE,
        "--history TABLE",
        "Past answers, to learn the chances and the swing from. In Python, also what `fit_chances` made of them.",
    )
    same_columns: Mapping[str, str] | None = option(
        Kind.PAIRS, "--same-column PAST=HEADER", "A column of the history, and its header in this year's table."
    )
    chances: Mapping[str, float] | float | str | tuple[float, float] | None = option(
        Kind.CHANCES,
        "--chance P|WORD=P",
        "One chance for everybody, such as 60%; a range, 50%..70%, is that of nine seasons in ten, and sets the swing. "
        "Or the chance that a word in the column p, such as High, stands for.",
    )
    audit: Iterable[str] = option(
        Kind.COLUMNS,
        "--audit COLUMN",
        "Show each group's chance of being asked. It does not change the plan.",
        (),
        label="Compare groups",
    )

    @property
    def guessed(self) -> bool:
        """Whether there is one chance for everybody."""
        return self.chances is not None and not isinstance(self.chances, Mapping)

    @property
    def lesson(self) -> dict[str, Any]:
        """The arguments of `fit_chances`."""
        return self.given(Learning) | ({"same_columns": self.same_columns} if self.same_columns else {})

    def check(self) -> None:
        super().check()
        if self.history is None or hasattr(self.history, "predict"):
            for name in self.lesson:
                cause = "needs --history TABLE, the past answers to learn from"
                python = f"{name} is for a `history` that is a table"
                raise InputError(f"{self.options()[name].flag} {cause}. In Python, {python}", option=name)
        elif not self.outcome:
            raise InputError(
                "name the history's column of answers with --outcome COLUMN, or `outcome` in Python", option="outcome"
            )


@dataclass(frozen=True, eq=False, kw_only=True)
class Seasonal(Spec):
    """Waves, limits that may be passed, and minimums."""

    waves: int | None = option(
        Kind.COUNT,
        "--waves N",
        "The most waves. Without it, each try waits for the answer before it.",
        label="Number of waves",
        part="waves",
        least=1,
    )
    risk: float | None = option(
        Kind.RISK,
        "--risk R",
        "Limits on who says yes may be passed, each with at most this chance, such as 5%. Without it, they hold even "
        "if all say yes.",
        label="Risk of going over a limit",
        part="waves",
        called="the risk",
    )
    wave_size: int | None = option(
        Kind.COUNT, "--wave-size N", "The most tries in a wave.", label="Most tries in a wave", least=1
    )
    over_cost: float | None = option(
        Kind.AMOUNT,
        "--over-cost X",
        "In place of a risk: what each one over a limit costs, in the units of the weights.",
        label="Cost of each one over a limit",
        called="the cost of going over",
    )
    at_least: int | ByValue | None = option(
        Kind.MINIMUMS,
        "--at-least COLUMN:VALUE=N",
        "The fewest who should say yes: in all, or by a column as for a quota.",
        label="Minimum for each group",
    )
    short_cost: float | None = option(
        Kind.AMOUNT,
        "--short-cost X",
        "What each one short of a minimum costs. By default, the greatest weight.",
        label="Cost of each one short of a minimum",
        called="the cost of falling short",
    )
    short_risk: float | None = option(
        Kind.RISK,
        "--short-risk R",
        "In place of that cost: each minimum may be missed with at most this chance, such as 5%.",
        label="Risk of falling short of a minimum",
        called="the risk of falling short",
    )
    swing: float | None = option(
        Kind.AMOUNT,
        "--swing S",
        "How far a whole season can be off, in log odds: 0.3 turns a chance of 50% into 43% or 57%. By default, as "
        "learnt from a history, or else 0.",
        label="How far the whole season may be off",
    )

    def check(self) -> None:
        super().check()
        if self.over_cost is not None and self.risk is not None:
            cause = "give a cost of going over or a risk, not both: a risk is turned into a cost"
            raise InputError(cause, option="over_cost")
        if self.short_cost is not None and self.at_least in (None, {}):
            cause = "a cost of falling short needs a minimum: --at-least, or at_least in Python"
            raise InputError(cause, option="short_cost")
        if self.short_risk is not None:
            if self.at_least in (None, {}):
                cause = f"a risk of falling short needs a minimum; give {self.named('at_least')}"
            elif self.short_cost is not None:
                cause = f"a risk of falling short is turned into a cost; give {self.named('short_cost', 'short_risk')}"
                cause += ", not both"
            elif not self.short_risk:
                cause = "the risk of falling short must be above 0, since everybody may say no"
            else:
                return
            raise InputError(cause, option="short_risk")


@dataclass(frozen=True, eq=False, kw_only=True)
class OfferLimits(Spec):
    """The limits on offers."""

    slots: int | None = option(
        Kind.COUNT, "--slots N", "The most who may accept.", label="Places to fill", part="limits"
    )
    max_offers: int | None = option(
        Kind.COUNT, "--max-offers N", "The most offers, accepted or not.", label="Offers you can make", part="limits"
    )
    quotas: ByValue | None = option(
        Kind.QUOTAS,
        "--quota COLUMN=N",
        "The most who accept with each value of a column, or as COLUMN:VALUE=N with one value, given in any case.",
        label="Quota for each group",
    )
    offer_quotas: ByValue | None = option(
        Kind.QUOTAS,
        "--offer-quota COLUMN=N",
        "The same for those who get an offer, accepted or not.",
        label="Quota of offers for each group",
    )
    split: Iterable[str] = option(
        Kind.COLUMNS,
        "--split COLUMN",
        "A quota or a minimum counts a cell such as 'Art, Music' under each value.",
        (),
        label="Column that lists several groups",
    )
    budgets: Mapping[str, float] | None = option(
        Kind.BUDGETS,
        "--budget COLUMN=X",
        "The most that a column sums to over those who accept.",
        label="Budget for those who accept",
    )
    offer_budgets: Mapping[str, float] | None = option(
        Kind.BUDGETS,
        "--offer-budget COLUMN=X",
        "The most that a column sums to over those with an offer.",
        label="Budget for all offers",
    )
    columns: Mapping[str, str | None] | None = option(
        Kind.PAIRS,
        "--column ROLE=HEADER",
        "The table's own header for id, p, weight or deadline; in Python, None for none.",
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class PairLimits(Spec):
    """The limits on pairs. A cost or a risk lets people go over their capacity, never their patience."""

    capacity: int = option(
        Kind.COUNT,
        "--capacity N",
        "The most matches for each person.",
        1,
        label="Matches for each person",
        part="limits",
    )
    patience: int | None = option(
        Kind.COUNT,
        "--patience N",
        "The most tries for each person, successful or not.",
        label="Tries for each person",
        part="limits",
    )
    beyond: Mapping[float, int] | None = option(
        Kind.PAIRS, "--beyond DISTANCE=N", "The most tries for each person with pairs whose distance is greater."
    )
    people: Any = option(
        Kind.TABLE,
        "--people TABLE",
        "People's own limits: an id, and any of patience, capacity, deadline and 'beyond 50'.",
    )
    columns: Mapping[str, str | None] | None = option(
        Kind.PAIRS, "--column ROLE=HEADER", "The table's own header for u, v, p, weight, id, distance or deadline."
    )
    two_sided: bool | None = option(
        Kind.SWITCH,
        "--two-sided/--one-sided",
        "Whether the same name in u and in v is two people, each called after their column, or one. By default it is "
        "one, with a warning where that looks unintended.",
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Offers(Solving, Chancing, Levelled, Exceptions, Ordered, Seasonal, OfferLimits):
    table: Any = field(kw_only=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Match(Solving, Chancing, Exceptions, Seasonal, PairLimits):
    table: Any = field(kw_only=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtesting(Solving, Exceptions, Ordered, Seasonal, OfferLimits, Learning):
    history: Any

    def check(self) -> None:
        super().check()
        for name, what in (("outcome", "answers"), ("cohort", "seasons, months or rounds")):
            if not getattr(self, name):
                raise InputError(f"name the history's column of {what} with --{name} COLUMN", option=name)
