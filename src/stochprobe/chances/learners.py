"""Three ways to score rows. A score is in log-odds, leaves out the cohort's level, and is 0 for the average row."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Protocol

import numpy as np
from scipy.special import expit, logit, softmax

from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.chances.logistic import fit_logistic
from stochprobe.chances.tuning import TUNING

_KNOTS = 101
_CHUNK = 20_000
_REFERENCE_ROWS = 200
_MOST_ERAS = 32
_EVIDENCE_STEPS = 3


@dataclass(frozen=True, eq=False)
class Examples:
    features: Floats
    sizes: list[int]
    """For each feature, its number of categories; 0 for a number."""
    period: Ints
    yes: Bools
    hurried: bool = False
    """Whether there is no time for trees."""

    def __len__(self) -> int:
        return len(self.yes)

    def __getitem__(self, which: Array) -> "Examples":
        return replace(self, features=self.features[which], period=self.period[which], yes=self.yes[which])

    @property
    def rarer(self) -> int:
        """How many gave the rarer answer."""
        return int(min(self.yes.sum(), (~self.yes).sum()))

    @property
    def small(self) -> bool:
        """Whether these are too few for cross-validation to tell how far to trust a learner."""
        return self.rarer < TUNING.least_for_trees and len(self) <= _CHUNK

    @property
    def varied(self) -> list[int]:
        """The features that are filled in often enough for trees."""
        return [at for at, values in enumerate(self.features.T) if np.isfinite(values).sum() > 20]

    def sample(self, most: int, random: np.random.Generator) -> "Examples":
        return self if len(self) <= most else self[np.sort(random.choice(len(self), most, replace=False))]


def one_thread() -> AbstractContextManager[object]:
    """Sums then come out the same on any number of cores. At these sizes more threads gain little, and can stall."""
    return _thread_pools("sklearn.ensemble" in sys.modules).limit(limits=1)  # type: ignore[no-any-return]


@cache
def _thread_pools(with_trees: bool) -> Any:
    """Finding the pools is slow, and the trees bring one more."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class Learner(Protocol):
    def __call__(self, features: Floats, period: Ints) -> Floats:
        """The scores of some rows."""


