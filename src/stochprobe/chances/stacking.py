"""How far to trust each learner, from its scores on rows that it did not see."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from scipy.special import softmax

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.chances.learners import Additive, Averaged, BoostedTrees, Examples, Learner
from stochprobe.chances.logistic import fit_logistic
from stochprobe.chances.tuning import TUNING
from stochprobe.effort import Effort

MODELS = {
    "the base rate": (),
    "logistic regression": (0,),
    "boosted trees": (1,),
    "logistic regression and boosted trees": (0, 1),
}
"""Each with its learners: 0 is a regression, 1 is `BoostedTrees`."""
_NEGLIGIBLE = 0.01
"""A learner with less weight is not worth its time."""
_Kind: TypeAlias = Callable[[Examples, np.random.Generator], Learner]


class Weights(NamedTuple):
    values: Floats
    """For each learner."""
    model: str
    """The likeliest."""
    doubt: float
    """The probability that the base rate is the best model."""
    relative_error: float
    """The standard deviation of the weights' sum, as a share of it."""


class Scorer(Protocol):
    def split(self, features: Floats, period: Ints) -> tuple[Floats, Floats]:
        """The scores of some rows, and the effects of their doses. Both are in log-odds."""


class Validated(Protocol):
    """What cross-validation found."""

    @property
    def fold(self) -> Ints: ...

    @property
    def folds(self) -> int: ...

    @property
    def weights(self) -> Weights: ...

    @property
    def held_out(self) -> Floats:
        """For each row, its score from the fit that did not see it."""

    @property
    def effects(self) -> Floats:
        """The same for the effect of its dose."""

    def odds_without(self, fold: int, rows: Examples) -> Floats:
        """The sum of those two, with weights that did not see this fold."""

    def without(self, fold: int) -> Scorer: ...

    def final(self, rows: Examples, random: np.random.Generator) -> Scorer: ...

    def refit(self, rows: Examples, which: Bools, random: np.random.Generator) -> Scorer:
        """The same model, learnt from some of the rows."""


@dataclass(frozen=True)
class Blend:
    """A weighted sum of learners, and a learner itself."""

    parts: list[tuple[float, Learner]]

    def __call__(self, features: Floats, period: Ints) -> Floats:
        return sum((weight * learner(features, period) for weight, learner in self.parts), np.zeros(len(features)))

    def split(self, features: Floats, period: Ints) -> tuple[Floats, Floats]:
        return self(features, period), np.zeros(len(features))


@dataclass(frozen=True, eq=False)
class Stack:
    """Stacked generalisation (Wolpert, 1992). The fit of the weights is Platt's calibration too."""

    fold: Ints
    learners: list[list[Learner]]
    """For each fold, those that learnt from the other folds."""
    scores: Floats
    """For each row and learner, from the fit that did not see the row."""
    weights: Weights

    @property
    def held_out(self) -> Floats:
        return self.scores @ self.weights.values[: self.scores.shape[1]]

    @property
    def effects(self) -> Floats:
        return np.zeros(len(self.fold))

    @property
    def folds(self) -> int:
        return len(self.learners)

    def odds_without(self, fold: int, rows: Examples) -> Floats:
        seen = self.fold != fold
        weights = weigh(self.scores[seen], rows.yes[seen], rows.period[seen], rows.small)
        return self.scores @ weights.values[: self.scores.shape[1]]

    def without(self, fold: int) -> Blend:
        return _blend(list(zip(self.weights.values, self.learners[fold], strict=False)))

    def final(self, rows: Examples, random: np.random.Generator) -> Blend:
        """The regression learns again from all rows. The folds' trees are averaged, which is quicker, and steadier."""
        additive, trees = self.weights.values
        parts = [(additive, _kinds(rows)[0](rows, random))] if additive else []
        return _blend(parts + [(trees / len(self.learners), own[1]) for own in self.learners if trees])

    def refit(self, rows: Examples, which: Bools, random: np.random.Generator) -> Blend:
        """Where those rows are too few for trees, the regression stands in."""
        rows = rows[which]
        kinds = _kinds(rows)
        weights = self.weights.values if len(kinds) > 1 else [self.weights.values.sum()]
        return Blend([(weight, kind(rows, random)) for weight, kind in zip(weights, kinds, strict=False) if weight])


def cross_validate(rows: Examples, random: np.random.Generator, effort: Effort) -> Stack:
    """Each fold has its share of each cohort's yeses and noes."""
    folds = 3 if len(rows) >= TUNING.rows_for_three_folds else 5
    fold = np.argsort(np.lexsort((random.random(len(rows)), rows.period, rows.yes))) % folds
    kinds = _kinds(rows)
    scores, learners = np.zeros((len(rows), len(kinds))), list[list[Learner]]()
    for number in range(fold.max() + 1):
        effort.report(f"Cross-validating, fold {number + 1} of {folds}", 0.1 + 0.5 * number / folds)
        seen, unseen = rows[fold != number], rows[fold == number]
        learners.append([kind(seen, random) for kind in kinds])
        for column, learner in enumerate(learners[-1]):
            scores[fold == number, column] = learner(unseen.features, unseen.period)
    return Stack(fold, learners, scores, weigh(scores, rows.yes, rows.period, rows.small))


def weigh(scores: Floats, yes: Bools, period: Ints, small: bool) -> Weights:
    """Average the weights of the `MODELS`, each by its evidence. So weak scores fade into the base rate by degrees.

    The scores of a `small` history have faded already, and keep their size.
    """
    names, means, variances, evidence = [], [], [], []
    for name, learners in MODELS.items():
        if (count := len(learners)) and max(learners) >= scores.shape[1]:
            continue
        # The weights sum to about 1, and how they share that is open.
        even = np.full((count, count), 1 / max(1, count))
        covariance = TUNING.weight_scale**2 * even**2 + 0.2 * (np.eye(count) - even)
        fit = fit_logistic(scores[:, learners], yes, period, even.diagonal(), np.linalg.inv(covariance))
        if (fit.weights >= 0).all():
            names.append(name)
            means.append(np.bincount(np.array(learners, np.int64), fit.weights, 2))
            variances.append(fit.covariance.sum())
            evidence.append(fit.evidence)
    belief, totals = softmax(evidence), np.sum(means, axis=1)
    values = np.where(belief @ means < _NEGLIGIBLE, 0.0, belief @ means)
    if small and scores.size:
        values = np.array([1.0, 0.0])
    error = np.sqrt(belief @ (variances + (totals - values.sum()) ** 2))
    return Weights(values, names[belief.argmax()], float(belief[0]), float(error / max(values.sum(), _NEGLIGIBLE)))


def _kinds(rows: Examples) -> list[_Kind]:
    if not rows.sizes or rows.rarer < 2:
        return []
    if rows.rarer >= TUNING.least_for_trees and not rows.hurried:
        return [Additive, BoostedTrees]
    return [Averaged] if rows.small else [Additive]


def _blend(parts: list[tuple[float, Learner]]) -> Blend:
    return Blend([part for part in parts if part[0]])
