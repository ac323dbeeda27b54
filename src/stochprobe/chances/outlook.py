"""From scores to chances, `logit p = level + slope * score`, and how far off those may be for a whole cohort.

Both the level and the slope are uncertain. An error in the slope moves a row by its distance from the average score, so
it counts most for the likeliest rows, which are those that a plan picks. The swing is theirs:

    swing^2 = (the level's spread)^2 + (the slope's spread * their distance)^2

The effect of a dose is added as it is: the slope does not scale it.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.chances.drift import Level, forecasts
from stochprobe.chances.learners import Examples
from stochprobe.chances.logistic import fit_levels
from stochprobe.chances.stacking import Validated
from stochprobe.chances.tuning import TUNING
from stochprobe.effort import Effort

_UNKNOWN_LEVEL = 2.5
_BLIND = 0.5
"""The variance of a slope that says next to nothing."""
_RECENT_ROWS = 300
"""At least so many of the latest rows stand for those to come."""


class NextCohort(NamedTuple):
    levels: Floats
    """For each cohort of the history, and last, for the rows to come."""
    slope: float
    swing: float


class Trial(NamedTuple):
    """Chances that were given to rows of the history without sight of their answers."""

    p: Floats
    base: Floats
    """The rate of yes among the rows that were seen."""
    yes: Bools
    period: Ints
    swings: list[float]
    """In a trial forward in time: the one given for each cohort but the first."""


def across_folds(rows: Examples, stack: Validated) -> Trial:
    """For one cohort, or none. The weights and the level, too, are fitted without the fold that they are tried on."""
    p, base = np.full((2, len(rows)), 0.5)
    for fold in range(stack.folds if len(rows) > 1 else 0):
        seen = stack.fold != fold
        yes, period = rows.yes[seen], rows.period[seen]
        scores = stack.odds_without(fold, rows)
        p[~seen] = expit(fit_levels(scores[seen], yes, period)[0] + scores[~seen])
        base[~seen] = _rate(yes.sum(), len(yes))
    return Trial(p, base, rows.yes, rows.period, [])


def without_cohorts(rows: Examples, stack: Validated) -> NextCohort:
    """The swing is then only the error of the estimate: nothing shows how one season differs from the next."""
    scores = stack.held_out
    level = fit_levels(scores + stack.effects, rows.yes, rows.period)[0]
    p = expit(level + scores + stack.effects)
    level_error = (p @ (1 - p) + _UNKNOWN_LEVEL**-2) ** -0.5
    slope_error = stack.weights.relative_error
    return NextCohort(
        np.full(2, level), 1.0, float(np.hypot(level_error, slope_error * _reach(scores, p, rows.period)))
    )


def forward(rows: Examples, stack: Validated, random: np.random.Generator, effort: Effort) -> tuple[NextCohort, Trial]:
    """Give each cohort its chances from earlier cohorts alone, and forecast the next from how far those were off.

    The learners are fitted again at a few points in time, and the level is forecast anew for each cohort.
    """
    cohorts = int(rows.period.max()) + 1
    p, swings = np.zeros(len(rows)), list[float]()
    slopes, slope_errors = np.empty((2, 0))

    def next_slope() -> Level:
        # A cohort that is too small to show a slope would only add a step that nothing checks.
        shown, error = slope_errors < _BLIND, stack.weights.relative_error + 1e-6
        return forecasts(slopes[shown], slope_errors[shown], TUNING.slope_step, 1.0, error)[-1]

    for start, stop in pairwise(np.unique(np.linspace(1, cohorts, TUNING.refits + 1).astype(int))):
        effort.report(f"Validating forward, from cohort {start + 1} of {cohorts}", 0.65 + 0.35 * start / cohorts)
        known, slope = rows[rows.period < stop], next_slope()
        scores, effects = stack.refit(rows, rows.period < start, random).split(known.features, known.period)
        now = _Cohorts(known, scores, effects, slope)
        due = np.array([level.mean for level in now.forecasts])[known.period] + now.slope * scores + effects
        p[(start <= rows.period) & (rows.period < stop)] = expit(due[known.period >= start])
        swings += [now.swing(period) for period in range(start, stop)]
        slopes, slope_errors = np.hstack([[slopes, slope_errors], now.slopes()[:, start:]])
    now = _Cohorts(rows, stack.held_out, stack.effects, next_slope())
    later = rows.period > 0
    earlier = _rate(np.bincount(rows.period, rows.yes).cumsum(), np.bincount(rows.period).cumsum())
    trial = Trial(p[later], earlier[rows.period[later] - 1], rows.yes[later], rows.period[later], swings)
    return NextCohort(np.append(now.levels, now.forecasts[-1].mean), now.slope, now.swing(cohorts)), trial


class _Cohorts:
    """Each cohort's level under some scores, and its forecast from the cohorts before it."""

    def __init__(self, rows: Examples, scores: Floats, effects: Floats, slope: Level) -> None:
        self._rows, self._scores, self._slope_spread = rows, scores, slope.spread
        self.slope = max(0.0, slope.mean)
        self.levels = fit_levels(self.slope * scores + effects, rows.yes, rows.period)
        self._p = expit(self.levels[rows.period] + self.slope * scores + effects)
        # Those levels are drawn together. A step of Newton's method frees each, and stays finite if all said no.
        information = self._sums(self._p * (1 - self._p))
        observed = self.levels + self._sums(rows.yes - self._p) / information
        pace = min(1.0, max(len(rows) / TUNING.season_rows, TUNING.seasons) / len(observed))
        self.forecasts = forecasts(observed, 1 / information, TUNING.level_step, 0.0, _UNKNOWN_LEVEL, pace)

    def swing(self, period: int) -> float:
        before = self._rows.period < period
        reach = _reach(self._scores[before], self._p[before], self._rows.period[before])
        return float(np.hypot(self.forecasts[period].spread, self._slope_spread * reach))

    def slopes(self) -> Floats:
        """The slope that each cohort shows, by a step of Newton's method, and below it the variance of each."""
        variance = self._p * (1 - self._p)
        centred = self._scores - (self._sums(variance * self._scores) / self._sums(variance))[self._rows.period]
        information = self._sums(variance * centred**2) + 1e-9
        return np.array([self.slope + self._sums((self._rows.yes - self._p) * centred) / information, 1 / information])

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self._rows.period, values).astype(np.float64)


def _reach(scores: Floats, p: Floats, period: Ints) -> float:
    """How far the likeliest of the latest rows score above the point about which an error in the slope turns."""
    latest = period >= np.sort(period)[-min(len(period), _RECENT_ROWS)]
    scores, variance = scores[latest], (p * (1 - p))[latest]
    return float(
        scores[scores >= np.quantile(scores, 1 - TUNING.likeliest)].mean() - variance @ scores / variance.sum()
    )


def _rate(yeses: Array, rows: Array | int) -> Floats:
    """With half a row of each answer added, so that it is never a certainty."""
    return np.asarray((yeses + 0.5) / (rows + 1))
