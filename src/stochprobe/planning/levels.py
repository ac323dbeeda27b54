"""For a plan that chooses levels: what it spends, and what one level for everybody would earn."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.constraints import Penalty, Rows
from stochprobe.effort import Effort, available_cores
from stochprobe.engines import engine_for
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.planning.endings import Endings, Risk, Spread
from stochprobe.planning.measuring import measured
from stochprobe.simulation import Policy, Stream, run_keys
from stochprobe.simulation.walk import leaves
from stochprobe.tuning import EFFORTS, PLANNING

_NANOSECONDS, _MOST_RUNS = 3e8, 400
"""More runs narrow the error of the spending, and make the user wait."""


class Spending(NamedTuple):
    """The total of the levels of those who stay. Nine seasons in ten end from `low` to `high`."""

    column: str
    expected: float
    stderr: float
    low: float
    high: float
    budget: float | None
    chance_over: float
    """Of passing that budget: 0 if it is hard, or there is none."""
    chance_stderr: float


class OneLevel(NamedTuple):
    """The best `level` to offer everybody alike, and its plan's `value`, at the same costs of going over."""

    level: float
    value: float
    stderr: float


def spending(policy: Policy, risks: tuple[Risk, ...], seed: int) -> Spending | None:
    problem = policy.problem
    if (found := _levels(problem)) is None:
        return None
    (column, amounts), budget = found, None
    for number, system in enumerate(problem.inner_systems):
        rows = system.rows if isinstance(system, Penalty) else system
        if isinstance(rows, Rows) and rows.kind == "knapsack" and np.array_equal(rows.sizes.toarray()[0], amounts):
            budget = float(rows.capacity[0])
            for risk in (risk for risk in risks if risk.key.constraint == number):
                return Spending(column, *risk.load, budget, risk.chance, risk.stderr)
    return Spending(column, *_total(policy, amounts, seed), budget, 0.0, 0.0)


def one_level(problem: Problem, seed: int) -> OneLevel | None:
    """Among the levels that everybody has. They are planned by falling LP bound, until none that is left could win."""
    if (found := _levels(problem)) is None:
        return None
    amounts, person, engines = found[1], problem.office.person, {}
    for level in np.unique(amounts).tolist():
        rows = np.flatnonzero(amounts == level)
        if len(np.unique(person[rows])) == len(np.unique(person)):
            with suppress(InputError):  # at this level, those in `must` may not all fit
                (alike := problem.minor(rows)).opening()
                engines[level] = engine_for(alike, seed, Effort(available_cores(), work=EFFORTS["quick"]))
    best = None
    for level, engine in sorted(engines.items(), key=lambda item: -item[1].lp_bound):
        if best is None or engine.lp_bound > best.value:
            engine.work *= PLANNING.backtest_work
            own = measured(engine, engine.build("auto"), PLANNING.backtest_seconds)
            best = best if best and best.value >= own.value else OneLevel(level, own.value, own.stderr)
    return best


def _levels(problem: Problem) -> tuple[str, Floats] | None:
    words = problem.words
    if not (words.levels and (column := words.levels["column"]) and words.table and len(words.table) == len(problem)):
        return None
    return column, words.table.numbers(column)


def _total(policy: Policy, amounts: Floats, seed: int) -> Spread:
    """Exact where nobody drops out and the decision tree is small enough to walk."""
    problem = policy.problem
    if not problem.melts and (ends := leaves(policy)) is not None:
        totals, chances = ends.chosen @ amounts, ends.chance
    else:
        keys = run_keys(seed, Stream.MEASURE, min(_MOST_RUNS, policy.affordable_runs(_NANOSECONDS)))
        process, random, totals, chances = policy.process, np.random.default_rng(seed), np.zeros(len(keys)), None
        for run, key in enumerate(keys):  # one at a time, since a tally only counts each row's probes over all runs
            asked = policy.simulate(keys[run : run + 1], np.zeros(len(problem))).probed > 0
            totals[run] = amounts @ (asked & process.draw(key) & (random.random(len(problem)) < problem.office.stay))
    return Endings(problem, totals[:, None], totals, chances).chosen
