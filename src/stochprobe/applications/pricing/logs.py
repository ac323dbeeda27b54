"""A log of prices asked and the answers, and what it shows of demand.

The logit of the chance of a yes is taken to be a straight line in the price, plus a Gaussian process. A stiff process
gives the curve to plan on, which follows little of the log's luck. A supple one gives the curve to judge a plan by,
which follows whatever shape demand has.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stochprobe.answers import BLANK, AnswerColumn
from stochprobe.applications.pricing import tuning
from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.chances.cells import column_error
from stochprobe.chances.outcomes import read_outcomes
from stochprobe.errors import warn
from stochprobe.table import Table

_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class PriceLog:
    """The rows that have an answer."""

    asked: Floats
    sold: Bools
    source: str | None
    price: str
    """The header of the prices."""
    answers: AnswerColumn

    def to_dict(self) -> dict[str, Any]:
        return {"source": self.source, "price": self.price, "answered": len(self.sold)} | self.answers.to_dict()


def read_log(table: Table, price: str, accepted: str, answers: Mapping[Any, Any] | None) -> PriceLog:
    """One who backed out did not buy. One who is pending or was not asked is left out."""
    header, column, said = read_outcomes(table, accepted, answers)
    if not (said == 1).any():
        cause = "nobody in the log accepted, so it shows no price that sells" if said.max(initial=-1) == 0 else None
        raise column_error(table, header, cause or "it holds no answers")
    if not (said == 0).any() and any(not word.text and word.rule is None for word in column.words):
        warn(column_error(table, header, f"nobody said no; if an empty cell is a no, add --answer {BLANK}=no"))
    answered = np.flatnonzero(said >= 0)
    asked = table.take(answered).amounts(price) + 0.0
    return PriceLog(asked, said[answered] == 1, table.source, table.header(price), column)


@dataclass(frozen=True, eq=False)
class Curves:
    """Each is a chance of a yes at each of `prices`, as far as the highest that sold: above it, none is offered."""

    log: PriceLog
    most_prices: int

    @cached_property
    def prices(self) -> Floats:
        return self._grid[: self._places[self.log.sold].max() + 1]

    def to_plan_on(self, rows: Bools | slice = slice(None)) -> Floats:
        """From these rows of the log. It never rises with the price."""
        from scipy.optimize import isotonic_regression

        asked, sold = self._counts(rows)
        chances = _expit(_fit(self._stiff, asked, sold)[0])
        chances = isotonic_regression(chances, weights=asked + 1, increasing=False).x
        return np.asarray(chances * (sold[::-1].cumsum()[::-1] > 0))[: len(self.prices)]

    def to_judge_by(self, rows: Bools | slice = slice(None)) -> Floats:
        return _expit(_fit(self._supple, *self._counts(rows))[0])[: len(self.prices)]

    def folds(self, random: np.random.Generator) -> Iterator[Bools]:
        """The rows that are left when each fold is held out in turn. The answers to each price are dealt out evenly."""
        order = np.lexsort((random.random(len(self._places)), self._places))
        fold = (np.argsort(order) + random.integers(tuning.FOLDS)) % tuning.FOLDS
        return (fold != held_out for held_out in range(tuning.FOLDS))

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """Curves that could as well have made the log, from the posterior."""
        logits, root = self._posterior
        return _expit(logits + random.standard_normal((count, root.shape[1])) @ root.T)

    @property
    def error(self) -> float:
        """The standard error of the logits, at a typical price."""
        return float(np.median(np.linalg.norm(self._posterior[1], axis=1)))

    def excess(self, count: int, random: np.random.Generator) -> Floats:
        """For each of some draws, the most standard errors by which it lies above `to_judge_by` at any price."""
        root = self._posterior[1]
        scores = random.standard_normal((count, root.shape[1])) @ root.T / np.linalg.norm(root, axis=1)
        return np.asarray(scores.max(axis=1))

    def above(self, errors: float) -> Floats:
        """No curve that falls with the price passes this, unless its `excess` is more than `errors`."""
        logits, root = self._posterior
        return np.minimum.accumulate(_expit(logits + errors * np.linalg.norm(root, axis=1)))

    @cached_property
    def _grid(self) -> Floats:
        """The log's prices; or of too many, the middle ones of runs that hold equally many answers."""
        if len(distinct := np.unique(self.log.asked)) <= self.most_prices:
            return distinct
        middles = (np.arange(self.most_prices) + 0.5) / self.most_prices
        return np.unique(np.quantile(self.log.asked, middles, method="nearest"))

    @cached_property
    def _places(self) -> Ints:
        """For each answer, the nearest price of the grid."""
        return np.searchsorted((self._grid[:-1] + self._grid[1:]) / 2, self.log.asked)

    def _counts(self, rows: Bools | slice) -> tuple[Ints, Ints]:
        places, size = self._places[rows], len(self._grid)
        return np.bincount(places, minlength=size), np.bincount(places[self.log.sold[rows]], minlength=size)

    @cached_property
    def _stiff(self) -> Floats:
        return _prior(self._grid, *tuning.STIFF)

    @cached_property
    def _supple(self) -> Floats:
        return _prior(self._grid, *tuning.SUPPLE)

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats]:
        """The logits' mode, and a square root of their covariance, by Laplace's approximation."""
        logits, hessian = _fit(self._supple, *self._counts(slice(None)))
        root = np.linalg.solve(np.linalg.cholesky(hessian), self._supple.T).T
        return logits[: len(self.prices)], root[: len(self.prices)]


def _prior(prices: Floats, bend: float, kink: float) -> Floats:
    """A square root of the logits' covariance: a line, a Matern 3/2 process for bends, and a Matern 1/2 for kinks."""
    # Half of a price's place is its rank, so that one far-off price does not squeeze the others together.
    place = (np.linspace(0, 1, len(prices)) + (prices - prices[0]) / (np.ptp(prices) or 1.0)) / 2 - 0.5
    apart = np.abs(place[:, None] - place)
    line = tuning.LEVEL**2 + tuning.SLOPE**2 * np.outer(place, place)
    return np.linalg.cholesky(line + bend**2 * (1 + 3 * apart) * np.exp(-3 * apart) + kink**2 * np.exp(-apart))


def _fit(prior: Floats, asked: Ints, sold: Ints) -> tuple[Floats, Floats]:
    """The likeliest logits, `prior @ z` for a standard normal `z`, by Newton's method; and the Hessian in `z`."""
    z = np.zeros(len(prior))
    for _ in range(_MOST_STEPS):
        p = _expit(prior @ z)
        hessian = np.eye(len(z)) + prior.T * (asked * p * (1 - p)) @ prior
        step = np.linalg.solve(hessian, prior.T @ (sold - asked * p) - z)
        z += step / max(1.0, (move := np.abs(prior @ step).max()) / 2)  # a long step could overshoot
        if move < 1e-6:
            break
    return prior @ z, hessian


def _expit(logits: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -logits))
