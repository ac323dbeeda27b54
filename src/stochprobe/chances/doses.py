"""Cross-validation with a dose, and the effect that it finds."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from stochprobe.arrays import Bools, Floats
from stochprobe.chances.learners import Examples
from stochprobe.chances.practice import within_cohorts
from stochprobe.chances.response import Responding, Response, others
from stochprobe.chances.stacking import cross_validate
from stochprobe.chances.tuning import TUNING
from stochprobe.effort import Effort
from stochprobe.wording import quoted


class LevelEffect(NamedTuple):
    """What the level does to the chance of a yes."""

    slope: float
    """The mean change in the chance for one unit more, all else equal."""
    stderr: float
    explained: float
    """The share of the level's variance that the other columns and the cohort predict."""

    @property
    def clear(self) -> bool:
        """Whether the slope is over two errors from none."""
        return abs(self.slope) > 2 * self.stderr

    @property
    def confounded(self) -> bool:
        """Whether the history cannot tell the effect from who was given what."""
        return self.explained >= (TUNING.all_explained if self.clear else TUNING.high_explained)

    def notes(self, header: str, allowed_for: list[str]) -> list[str]:
        share = f"other columns predict {min(self.explained, 0.999):.1%} of the variance of {header!r}"
        notes = [
            "Levels are seldom given at random. The effect allows for the history's columns, but if anything else "
            "decided who got what, it may be false."
        ]
        if self.confounded:
            remedy = "Do not choose levels by it. Vary some at random, and ignore any column that restates the level."
            notes.insert(0, f"WARNING: this history cannot tell the effect from who was given what: {share}. {remedy}")
        elif self.explained >= TUNING.high_explained:
            notes.insert(0, f"WARNING: the level was far from random: {share}. The effect rests on the exceptions.")
        elif not self.clear:
            notes.insert(0, f"The history shows no clear effect of {header!r}: even its direction is in doubt.")
        if allowed_for:
            notes.append(f"The effect also allows for {quoted(allowed_for)}, which the chances leave out.")
        return notes


class DosedStack:
    """A `Validated` for rows whose last feature is the dose: the learners' stack, and a `Response` on top of it."""

    def __init__(self, rows: Examples, known: Examples, random: np.random.Generator, effort: Effort) -> None:
        self._known, self._stack = known, cross_validate(others(rows), random, effort)
        self.fold, self.folds, scores = self._stack.fold, self._stack.folds, self._stack.held_out
        self.held_out, self.effects, usual = np.zeros((3, len(rows)))
        self._whole, self._responses = Response(rows, known, scores, random), list[Response]()
        for number in range(self.folds):
            effort.report(f"Learning the level's effect, fold {number + 1} of {self.folds}", 0.6)
            own = self.fold == number
            self._responses.append(response := Response(rows[~own], known[~own], scores[~own], random))
            self.held_out[own], self.effects[own] = response(rows.features[own], scores[own])
            usual[own] = self._whole.standard(response.given(response.practice(known.features[own])))
        self.effect = self._effect(rows, usual)
        p = expit(np.log((rows.yes.sum() + 0.5) / ((~rows.yes).sum() + 0.5)) + self.held_out + self.effects)
        error = float(p * (1 - p) @ self.held_out**2 + TUNING.weight_scale**-2) ** -0.5
        model = self._stack.weights.model.replace("the base rate", "logistic regression")
        self.weights = self._stack.weights._replace(model=model, doubt=0.0, relative_error=error)

    def without(self, fold: int) -> Responding:
        return Responding(self._stack.without(fold), self._responses[fold])

    def odds_without(self, fold: int, rows: Examples) -> Floats:
        return self.held_out + self.effects

    def final(self, rows: Examples, random: np.random.Generator) -> Responding:
        return Responding(self._stack.final(others(rows), random), self._whole)

    def refit(self, rows: Examples, which: Bools, random: np.random.Generator) -> Responding:
        response = Response(rows[which], self._known[which], self._stack.held_out[which], random)
        return Responding(self._stack.refit(others(rows), which, random), response)

    def _effect(self, rows: Examples, usual: Floats) -> LevelEffect:
        """`usual` is each row's usual dose, by the folds that did not see it.

        Those miss some of the rule, which leaves the slope some of its bias. The fit to all rows follows each row's own
        dose a little, which undoes that: exactly so, for a regression under its true prior. The gap between the two
        slopes shows how much rests on this, and a share of it goes into the error.
        """
        whole, period = self._whole, rows.period
        slope, other = whole.curve.slope, whole.curve_given(usual[whole.kept]).slope
        share = TUNING.doubted_gap_of_trees if whole.practice.has_trees else TUNING.doubted_gap
        stderr = np.hypot(slope.stderr, share * (slope.value - other.value))
        dose = whole.standard(rows.features[:, -1])
        left = within_cohorts((dose - usual)[:, None], period)[:, 0]
        unexplained = left @ left / max(1, len(rows) - len(np.unique(period))) / dose.var(ddof=1)
        return LevelEffect(
            float(slope.value / whole.unit), float(stderr / whole.unit), max(0.0, float(1 - unexplained))
        )
