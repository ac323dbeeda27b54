"""What planning from a history would have done in each of its own cohorts."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stochprobe.applications.backtesting.cohorts import BacktestFigures, Outcome, Replayed
from stochprobe.applications.backtesting.summary import summary
from stochprobe.applications.choices import by_value, one_to_a_row
from stochprobe.applications.exceptions import must_and_never
from stochprobe.applications.offers import offers_problem
from stochprobe.applications.replay import carried_out, missed_by
from stochprobe.applications.roles import Posed, counts_by_value, folded
from stochprobe.arrays import Bools
from stochprobe.chances import History, learn, read_history
from stochprobe.chances.cells import column_error
from stochprobe.effort import Progress
from stochprobe.errors import InputError, collected, place
from stochprobe.model.office import names_in
from stochprobe.planning import Run
from stochprobe.planning.building import prepared
from stochprobe.planning.measuring import measured
from stochprobe.planning.settings import Options, planning
from stochprobe.policies import Candidate
from stochprobe.policies.sorts import OFFICE_RULES
from stochprobe.presentation.summary import Summary
from stochprobe.simulation import Stream, run_keys
from stochprobe.spec import Backtesting, Seasonal
from stochprobe.spec.office import Ordered
from stochprobe.spec.tables import OfferLimits
from stochprobe.table import Table
from stochprobe.tuning import PLANNING


class Backtest(BacktestFigures):
    """What `backtest` returns."""

    def summary(self, full: bool = False) -> Summary:
        return summary(self, full)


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
        options: The limits, waves, order, melt and exceptions of `offers`, and the options of `solve`. A `time_limit`
            is shared among the cohorts' plans. After Ctrl-C in one of those, the result has the cohorts so far.

    Raises:
        InputError: As `fit_chances` and `offers` do, or if there is only one cohort.

    Example:
        >>> history = {"year": [2023] * 8 + [2024] * 4, "came": ["yes", "no"] * 4 + ["yes"] * 4}
        >>> [season] = sp.backtest(history, "came", "year", slots=2, waves=1).to_list()
        >>> season["cohort"], round(season["promised"], 1), season["got"], season["over"]
        ('2024', 1.0, 2, False)
    """
    learning: dict[str, Any] = {"outcome": outcome, "cohort": cohort, "use": use, "ignore": ignore, "answers": answers}
    spec = Backtesting.of(history=history, **learning, policy=policy, seed=seed, **options)
    with place(None, option="cohort"):
        past = read_history(history, outcome, spec.cohort, answers=answers)
        if len(past.cohorts) < 2:
            raise column_error(past.table, past.cohort or cohort, "it has one cohort, but a backtest needs two or more")
    limits, seasons, cut_short = _checked(past, spec), list[Replayed](), False
    ends = None if spec.time_limit is None else time.monotonic() + spec.time_limit
    for name, earlier, own in past.splits():
        left = len(past.cohorts) - 1 - len(seasons)
        report = _within(spec.progress, name, len(seasons), len(past.cohorts) - 1)
        # The cohort's answers stay out of all that learns and plans.
        table = own.table.with_columns({past.outcome: np.full(len(own), None)})
        with collected():  # a category that is new in some cohort is the rule here, not a doubt
            chances = learn(
                earlier,
                use=spec.use,
                ignore=spec.ignore,
                for_table=table,
                seed=seed,
                progress=report,
                seconds=_share(ends, 2 * left),
            )
            with place(f"cohort {name}"):
                problem = offers_problem(table, history=chances, **_for_cohort(table, spec, limits))
        effort = spec.solving | {"time_limit": _share(ends, left + 1), "progress": report}
        season, spent, interrupted = _season(name, problem, own, policy, seed, effort)
        seasons.append(season)
        cut_short |= spent
        if interrupted:
            break
    reading = replace(past.reading(), kinds=chances.reading.kinds)
    return Backtest(seasons, limits.get("slots"), chances.ignored, chances._screening.doubts, cut_short, reading)


def _share(ends: float | None, parts: int) -> float | None:
    """Of the time that is left."""
    return None if ends is None else max(0.0, ends - time.monotonic()) / parts


def _season(
    name: str, problem: Posed, real: History, policy: str, seed: int, options: Options
) -> tuple[Replayed, bool, bool]:
    """With whether its planning was cut short, and whether by Ctrl-C. No bound is proved, as none is shown."""
    with planning(problem, seed, options) as context:
        context.work *= PLANNING.backtest_work
        context, candidate = prepared(context, policy)
        prospect = measured(context, candidate, PLANNING.backtest_seconds, int(options.get("runs") or 0))
        rivals = {rival: _replayed(context.build(rival), real, seed)[0] for rival in OFFICE_RULES}
    chance, (promised, _, low, high) = float(prospect.chance_over.value), prospect.chosen
    (own, backed_out), melt = _replayed(candidate, real, seed), round(float(1 - problem.office.stay.mean()), 12)
    figures = promised, int(low), int(high), chance, problem.swing, own, rivals, melt, backed_out
    return Replayed(name, len(problem), *figures), context.effort.ran_out, context.effort.interrupted


