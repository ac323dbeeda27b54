"""How the chance moves with what is offered. Users call that a level; here it is a dose, as a cohort has a level too.

    logit p = level + score(x) + effect(x, dose) - effect(x, usual dose of x)

The likeliest often got more, or less. A learner that saw the dose beside the other columns would let each stand in for
the other. So the learners never see it, and the effect comes only from how far each row's dose lay from the usual one
(Robinson, Root-N-Consistent Semiparametric Regression, 1988). The mean effect has next to no penalty; only how it
bends, and how it differs between kinds of people, are drawn toward none.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit

from stochprobe.arrays import Floats, Ints
from stochprobe.chances.learners import BlockPrior, Examples, Learner, Terms
from stochprobe.chances.logistic import fit_logistic
from stochprobe.chances.practice import Practice
from stochprobe.chances.tuning import TUNING


class Slope(NamedTuple):
    """The mean change in the chance for one more unit of the standardised dose."""

    value: float
    stderr: float


class Curve:
    """The effect in log-odds: a broken line, whose slope is `mean + bend[piece] + weights @ terms(x)`.

    A slope against the mean's direction counts as flat, so that each row's chance moves one way only.
    """

    def __init__(
        self, terms: Terms, knots: Floats, rows: Examples, dose: Floats, usual: Floats, scores: Floats
    ) -> None:
        self._terms, self._knots = terms, knots
        self._lines = terms.bend[terms.block] == 0
        # Cosines whose weights fall as 1 / k make the prior of the slope a Brownian motion along the pieces.
        pieces = len(knots) - 1
        waves = np.arange(1, pieces)
        self._bends = np.cos(np.outer((np.arange(pieces) + 0.5) * np.pi / pieces, waves)) / waves
        kinds = terms(rows.features)[:, self._lines]
        self._centre = kinds.mean(axis=0)
        kinds -= self._centre

        apart, usual_bends = dose - usual, self._along(usual) @ self._bends
        bent = self._along(dose) @ self._bends - usual_bends
        design = np.column_stack([scores, usual, usual_bends, apart, bent, kinds * apart[:, None]])
        at = 1 + pieces  # the place of the mean's weight
        scales = [TUNING.weight_scale, TUNING.dose_scale, *[TUNING.usual_bend_scale] * len(waves), TUNING.dose_scale]
        block = np.append(np.zeros(len(waves), np.int64), 1 + terms.block[self._lines])
        block = np.unique(block, return_inverse=True)[1]
        sort = (np.arange(block.max(initial=-1) + 1) >= bool(len(waves))).astype(np.int64)
        prior, fixed = BlockPrior(block, sort, TUNING.response_scales), np.diag(np.array(scales) ** -2.0)

        def precision(hessian: Floats, linear: Floats) -> Floats:
            share = np.linalg.solve(hessian[: at + 1, : at + 1] + fixed, hessian[: at + 1, at + 1 :]).T
            rest = hessian[at + 1 :, at + 1 :] - share @ hessian[: at + 1, at + 1 :]
            return np.asarray(block_diag(fixed, prior(rest, linear[at + 1 :] - share @ linear[: at + 1])))

        fit = fit_logistic(design, rows.yes, rows.period, np.zeros(design.shape[1]), precision, scores)
        self._mean, self._bend, self._weights = np.split(fit.weights[at:], [1, pieces])
        p = expit(scores + design @ fit.weights + fit.levels[rows.period])
        spread, here = p * (1 - p), self._pieces_at(dose)
        steepness = np.column_stack([np.ones(len(p)), here @ self._bends, kinds])
        steep = steepness @ fit.weights[at:]
        slope = float((spread * steep).mean())

        # The delta method. The weights move the slope themselves, and through each row's chance.
        turn = steep * spread * (1 - 2 * p)
        gradient = turn @ (design - spread @ design / spread.sum()) / len(p)
        gradient[at:] += spread @ steepness / len(p)
        sampling = turn.mean() ** 2 / spread.sum() + (spread * steep).var() / len(p)
        self.slope = Slope(slope, float(np.sqrt(gradient @ fit.covariance @ gradient + sampling)))

        # Flattening the contrary slopes would steepen the mean, so all are scaled back to it.
        self._sign, self._scale = np.sign(slope), 1.0
        kept = (spread * (self._slopes(kinds) * here).sum(axis=1)).mean()
        self._scale = slope / kept if kept else 0.0

    def __call__(self, features: Floats, dose: Floats, usual: Floats) -> Floats:
        slopes = [self._slopes(part[:, self._lines] - self._centre) for part in self._terms.chunks(features)]
        return np.asarray((np.concatenate(slopes) * (self._along(dose) - self._along(usual))).sum(axis=1))

    def controls(self, usual: Floats) -> Floats:
        """The terms by which the usual dose tells of a row."""
        return np.column_stack([usual, self._along(usual) @ self._bends])

    def _slopes(self, kinds: Floats) -> Floats:
        """For each row and piece."""
        slopes = self._mean + self._bends @ self._bend + (kinds @ self._weights)[:, None]
        return np.asarray(self._scale * slopes * (slopes * self._sign > 0))

    def _along(self, dose: Floats) -> Floats:
        """How far each dose has come along each piece. The outer two have no end."""
        inner = self._knots[1:-1]
        return np.asarray(dose[:, None].clip(np.append(-np.inf, inner), np.append(inner, np.inf)) - self._knots[:-1])

    def _pieces_at(self, dose: Floats) -> Floats:
        """1 for the piece that a dose is on; a half each, where two meet."""
        pieces = np.eye(len(self._knots) - 1)
        return np.asarray(sum(pieces[np.searchsorted(self._knots[1:-1], dose, side)] for side in ("left", "right")) / 2)


class Response:
    """Scores and effects, for features whose last is the dose, from the `scores` that the learners gave those rows.

    `known` has the same rows with every column that may have decided the dose, including those that the chances must
    not use. The effect allows for all of them.
    """

    def __init__(self, rows: Examples, known: Examples, scores: Floats, random: np.random.Generator) -> None:
        self._terms = Terms(others(rows), random)
        self.kept = self._terms.affordable(len(rows), random)
        """The rows that it learnt from."""
        rows, known, scores = rows[self.kept], known[self.kept], scores[self.kept]
        given, self._rows, self._scores = rows.features[:, -1], others(rows), scores
        self._centre, self.unit = given.mean(), given.std() or 1.0
        self._dose = dose = self.standard(given)
        corners = np.unique(np.quantile(np.unique(dose), np.linspace(0, 1, TUNING.pieces + 1), method="nearest"))
        self._knots = corners if len(corners) > 1 else np.array([0.0, 1.0])
        self.practice = Practice(known, dose, random)
        self._usual = self.practice if known.sizes == self._rows.sizes else Practice(self._rows, dose, random)
        self.curve = self.curve_given(self.practice(known.features))

        usual = self._usual(self._rows.features)
        controls, effect = self.curve.controls(usual), self.curve(self._rows.features, dose, usual)
        scales = [TUNING.weight_scale, TUNING.dose_scale, *[TUNING.usual_bend_scale] * (controls.shape[1] - 1)]
        design, precision = np.column_stack([scores, controls]), np.diag(np.array(scales) ** -2.0)
        fit = fit_logistic(design, rows.yes, rows.period, np.eye(len(scales))[0], precision, effect)
        self._weights = np.append(max(0.0, fit.weights[0]), fit.weights[1:])
        self._mean = design.mean(axis=0) @ self._weights

    def standard(self, given: Floats) -> Floats:
        return np.asarray((given - self._centre) / self.unit)

    def given(self, standard: Floats) -> Floats:
        return np.asarray(self._centre + self.unit * standard)

    def curve_given(self, usual: Floats) -> Curve:
        """If these are the usual doses of the rows that it learnt from."""
        return Curve(self._terms, self._knots, self._rows, self._dose, usual, self._scores)

    def __call__(self, features: Floats, scores: Floats) -> tuple[Floats, Floats]:
        usual = self._usual(features[:, :-1])
        own = np.column_stack([scores, self.curve.controls(usual)]) @ self._weights - self._mean
        return own, self.curve(features[:, :-1], self.standard(features[:, -1]), usual)


class Responding(NamedTuple):
    """A `Scorer`."""

    learner: Learner
    response: Response

    def split(self, features: Floats, period: Ints) -> tuple[Floats, Floats]:
        return self.response(features, self.learner(features[:, :-1], period))


def others(rows: Examples) -> Examples:
    """Without the dose."""
    return Examples(rows.features[:, :-1], rows.sizes[:-1], rows.period, rows.yes, rows.hurried)
