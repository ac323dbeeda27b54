"""What planning from a history would have done in each of its own cohorts."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from inspect import signature
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from stochprobe.applications.choices import one_to_a_row
from stochprobe.applications.offers import offers_problem
from stochprobe.applications.roles import Posed, counts_by_value, mapping
from stochprobe.arrays import Bools
from stochprobe.chances import History, HistoryReading, learn, read_history
from stochprobe.chances.cells import column_error
from stochprobe.constraints.checks import amount, column_name
from stochprobe.effort import Progress
from stochprobe.errors import InputError, collected, place, unknown
from stochprobe.planning import Run
from stochprobe.planning.measuring import measured
from stochprobe.planning.settings import Options, planning
from stochprobe.planning.solve import prepared
from stochprobe.policies import Candidate
from stochprobe.policies.sorts import OFFICE_RULES
from stochprobe.simulation import Stream, run_keys
from stochprobe.table import Table
from stochprobe.tuning import PLANNING

if TYPE_CHECKING:
    from stochprobe.presentation.summary import Summary

_LIMITS = [
    name for name in signature(offers_problem).parameters if name not in ("table", "chances", "history", "audit")
]
_BY_COLUMN = ("quotas", "at_least", "budgets", "offer_budgets")
_EFFORT = ("effort", "runs", "time_limit", "workers", "executor", "progress")


class Outcome(NamedTuple):
    """One policy, on one cohort's real answers."""

    got: int
    over: bool
    worth: float
    offers: int


class Season(NamedTuple):
    """One cohort. `promised`, from `low` to `high`, is what its plan expected before any answer."""

    cohort: str
    rows: int
    promised: float
    low: int
    high: int
    chance_over: float
    swing: float
    plan: Outcome
    rivals: dict[str, Outcome]

    @property
    def held(self) -> bool:
        return self.low <= self.plan.got <= self.high

    def to_dict(self) -> dict[str, Any]:
        figures = self._asdict()
        del figures["plan"], figures["rivals"]
        return figures | self.plan._asdict() | {"rivals": {name: own._asdict() for name, own in self.rivals.items()}}


@dataclass(frozen=True, repr=False)
class Backtest:
    """What `backtest` returns."""

    seasons: list[Season]
    """For each cohort but the first."""
    slots: int | None
    ignored: dict[str, str]
    """The columns that the last cohort's chances left out, each with the reason."""
    doubts: list[str]
    cut_short: bool
    reading: HistoryReading
    """What each word among the answers was taken for, and the order of the cohorts."""

    def to_list(self) -> list[dict[str, Any]]:
        """What `backtest --json` prints."""
        return [season.to_dict() | {"read": self.reading.to_dict()} for season in self.seasons]

    def summary(self, full: bool = False) -> "Summary":
        """Printed, the text that the command shows. If `full`, it has the charts of the report."""
        return cast("Summary", import_module("stochprobe.presentation").summarise(self, full))

    def _repr_html_(self) -> str:
        return str(import_module("stochprobe.presentation").render_notebook(self))

    def __repr__(self) -> str:
        return f"<Backtest: {self.summary().headline}>"


def backtest(
    history: Any,
    outcome: str | Sequence[str],
    cohort: str,
    *,
    use: Iterable[str] = (),
    ignore: Iterable[str] = (),
    answers: Mapping[Any, Any] | None = None,
    policy: str = "auto",
    seed: int = 0,
    **options: Any,
) -> Backtest:
    """For each cohort but the first: learn from the earlier ones alone, plan offers, and replay the real answers.

    The waiting list and the yield rule get the same chances, limits and answers.

    Args:
        history, outcome, cohort, use, ignore, answers: As for `fit_chances`.
        policy, seed: As for `solve`.
        options: The limits and waves of `offers`, and the options of `solve`. A `time_limit` is shared among the
            cohorts' plans. After Ctrl-C in one of those, the result has the cohorts so far.

    Raises:
        InputError: As `fit_chances` and `offers` do, or if there is only one cohort.

    Example:
        >>> history = {"year": [2023] * 8 + [2024] * 4, "came": ["yes", "no"] * 4 + ["yes"] * 4}
        >>> [season] = sp.backtest(history, "came", "year", slots=2, waves=1).to_list()
        >>> season["cohort"], round(season["promised"], 1), season["got"], season["over"]
        ('2024', 1.0, 2, False)
    """
    for key in options.keys() - {*_LIMITS, *_EFFORT}:
        with place(None, option=key):
            raise unknown("option", key, [*_LIMITS, *_EFFORT, *list(signature(backtest).parameters)[:-1]])
    with place(None, option="cohort"):
        past = read_history(history, outcome, column_name("cohort", cohort), answers=answers)
        if len(past.cohorts) < 2:
            raise column_error(past.table, past.cohort or cohort, "it has one cohort, but a backtest needs two or more")
    limits = _checked(past, {key: options[key] for key in _LIMITS if key in options})
    use, ignore = ([names] if isinstance(names, str) else list(names) for names in (use, ignore))
    seconds, seasons, cut_short = options.get("time_limit"), list[Season](), False
    ends = None if seconds is None else time.monotonic() + amount("the time limit", seconds)
    for name, earlier, own in past.splits():
        left = len(past.cohorts) - 1 - len(seasons)
        report = _within(options.get("progress"), name, len(seasons), len(past.cohorts) - 1)
        # The cohort's answers stay out of all that learns and plans.
        table = own.table.with_columns({past.outcome: np.full(len(own), None)})
        with collected():  # a category that is new in some cohort is the rule here, not a doubt
            chances = learn(earlier, use=use, ignore=ignore, for_table=table, seed=seed, progress=report)
            problem = offers_problem(table, history=chances, **_for_cohort(table, limits))
        share = None if ends is None else max(0.0, ends - time.monotonic()) / left
        effort = {key: options.get(key) for key in _EFFORT} | {"time_limit": share, "progress": report}
        season, spent, interrupted = _season(name, problem, own.yes, policy, seed, cast(Options, effort))
        seasons.append(season)
        cut_short |= spent
        if interrupted:
            break
    reading = replace(past.reading(), kinds=chances.reading.kinds)
    return Backtest(seasons, limits.get("slots"), chances.ignored, chances._screening.doubts, cut_short, reading)