def _replayed(candidate: Candidate, real: History, seed: int) -> tuple[Outcome, int]:
    """With the number of yeses that fell through."""
    problem, run = candidate.policy.problem, Run(candidate.policy, np.uint64(run_keys(seed, Stream.RUN, 1)[0]))
    came = real.yes if real.backed_out is None else real.yes & ~real.backed_out
    end = carried_out(candidate.name, problem, run, real.yes, came)
    missed = zip(problem.penalties, missed_by(problem, problem.positions(end.chosen)), strict=True)
    over = any(units for each, units in missed if not each.short)
    return Outcome(len(end.chosen), over, end.worth, len(end.probed)), len(run.chosen) - len(end.chosen)


def _checked(history: History, spec: Backtesting) -> dict[str, Any]:
    """The limits for `offers`. The whole history is posed once, to refuse a bad cell before the work starts."""
    table, limits = history.table, spec.given(OfferLimits) | spec.given(Seasonal) | spec.given(Ordered)
    if "p" in (spec.columns or {}):
        raise InputError("a backtest learns the chances, so no column can be p", option="columns")
    limits["columns"] = {**(spec.columns or {}), "id": None}  # the same person may well come back in a later cohort
    limits["melt"] = spec.melt
    excepted = _excepted(table, spec)
    # The hard limits are for one cohort, so all the cohorts' `must` together need not fit.
    outside = [str(row + 1) for row in np.flatnonzero(excepted["must"] | excepted["never"])]
    posed = offers_problem(table.with_columns({"p": np.full(len(table), 0.5)}), **limits, never=outside)
    limits |= {key: table.rows[named] for key, named in excepted.items()}
    values = one_to_a_row(table, spec.split)
    named = [*posed.words.headers.values(), *map(table.header, {**(spec.budgets or {}), **(spec.offer_budgets or {})})]
    for option, given in spec.by_value.items():
        counts = by_value(table, given, "limit", spec.split)
        limits[option] = {header: counts_by_value(values, header, own, "limit") for header, own in counts.items()}
        named += counts
    if ordering := posed.words.ordering:
        limits["reserve"] = ordering["reserves"]
        named += filter(None, [ordering["by"], ordering["within"], *(header for header, *_ in ordering["reserves"])])
    said = [*names_in("must", spec.must), *names_in("never", spec.never)]
    named += filter(None, [table.find(name.partition("=")[0].strip()) for name in said if "=" in name])
    if history.outcome in named or (isinstance(spec.melt, str) and table.find(spec.melt) == history.outcome):
        raise column_error(table, history.outcome, "it is the outcome, so no limit, weight or rule can rest on it")
    return limits


def _excepted(table: Table, spec: Backtesting) -> dict[str, Bools]:
    """The rows in `must`, and those in `never`. An id names its rows in every cohort."""
    own = (spec.columns or {}).get("id") or (table.find("id") if spec.has_exceptions else None)
    labels, ids = "row " + table.rows.astype(str).astype(object), [table.texts(own)] if own else []
    return {key: np.isin(labels, names) for key, names in must_and_never(spec, table, labels, ids).items()}


def _for_cohort(table: Table, spec: Backtesting, limits: dict[str, Any]) -> dict[str, Any]:
    """Without the quotas, minimums and reserves for values that nobody in this cohort has."""
    own, values = dict(limits), one_to_a_row(table, spec.split)
    for key in ("must", "never"):
        own[key] = (np.flatnonzero(np.isin(table.rows, limits[key])) + 1).tolist()
    own["reserve"] = {
        f"{header}:{value}": share
        for header, value, share in limits.get("reserve", ())
        if folded(value) in map(folded, table.texts(header))
    }
    for option in spec.by_value:
        for header, counts in limits[option].items():
            if isinstance(counts, Mapping):
                present = set(values.categories(header)[1])
                own[option] = own[option] | {header: {value: counts[value] for value in counts if value in present}}
    return own


def _within(progress: Progress | None, name: str, done: int, cohorts: int) -> Progress | None:
    """One bar for all the cohorts."""
    return progress and (lambda step, _: progress(f"Cohort {done + 1} of {cohorts} ({name}): {step}", done / cohorts))
