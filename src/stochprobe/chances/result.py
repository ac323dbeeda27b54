"""What was learnt, and how well."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from stochprobe.answers import bare
from stochprobe.arrays import Floats, Ints
from stochprobe.chances import figures
from stochprobe.chances.cells import distinct
from stochprobe.chances.doses import DosedStack
from stochprobe.chances.history import History, rows_of
from stochprobe.chances.learners import Examples, one_thread
from stochprobe.chances.lesson import lesson_of
from stochprobe.chances.outlook import NextCohort, Trial
from stochprobe.chances.screening import Screening
from stochprobe.chances.stacking import Scorer, Validated
from stochprobe.model.words import Origin
from stochprobe.presentation.report import Summarised
from stochprobe.reading import shared_columns
from stochprobe.table import Table
from stochprobe.wording import counted

_DECIMALS = 6
_FEW_COHORTS = 4
_DOUBT = 0.2
"""From this probability that the base rate is the best model, the user is told."""
_DOMINANT = 0.7, 0.8
"""A column with this share of all importance, at this AUC, is worth a second look."""


class Fitted(Summarised):
    """All of `Chances` but its summary."""

    def __init__(
        self,
        history: History,
        screening: Screening,
        rows: Examples,
        stack: Validated,
        blend: Scorer,
        outlook: NextCohort,
        trial: Trial,
        seed: int,
    ) -> None:
        self._history, self._screening, self._rows, self._stack = history, screening, rows, stack
        self._blend, self._outlook, self._trial, self._seed = blend, outlook, trial, seed
        self.rows, self.used, self.ignored = len(history), list(screening.used), dict(screening.ignored)
        self.reading, self.melt = screening.reading, history.melt
        self.model, self.swing = stack.weights.model, outlook.swing
        self.level = screening.level.header if screening.level else None
        self.level_range = (screening.level.low, screening.level.high) if screening.level else None
        self.level_effect = stack.effect if isinstance(stack, DosedStack) else None
        own, base = figures.losses(trial.p, trial.yes), figures.losses(trial.base, trial.yes)
        self.log_loss, self.base_log_loss = float(own.mean()), float(base.mean())
        self.gain_stderr = figures.stderr(base - own, trial.period)

    def predict(self, table: Any) -> Floats:
        """Each row's chance of a yes, in the table's order; never quite 0 or 1.

        A row is taken to be of the next cohort, unless the table names a cohort of the history for it. A category
        that the history lacks counts as a gap, with an `InputWarning`.

        Raises:
            InputError: The table lacks a column in `used`, or has a level outside `level_range`.
        """
        table = rows_of(table, "table")
        if not len(table):
            return np.empty(0)
        return self._chances(self._screening.features(table), self._periods(table))

    def _chances(self, features: Floats, period: Ints) -> Floats:
        with one_thread():
            scores, effects = self._blend.split(features, period)
        odds = self._outlook.levels[period] + self._outlook.slope * scores + effects
        return np.asarray(expit(odds).round(_DECIMALS).clip(10.0**-_DECIMALS, 1 - 10.0**-_DECIMALS))

    @cached_property
    def auc(self) -> float:
        """The chance that a yes was ranked above a no of its cohort: 0.5 by luck, 1 at best."""
        return figures.auc(self._trial)

    @cached_property
    def calibration(self) -> list[figures.Bin]:
        """Bins of `rows`, each with the share of yeses that was `promised`, and the share that it `got`."""
        return figures.calibration(self._trial)

    @cached_property
    def cohorts(self) -> list[figures.Cohort]:
        """For each `cohort` but the first: `rows`, and the yeses `promised`, from `low` to `high`, and `got`."""
        return figures.cohorts(self._trial, self._history.cohorts)

    @cached_property
    def importance(self) -> dict[str, float]:
        """For each column in `used`, from the greatest: how much the log loss rises when it is shuffled."""
        with one_thread():
            return figures.importance(self._rows, self._stack, self._screening, np.random.default_rng(self._seed))

    @cached_property
    def level_curve(self) -> list[figures.CurvePoint]:
        """For some values of the `level`: the history's `mean` chance if all had got it, and the middle 80% of them."""
        if not self.level:
            return []
        return figures.curve(self._rows, self._chances, np.random.default_rng(self._seed))

    @property
    def source(self) -> str:
        """The history, in a few words."""
        rows, names = counted(self.rows, "row"), self._history.cohorts
        span = " to ".join(dict.fromkeys(names[:1] + names[-1:]))
        return f"{rows} in {counted(len(names), 'cohort')}, {span}" if names else rows

    @property
    def notes(self) -> list[str]:
        """What a user should know before trusting the chances."""
        history, found = self._history, list[str]()
        if self.level and self.level_effect:
            found += self.level_effect.notes(self.level, list(self._screening.allowed_for))
        if not self.used:
            found.append("No column is left to learn from, so every row gets the base rate.")
        elif self._stack.weights.doubt >= _DOUBT:
            found.append("There is too little to learn from, so the chances fall back toward the base rate.")
        found += self._screening.doubts
        if self.melt:
            found.append(f"The chances are of a yes, and {self.melt:.1%} of the yeses fell through: that is the melt.")
        rises = np.maximum(0, list(self.importance.values()))
        if len(rises) > 1 and rises[0] > _DOMINANT[0] * rises.sum() and self.auc > _DOMINANT[1]:
            check = f"Check that {next(iter(self.importance))!r} is known before the answer"
            if not any(note.startswith(check) for note in found):
                found.append(f"{check}: the chances rest mostly on it.")
        if not history.cohort:
            found.append("Without cohorts, the swing leaves out how one season differs from the next.")
        elif len(history.cohorts) <= _FEW_COHORTS:
            found.append(f"With {counted(len(history.cohorts), 'cohort')}, the swing rests largely on an assumption.")
        return found

    @property
    def origin(self) -> Origin:
        """What a plan says of these chances."""
        lesson = lesson_of(self._history, self._screening, self._rows.hurried, self._seed)
        return Origin(self.source, self.used, self.ignored, self.notes, self.reading, lesson)

    def to_dict(self) -> dict[str, Any]:
        """What `chances --json` prints. Its `swing` is None without cohorts; `plan_swing` is always this `swing`."""
        level: dict[str, Any] = {}
        if self.level_effect:
            curve = [point._asdict() for point in self.level_curve]
            level = {"level": self.level, "level_effect": self.level_effect._asdict(), "level_curve": curve}
        return {
            "rows": self.rows,
            "unanswered": self._history.unanswered,
            "read": self.reading.to_dict(),
            "used": self.used,
            "ignored": self.ignored,
            "model": self.model,
            "log_loss": self.log_loss,
            "base_log_loss": self.base_log_loss,
            "gain_stderr": self.gain_stderr,
            "auc": self.auc,
            "calibration": [part._asdict() for part in self.calibration],
            "importance": self.importance,
            "cohorts": [cohort._asdict() for cohort in self.cohorts],
            "swing": self.swing if self._history.cohort else None,
            "plan_swing": self.swing,
            "melt": self.melt,
            "notes": self.notes,
        } | level

    def __repr__(self) -> str:
        return f"<Chances from {counted(self.rows, 'row')} by {self.model}, with swing {self.swing:.2f}>"

    def _periods(self, table: Table) -> Ints:
        cohort, cohorts = self._history.cohort, self._history.cohorts
        if not cohort or (header := shared_columns([cohort], table, self.reading.same_columns).get(cohort)) is None:
            return np.full(len(table), len(cohorts))
        cells, known = distinct(table, header), {bare(name): period for period, name in enumerate(cohorts)}
        return np.array([*(known.get(bare(text), len(cohorts)) for text in cells.texts), len(cohorts)])[cells.codes]