class Terms:
    """The design of an additive model, `score = f1(x1) + f2(x2) + ...`, in blocks.

    A category's values are random effects. A number has a line, and cosines of its rank for the bends.
    """

    def __init__(self, rows: Examples, random: np.random.Generator, bends: int = TUNING.bends) -> None:
        room = max(2, TUNING.widest_design // max(1, len(rows.sizes)))
        widths = np.array([size or bends + 2 for size in rows.sizes])
        room += int(max(0, TUNING.widest_design - widths.clip(max=room).sum()) // max(1, (widths > room).sum()))
        known = rows.sample(_CHUNK, random).features
        blocks = [
            (feature, bend, basis)
            for feature, size in enumerate(rows.sizes)
            for bend, basis in _bases(known[:, feature], size, room, bends)
        ]
        self._bases = [(feature, basis) for feature, _, basis in blocks]
        counts = np.array([basis(known[:1, 0]).shape[1] for _, basis in self._bases], dtype=np.int64)
        self.block = np.repeat(np.arange(len(blocks)), counts)
        """For each term."""
        self.bend = np.array([bend for _, bend, _ in blocks], dtype=np.int64)
        """For each block, 1 or 0."""
        self.feature = np.array([feature for feature, _, _ in blocks], dtype=np.int64)[self.block]
        """For each term."""

    def __call__(self, features: Floats) -> Floats:
        return np.hstack([np.empty((len(features), 0)), *(basis(features[:, at]) for at, basis in self._bases)])

    def chunks(self, features: Floats) -> Iterator[Floats]:
        return map(self, np.array_split(features, 1 + len(features) // _CHUNK))

    def affordable(self, rows: int, random: np.random.Generator) -> Ints:
        """The places of as many rows as a regression on these terms has time for."""
        most = int(np.clip(TUNING.most_products / max(1, len(self.block)) ** 2, _CHUNK, 10 * _CHUNK))
        return np.arange(rows) if rows <= most else np.sort(random.choice(rows, most, replace=False))


class Averaged:
    """For a small history: additive models from no effects to strong ones, averaged by their evidence.

    Each model's chance is `expit(m / sqrt(1 + pi * v / 8))`, for log-odds of mean `m` and variance `v` (MacKay, The
    Evidence Framework Applied to Classification Networks, 1992). Choosing one model would follow the noise.
    """

    def __init__(self, rows: Examples, random: np.random.Generator) -> None:
        self._terms = terms = Terms(rows, random)
        design = terms(rows.features)
        self._centre, zero = design.mean(axis=0), np.zeros(len(terms.block))
        precisions = (np.diag(np.array(scales)[terms.bend[terms.block]] ** -2) for scales in TUNING.small_scales)
        self._fits = [fit_logistic(design - self._centre, rows.yes, rows.period, zero, each) for each in precisions]
        self._belief = softmax([fit.evidence for fit in self._fits])
        self._levels = [fit.levels[rows.period].mean() for fit in self._fits]
        self._mean = self._odds(design).mean()

    def __call__(self, features: Floats, period: Ints) -> Floats:
        return np.concatenate([self._odds(design) - self._mean for design in self._terms.chunks(features)])

    def _odds(self, design: Floats) -> Floats:
        x = design - self._centre
        chances = [
            expit((level + x @ fit.weights) / np.sqrt(1 + np.pi / 8 * (x @ fit.covariance * x).sum(axis=1)))
            for fit, level in zip(self._fits, self._levels, strict=True)
        ]
        return np.asarray(logit(self._belief @ np.array(chances)))


class BlockPrior:
    """Each block of weights `w` is normal with its own variance, which comes from the evidence.

    MacKay's update `v = |w|^2 / (effective parameters)` finds it (Bayesian Interpolation, 1992). Here each is drawn
    toward that of all the blocks of its `sort`, and that toward the sort's scale.
    """

    def __init__(self, block: Ints, sort: Ints, scales: Sequence[float]) -> None:
        self._block, self._sort, self._usual = block, sort, np.array(scales) ** 2
        self._variance = self._usual[sort]

    def __call__(self, hessian: Floats, linear: Floats) -> Floats:
        """The precision, for a likelihood as `fit_logistic` gives it."""
        sorts = len(self._usual)
        for _ in range(_EVIDENCE_STEPS):
            variance = self._variance[self._block]
            covariance = np.linalg.inv(hessian + np.diag(1 / variance))
            squares = np.bincount(self._block, (covariance @ linear) ** 2)
            effective = np.bincount(self._block, 1 - covariance.diagonal() / variance)
            common = np.bincount(self._sort, squares, sorts) + self._usual
            common /= np.bincount(self._sort, effective, sorts) + 1
            self._variance = (squares + common[self._sort]) / (effective + 1)
        return np.diag(1 / self._variance[self._block])


class Additive:
    """A generalised additive model whose penalties come from the evidence."""

    def __init__(self, rows: Examples, random: np.random.Generator) -> None:
        self._terms = terms = Terms(rows, random)
        prior = BlockPrior(terms.block, terms.bend, (TUNING.effect_scale, TUNING.bend_scale))
        rows = rows[terms.affordable(len(rows), random)]
        design = terms(rows.features)
        self._weights = fit_logistic(design, rows.yes, rows.period, np.zeros(len(terms.block)), prior).weights
        self._mean = design.mean(axis=0) @ self._weights

    def __call__(self, features: Floats, period: Ints) -> Floats:
        return np.concatenate([design @ self._weights - self._mean for design in self._terms.chunks(features)])


def _bases(values: Floats, size: int, room: int, bends: int) -> list[tuple[bool, Callable[[Floats], Array]]]:
    """A feature's blocks of terms, each with whether it is a bend. A gap, or a new category, has the average effect."""
    gaps = np.isnan(values)
    bases: list[tuple[bool, Callable[[Floats], Array]]] = []
    if gaps.any():
        bases.append((False, lambda x: np.isnan(x)[:, None]))
    known = values[~gaps]
    if len(different := np.unique(known)) < 2:
        return bases
    if size:
        return [*bases, (False, lambda x: x[:, None] == different[:room])]
    # Far outliers are cut back, so that a 999 for `never` or a slip of the pen does not set the line.
    low, high = np.quantile(different, [0.1, 0.9])
    low, high = max(different[0], 2 * low - high), min(different[-1], 2 * high - low)
    centre, scale = known.clip(low, high).mean(), known.clip(low, high).std()
    bases.append((False, lambda x: np.nan_to_num((x.clip(low, high) - centre) / scale)[:, None]))
    if (waves := np.arange(1, min(bends, len(different) - 2, room - 2) + 1)).size:
        # Weights that fall as 1 / k make the prior a Brownian motion in the rank.
        knots = np.unique(np.quantile(known, np.linspace(0, 1, _KNOTS)).tolist() + different[[0, -1]].tolist())
        angles = np.linspace(0, np.pi, len(knots))
        bases.append((True, lambda x: np.nan_to_num(np.cos(np.outer(np.interp(x, knots, angles), waves)) * 2 / waves)))
    return bases


class BoostedTrees:
    """Gradient-boosted trees, stopped early on rows that they set aside.

    The cohort is one of their features, so that an effect which has changed counts as it was last.
    """

    def __init__(self, rows: Examples, random: np.random.Generator) -> None:
        from sklearn.ensemble import HistGradientBoostingClassifier

        self._last = int(rows.period.max())
        rows = rows.sample(TUNING.most_for_trees, random)
        self._varied = rows.varied
        self._model = HistGradientBoostingClassifier(
            learning_rate=0.15,
            max_iter=400,
            max_leaf_nodes=TUNING.leaves,
            l2_regularization=5.0,
            categorical_features=[rows.sizes[at] > 2 for at in self._varied] + [False],
            early_stopping=True,
            validation_fraction=0.15,
            n_iter_no_change=15,
            tol=5e-5,
            random_state=int(random.integers(2**31)),
        )
        typical, eras = rows.sample(_REFERENCE_ROWS, random).features, np.arange(min(self._last + 1, _MOST_ERAS))
        with one_thread():
            self._model.fit(self._inputs(rows.features, self._era(rows.period)), rows.yes)
        odds = self._odds(np.tile(typical, (len(eras), 1)), eras.repeat(len(typical)))
        self._levels = odds.reshape(len(eras), -1).mean(axis=1)

    def __call__(self, features: Floats, period: Ints) -> Floats:
        era = self._era(period)
        return np.asarray(self._odds(features, era) - self._levels[era])

    def _odds(self, features: Floats, era: Ints) -> Floats:
        with one_thread():
            return np.asarray(self._model.decision_function(self._inputs(features, era)))

    def _era(self, period: Ints) -> Ints:
        return np.asarray(np.minimum(period, self._last) * min(self._last + 1, _MOST_ERAS) // (self._last + 1))

    def _inputs(self, features: Floats, era: Ints) -> Floats:
        return np.column_stack([features[:, self._varied], era])