def _season(
    name: str, problem: Posed, yes: Bools, policy: str, seed: int, options: Options
) -> tuple[Season, bool, bool]:
    """With whether its planning was cut short, and whether by Ctrl-C. No bound is proved, as none is shown."""
    with planning(problem, seed, options) as context:
        context.work *= PLANNING.backtest_work
        context, candidate = prepared(context, policy)
        prospect = measured(context, candidate, PLANNING.backtest_seconds, int(options.get("runs") or 0))
        rivals = {rival: _replayed(context.build(rival), yes, seed) for rival in OFFICE_RULES}
    chance, (promised, _, low, high) = float(prospect.chance_over.value), prospect.chosen
    figures = promised, int(low), int(high), chance, problem.swing, _replayed(candidate, yes, seed), rivals
    return Season(name, len(problem), *figures), context.effort.ran_out, context.effort.interrupted


def _replayed(candidate: Candidate, yes: Bools, seed: int) -> Outcome:
    problem, run = candidate.policy.problem, Run(candidate.policy, np.uint64(run_keys(seed, Stream.RUN, 1)[0]))
    while wave := run.next_wave():
        for element, answer in zip(wave, yes[problem.positions(wave)].tolist(), strict=True):
            run.record(element, answer)
    chosen = np.bincount(problem.positions(run.chosen), minlength=len(problem))
    over = any(each.missed_by(each.rows.sizes @ chosen).any() for each in problem.penalties if not each.short)
    return Outcome(len(run.chosen), over, run.worth if problem.penalties else run.weight, len(run.probed))


def _checked(history: History, limits: dict[str, Any]) -> dict[str, Any]:
    """Pose the whole history once, so that a bad cell or limit is refused before the work starts."""
    columns, table = mapping("columns", limits.get("columns")), history.table
    if "p" in columns:
        raise InputError("a backtest learns the chances, so no column can be p", option="columns")
    limits = limits | {"columns": {**columns, "id": None}}  # the same person may well come back in a later cohort
    posed = offers_problem(table.with_columns({"p": np.full(len(table), 0.5)}), **limits)
    named = [table.header(name) for key in _BY_COLUMN for name in _by_column(limits, key)]
    if history.outcome in [*named, *posed.words.headers.values()]:
        raise column_error(table, history.outcome, "it is the outcome, so no limit or weight can rest on it")
    table = one_to_a_row(table, limits.get("split", ()))
    for key, what in ("quotas", "quota"), ("at_least", "minimum"):
        if given := _by_column(limits, key):
            limits[key] = {name: counts_by_value(table, table.header(name), given[name], what) for name in given}
    return limits


def _by_column(limits: dict[str, Any], key: str) -> Mapping[str, Any]:
    return given if isinstance(given := limits.get(key), Mapping) else {}


def _for_cohort(table: Table, limits: dict[str, Any]) -> dict[str, Any]:
    """Without the quotas and minimums for values that nobody in this cohort has."""
    own, table = dict(limits), one_to_a_row(table, limits.get("split", ()))
    for key in "quotas", "at_least":
        for name, counts in _by_column(limits, key).items():
            if isinstance(counts, Mapping):
                present = set(table.categories(name)[1])
                own[key] = {**own[key], name: {value: count for value, count in counts.items() if value in present}}
    return own


def _within(progress: Progress | None, name: str, done: int, cohorts: int) -> Progress | None:
    """One bar for all the cohorts."""
    return progress and (lambda step, _: progress(f"Cohort {done + 1} of {cohorts} ({name}): {step}", done / cohorts))
