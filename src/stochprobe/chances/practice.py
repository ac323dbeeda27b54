"""Who was given what: the dose that a row like this usually got. `response` says what a dose is."""

from itertools import combinations, product

import numpy as np
from scipy import sparse

from stochprobe.arrays import Floats, Ints, falling
from stochprobe.chances.learners import BlockPrior, Examples, Terms, one_thread
from stochprobe.chances.tuning import TUNING

_LEAST_NOISE = 1e-6
_NOISE_STEPS = 3
_PRODUCT, _SURFACE = 2, 3
"""Sorts of blocks, after the lines and the bends."""


class Practice:
    """A regression of a standardised dose on the other columns: additive, then products of its terms, then trees.

    Whatever of the rule it misses passes for chance, and biases the effect. So it is more supple than the learners of
    the answers, which it can afford, as a dose says far more than a yes or a no. Cohorts' own shifts are left out.
    """

    def __init__(self, rows: Examples, dose: Floats, random: np.random.Generator) -> None:
        self._terms = terms = Terms(rows, random, TUNING.practice_bends)
        kept = terms.affordable(len(rows), random)
        rows, dose = rows[kept], dose[kept]
        design = terms(rows.features)
        self._block, self._sort, self._centre = terms.block, terms.bend, design.mean(axis=0)
        self._products: list[tuple[Ints, Floats]] = []
        """Rounds of products: the places of the two terms of each, which may be earlier products, and their means."""
        design -= self._centre
        left = self._fit(design, dose, rows.period)
        for _ in range(TUNING.product_rounds):
            if not len(pairs := self._telling_pairs(design, left)):
                break
            design = self._extended(design, list(pairs[:, None]), _PRODUCT)
            left = self._fit(design, dose, rows.period)
        if surfaces := self._surfaces(design):
            left = self._fit(self._extended(design, surfaces, _SURFACE), dose, rows.period)
        self._mean, self._trees = dose.mean(), None
        if rows.sizes and len(rows) >= TUNING.least_for_dose_trees and not rows.hurried:
            self._grow(rows, left, random)

    @property
    def has_trees(self) -> bool:
        """Whether the rule is too tangled for the regression alone."""
        return self._trees is not None

    def __call__(self, features: Floats) -> Floats:
        usual = self._smooth(features)
        if self._trees is None:
            return usual
        with one_thread():
            return np.asarray(usual + self._trees.predict(np.column_stack([features[:, self._varied], usual])))

    def _smooth(self, features: Floats) -> Floats:
        parts = []
        for design in self._terms.chunks(features):
            x = design - self._centre
            for pairs, centre in self._products:
                x = np.hstack([x, x[:, pairs[:, 0]] * x[:, pairs[:, 1]] - centre])
            parts.append(x @ self._weights + self._mean)
        return np.concatenate(parts)

    def _extended(self, design: Floats, blocks: list[Ints], sort: int) -> Floats:
        """With the products of some blocks of pairs."""
        pairs, numbers = np.vstack(blocks), len(self._sort) + np.arange(len(blocks))
        self._block = np.append(self._block, numbers.repeat([len(block) for block in blocks]))
        self._sort = np.append(self._sort, np.full(len(blocks), sort))
        products = design[:, pairs[:, 0]] * design[:, pairs[:, 1]]
        self._products.append((pairs, products.mean(axis=0)))
        return np.hstack([design, products - products.mean(axis=0)])

    def _fit(self, design: Floats, dose: Floats, period: Ints) -> Floats:
        """Ridge regression whose penalties and noise come from the evidence. It returns what is left of the dose."""
        x, y = within_cohorts(design, period), within_cohorts(dose[:, None], period)[:, 0]
        prior = BlockPrior(self._block, self._sort, TUNING.practice_scales)
        gram, pull, noise = x.T @ x, y @ x, 1.0
        for _ in range(_NOISE_STEPS):
            hat = np.linalg.inv(gram + noise * prior(gram / noise, pull / noise))
            self._weights = hat @ pull
            left = y - x @ self._weights
            free = max(1.0, len(y) - len(np.unique(period)) - float((hat * gram).sum()))
            noise = max(_LEAST_NOISE, float(left @ left) / free)
        return np.asarray(left)

    def _telling_pairs(self, design: Floats, left: Floats) -> Ints:
        """The pairs of terms, bends aside, whose product tells more of what is left of the dose than luck would."""
        factors = np.flatnonzero(self._sort[self._block] != 1)
        x = design[:, factors]
        spread = np.sqrt((x**2).T @ (x**2 * (left**2 + left.var())[:, None]) / 2) + 1e-9
        z = np.triu(np.abs(x.T @ (x * left[:, None])) / spread).ravel()
        best = falling(z)[: TUNING.products_a_round]
        best = best[z[best] > np.sqrt(2 * np.log(z.size + 10))]
        return np.asarray(factors[np.column_stack(np.divmod(best, max(1, len(factors))))])

    def _surfaces(self, design: Floats) -> list[Ints]:
        """For each two of the features that tell most, all the pairs of their smoothest terms."""
        terms, parts = self._terms, design.var(axis=0) * self._weights**2
        for pairs, _ in reversed(self._products):  # what a product tells counts for both its terms
            parts, own = np.split(parts, [len(parts) - len(pairs)])
            np.add.at(parts, pairs, own[:, None])
        told = np.bincount(terms.feature, parts)
        last_blocks = (terms.block[terms.feature == at].max() for at in falling(told)[: TUNING.surfaced] if told[at])
        smoothest = [np.flatnonzero(terms.block == block)[: TUNING.surface_terms] for block in last_blocks]
        return [np.array(list(product(*two))) for two in combinations(smoothest, 2)]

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
            n_iter_no_change=TUNING.dose_patience,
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
