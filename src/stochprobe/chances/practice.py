"""Who was given what: the dose that a row like this usually got. `response` says what a dose is."""

import numpy as np
from scipy import sparse

from stochprobe.arrays import Floats, Ints, falling
from stochprobe.chances.learners import BlockPrior, Examples, Terms, one_thread
from stochprobe.chances.tuning import TUNING

_LEAST_NOISE = 1e-6
_NOISE_STEPS = 3
_MOST_FACTORS = 150
"""Terms whose products are tried, which takes time in their square."""


class Practice:
    """A regression of a standardised dose on the other columns: additive, then products of two, then trees.

    Whatever of the rule it misses passes for chance, and biases the effect. So it is more supple than the learners of
    the answers, which it can afford, as a dose says far more than a yes or a no. Cohorts' own shifts are left out.
    """

    def __init__(self, rows: Examples, dose: Floats, random: np.random.Generator) -> None:
        self._terms = terms = Terms(rows, random)
        kept = terms.affordable(len(rows), random)
        rows, dose = rows[kept], dose[kept]
        self._factors = np.flatnonzero(terms.bend[terms.block] == 0)[:_MOST_FACTORS]
        design = terms(rows.features)
        self._centre, self._pairs = design.mean(axis=0), np.empty((0, 2), np.int64)
        left = self._fit(design, dose, rows.period)
        for _ in range(TUNING.product_rounds):
            if not len(pairs := self._telling_pairs(design, left)):
                break
            self._pairs = np.vstack([self._pairs, pairs])
            left = self._fit(design, dose, rows.period)
        self._trees = None
        if rows.sizes and len(rows) >= TUNING.least_for_dose_trees and not rows.hurried:
            self._grow(rows, left, random)

    def __call__(self, features: Floats) -> Floats:
        usual = self._smooth(features)
        if self._trees is None:
            return usual
        with one_thread():
            return np.asarray(usual + self._trees.predict(np.column_stack([features[:, self._varied], usual])))

    def _smooth(self, features: Floats) -> Floats:
        return np.concatenate([self._wide(part) @ self._weights + self._mean for part in self._terms.chunks(features)])

    def _wide(self, design: Floats) -> Floats:
        x = design - self._centre
        return np.hstack([x, x[:, self._pairs[:, 0]] * x[:, self._pairs[:, 1]]])

    def _fit(self, design: Floats, dose: Floats, period: Ints) -> Floats:
        """Ridge regression whose penalties and noise come from the evidence. It returns what is left of the dose."""
        wide, terms, pairs = self._wide(design), self._terms, len(self._pairs)
        x, y = within_cohorts(wide, period), within_cohorts(dose[:, None], period)[:, 0]
        block = np.append(terms.block, len(terms.bend) + np.arange(pairs))
        prior = BlockPrior(block, np.append(terms.bend, np.full(pairs, 2)), TUNING.practice_scales)
        gram, pull, noise = x.T @ x, y @ x, 1.0
        for _ in range(_NOISE_STEPS):
            hat = np.linalg.inv(gram + noise * prior(gram / noise, pull / noise))
            self._weights = hat @ pull
            left = y - x @ self._weights
            free = max(1.0, len(y) - len(np.unique(period)) - float((hat * gram).sum()))
            noise = max(_LEAST_NOISE, float(left @ left) / free)
        self._mean = dose.mean() - wide.mean(axis=0) @ self._weights
        return np.asarray(left)

    def _telling_pairs(self, design: Floats, left: Floats) -> Ints:
        """The products of two terms that go with what is left of the dose by more than luck allows."""
        x = (design - self._centre)[:, self._factors]
        spread = np.sqrt((x**2).T @ (x**2 * (left**2 + left.var())[:, None]) / 2) + 1e-9
        z = np.triu(np.abs(x.T @ (x * left[:, None])) / spread).ravel()
        best = falling(z)[: TUNING.products_a_round]
        best = best[z[best] > np.sqrt(2 * np.log(z.size + 10))]
        return np.asarray(self._factors[np.column_stack(np.divmod(best, max(1, len(self._factors))))])

    def _grow(self, rows: Examples, left: Floats, random: np.random.Generator) -> None:
        """Trees for steps and caps. They also see the regression's value, as doses are often rounded from a score."""
        from sklearn.ensemble import HistGradientBoostingRegressor

        self._varied = rows.varied
        inputs = np.column_stack([rows.features[:, self._varied], self._smooth(rows.features)])
        trees = HistGradientBoostingRegressor(
            learning_rate=0.2,
            max_iter=300,
            max_leaf_nodes=TUNING.dose_leaves,
            min_samples_leaf=10,
            categorical_features=[rows.sizes[at] > 2 for at in self._varied] + [False],
            early_stopping=True,
            validation_fraction=0.25,
            n_iter_no_change=8,
            tol=1e-3 * left.var(),
            random_state=int(random.integers(2**31)),
        )
        with one_thread():
            if count := int(trees.fit(inputs, left).validation_score_.argmax()):
                self._trees = trees.set_params(early_stopping=False, max_iter=count).fit(inputs, left)


def within_cohorts(values: Floats, period: Ints) -> Floats:
    """Each column, less its mean in the row's cohort."""
    member = sparse.csr_array((np.ones(len(period)), (period, np.arange(len(period)))))
    return np.asarray(values - (member @ values / member.sum(axis=1).clip(1)[:, None])[period])
