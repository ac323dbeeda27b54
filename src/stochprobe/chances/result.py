"""What was learnt, and how well."""

from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from scipy.special import expit

from stochprobe.answers import bare
from stochprobe.arrays import Floats, Ints
from stochprobe.chances import figures
from stochprobe.chances.cells import distinct
from stochprobe.chances.history import History, rows_of
from stochprobe.chances.learners import Rows, one_thread
from stochprobe.chances.notes import notes
from stochprobe.chances.outlook import Outlook, Trial
from stochprobe.chances.reading import shared_columns
from stochprobe.chances.screening import Screening
from stochprobe.chances.stacking import Blend, Stack
from stochprobe.table import Table
from stochprobe.wording import Origin, counted

if TYPE_CHECKING:
    from stochprobe.presentation.summary import Summary

_DECIMALS = 6


class Chances:
    """What `fit_chances` returns. Its figures are measured on rows that the fit did not see.

    Attributes:
        rows: The number of rows with an outcome.
        reading: What each word among the answers was taken for, the order of the cohorts, and the columns that only
            the history or only `for_table` has.
        used: The columns that the chances come from.
        ignored: For each of the others, the reason.
        model: The name of the model that did best.
        swing: For the problem that gets these chances: how far all of them may be off together, as a standard
            deviation of log-odds. Without cohorts it is only the error of the estimate.
        log_loss: The mean of minus the logarithm of the chance given to the true answer. Lower is better.
        base_log_loss: That of giving every row the rate of yes.
        gain_stderr: The standard error of the difference between those two.

    Example:
        >>> chances = sp.fit_chances({"id": range(40), "came": ["yes", "no", "no", "no"] * 10}, "came")
        >>> chances.model, chances.ignored, round(chances.swing, 2)
        ('the base rate', {'id': 'an id'}, 0.36)
    """

    def __init__(
        self,
        history: History,
        screening: Screening,
        rows: Rows,
        stack: Stack,
        blend: Blend,
        outlook: Outlook,
        trial: Trial,
        seed: int,
    ) -> None:
        self._history, self._screening, self._rows, self._stack = history, screening, rows, stack
        self._blend, self._outlook, self._trial, self._seed = blend, outlook, trial, seed
        self.rows, self.used, self.ignored = len(history), list(screening.used), dict(screening.ignored)
        self.reading = screening.reading
        self.model, self.swing = stack.weights.model, outlook.swing
        own, base = figures.losses(trial.p, trial.yes), figures.losses(trial.base, trial.yes)
        self.log_loss, self.base_log_loss = float(own.mean()), float(base.mean())
        self.gain_stderr = figures.stderr(base - own, trial.period)

    def predict(self, table: Any) -> Floats:
        """Each row's chance of a yes, in the table's order; never quite 0 or 1.

        A row is taken to be of the next cohort, unless the table names a cohort of the history for it. A category
        that the history lacks counts as a gap, with an `InputWarning`.

        Raises:
            InputError: The table lacks a column in `used`.
        """
        table = rows_of(table, "table")
        if not len(table):
            return np.empty(0)
        features, period = self._screening.features(table), self._periods(table)
        with one_thread():
            odds = self._outlook.levels[period] + self._outlook.slope * self._blend(features, period)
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

    @property
    def source(self) -> str:
        """The history, in a few words."""
        rows, names = counted(self.rows, "row"), self._history.cohorts
        span = " to ".join(dict.fromkeys(names[:1] + names[-1:]))
        return f"{rows} in {counted(len(names), 'cohort')}, {span}" if names else rows

    @property
    def notes(self) -> list[str]:
        """What a user should know before trusting the chances."""
        return notes(self)

    @property
    def origin(self) -> Origin:
        """What a plan says of these chances."""
        return Origin(self.source, self.used, self.ignored, self.notes, self.reading)

    def to_dict(self) -> dict[str, Any]:
        """What `chances --json` prints. Its `swing` is None without cohorts; `plan_swing` is always this `swing`."""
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
            "notes": self.notes,
        }

    def summary(self, full: bool = False) -> "Summary":
        """Printed, the text that the command shows. If `full`, it has the charts of the report."""
        return cast("Summary", import_module("stochprobe.presentation").summarise(self, full))

    def _repr_html_(self) -> str:
        return str(import_module("stochprobe.presentation").render_notebook(self))

    def __repr__(self) -> str:
        return f"<Chances from {counted(self.rows, 'row')} by {self.model}, with swing {self.swing:.2f}>"

    def _periods(self, table: Table) -> Ints:
        cohort, cohorts = self._history.cohort, self._history.cohorts
        if not cohort or (header := shared_columns([cohort], table, self.reading.same_columns).get(cohort)) is None:
            return np.full(len(table), len(cohorts))
        cells, known = distinct(table, header), {bare(name): period for period, name in enumerate(cohorts)}
        return np.array([*(known.get(bare(text), len(cohorts)) for text in cells.texts), len(cohorts)])[cells.codes]
