"""How good some chances were, on rows whose answers they did not see."""

from bisect import bisect_left
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from stochprobe.arrays import Bools, Floats, Ints, falling, offsets
from stochprobe.chances.learners import Examples
from stochprobe.chances.logistic import fit_levels
from stochprobe.chances.outlook import Trial
from stochprobe.chances.screening import Screening
from stochprobe.chances.stacking import Validated

_MOST_BINS = 10
_ROWS_IN_A_BIN = 40
_SHUFFLED_ROWS = 5_000
_SHUFFLED_CELLS = 5_000_000
_FEWEST_ROWS = 20
_DRAWS = 4_000
_CURVE_POINTS = 11


class Bin(NamedTuple):
    """Rows with like chances: their mean chance, and the share of them that said yes."""

    rows: int
    promised: float
    got: float


class Cohort(NamedTuple):
    """Yeses in one cohort: those promised from earlier cohorts, their 90% range, and those that came."""

    cohort: str
    rows: int
    promised: float
    low: int
    high: int
    got: int


class CurvePoint(NamedTuple):
    """The chances if every row had got one level: their mean, and their 10% and 90% points."""

    level: float
    mean: float
    low: float
    high: float


def losses(p: Floats, yes: Bools) -> Floats:
    """Each row's log loss."""
    return np.asarray(-np.log(np.where(yes, p, 1 - p).clip(1e-12)))


def stderr(values: Floats, period: Ints) -> float:
    """Of the mean. Rows of a cohort err together, so it is the greater of that by rows and that by whole cohorts."""
    centred, count = values - values.mean(), len(np.unique(period))
    by_cohorts = (np.bincount(period, centred) ** 2).sum() * count / max(1, count - 1)
    return float(np.sqrt(max(centred @ centred, by_cohorts)) / len(values))


def auc(trial: Trial) -> float:
    """The chance that a yes had a higher chance than a no of its own cohort; cohorts count by their rows."""
    from scipy.stats import rankdata

    areas, sizes = [], []
    for rows in _by_cohort(trial.period):
        yes = trial.yes[rows]
        if 0 < (yeses := yes.sum()) < len(rows):
            areas.append((rankdata(trial.p[rows])[yes].mean() - (yeses + 1) / 2) / (len(rows) - yeses))
            sizes.append(len(rows))
    return float(np.average(areas, weights=sizes)) if areas else 0.5


def calibration(trial: Trial) -> list[Bin]:
    """Bins of about equal size, by rising chance. Rows with one chance share a bin."""
    bins = int(np.clip(len(trial.p) // _ROWS_IN_A_BIN, 1, _MOST_BINS))
    which = np.searchsorted(np.quantile(trial.p, np.arange(1, bins) / bins), trial.p)
    parts = (which == number for number in np.unique(which))
    return [Bin(int(part.sum()), float(trial.p[part].mean()), float(trial.yes[part].mean())) for part in parts]


def cohorts(trial: Trial, names: tuple[str, ...]) -> list[Cohort]:
    if not trial.swings:
        return []
    return [
        Cohort(name, len(rows), *yeses_to_expect(trial.p[rows], swing), int(trial.yes[rows].sum()))
        for name, rows, swing in zip(names[1:], _by_cohort(trial.period), trial.swings, strict=True)
    ]


def yeses_to_expect(p: Floats, swing: float) -> tuple[float, int, int]:
    """If all these rows are asked: the mean number of yeses, and its 5% and 95% points.

    Given the season's `z`, the number is taken as binomial with the right mean, scaled to the right variance.
    """
    from scipy.stats import binom

    odds = logit(np.quantile(p, (np.arange(_DRAWS) + 0.5) / _DRAWS) if len(p) > _DRAWS else p)
    chances = expit(odds + swing * ndtri((np.arange(200) + 0.5) / 200)[:, None]).clip(1e-9, 1 - 1e-9)
    rate = chances.mean(axis=1)
    scale = np.sqrt((chances * (1 - chances)).mean(axis=1) / (rate * (1 - rate)))
    mean = len(p) * rate

    def point(share: float) -> int:
        def reached(count: int) -> bool:
            return bool(binom.cdf(mean + (count + 0.5 - mean) / scale, len(p), rate).mean() >= share)

        return bisect_left(range(len(p)), True, key=reached)

    return float(mean.mean()), point(0.05), point(0.95)


def importance(rows: Examples, stack: Validated, screening: Screening, random: np.random.Generator) -> dict[str, float]:
    """For each column, from the greatest: the rise in held-out log loss when it is shuffled within each cohort."""
    levels = fit_levels(stack.held_out + stack.effects, rows.yes, rows.period)
    starts = offsets(np.array([len(kind.sizes) for kind in screening.used.values()]))
    rises = np.zeros(len(screening.used))
    folds = stack.folds
    most = min(_SHUFFLED_ROWS, _SHUFFLED_CELLS // len(starts) ** 2) // folds + _FEWEST_ROWS
    for fold in range(folds):
        unseen = rows[stack.fold == fold].sample(most, random)
        # A small fold is shuffled several times over.
        unseen = unseen[np.argsort(unseen.period).repeat(max(1, most // len(unseen) // 2))]
        other = np.lexsort((random.random(len(unseen)), unseen.period))
        features = np.tile(unseen.features, (len(starts), 1, 1))  # the first copy stays as it is
        for copy, (start, stop) in zip(features[1:], pairwise(starts), strict=True):
            copy[:, start:stop] = copy[other, start:stop]
        scores = np.add(*stack.without(fold).split(np.concatenate(features), np.tile(unseen.period, len(starts))))
        loss = losses(expit(levels[unseen.period] + scores.reshape(len(starts), -1)), unseen.yes).mean(axis=1)
        rises += (loss[1:] - loss[0]) / folds
    return {list(screening.used)[column]: float(rises[column]) for column in falling(rises)}


def curve(rows: Examples, chances: Callable[[Floats, Ints], Floats], random: np.random.Generator) -> list[CurvePoint]:
    """At the levels that were given, or if those are many, at even steps. The level is the last feature."""
    levels, rows, points = np.unique(rows.features[:, -1]), rows.sample(_DRAWS, random), []
    for level in levels if len(levels) <= _CURVE_POINTS else np.linspace(levels[0], levels[-1], _CURVE_POINTS):
        p = chances(np.column_stack([rows.features[:, :-1], np.full(len(rows), level)]), rows.period)
        points.append(CurvePoint(float(level), float(p.mean()), *np.quantile(p, [0.1, 0.9]).tolist()))
    return points


def as_given(rows: Examples) -> list[tuple[int, float, float]]:
    """For rows that got like levels: their number, their mean level, and the share that said yes."""
    given = rows.features[:, -1]
    bins, edges = int(np.clip(len(rows) // _ROWS_IN_A_BIN, 2, _MOST_BINS)), np.unique(given)
    which = np.searchsorted(edges if len(edges) <= _MOST_BINS else np.quantile(given, np.arange(1, bins) / bins), given)
    parts = (which == number for number in np.unique(which))
    return [(int(part.sum()), float(given[part].mean()), float(rows.yes[part].mean())) for part in parts]


def _by_cohort(period: Ints) -> list[Ints]:
    order = np.argsort(period, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(period[order])) + 1)
