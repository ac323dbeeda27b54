"""Learning, from end to end."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from stochprobe.arguments import suggesting
from stochprobe.chances.doses import DosedStack
from stochprobe.chances.history import History, read_history, rows_of
from stochprobe.chances.learners import Examples, one_thread
from stochprobe.chances.outlook import across_folds, forward, without_cohorts
from stochprobe.chances.result import Fitted
from stochprobe.chances.screening import screen
from stochprobe.chances.stacking import Validated, cross_validate
from stochprobe.chances.summary import summary
from stochprobe.chances.tuning import TUNING
from stochprobe.constraints.checks import whole
from stochprobe.effort import Effort, Progress
from stochprobe.errors import place
from stochprobe.presentation.summary import Summary


class Chances(Fitted):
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
        melt: The share of the yeses who backed out or never came. If nobody said no, those are the noes instead.
        level: The column of levels, or None. So are the next two without one.
        level_range: Its least and greatest value in the history. `predict` refuses others.
        level_effect: Its `slope`, the mean change in the chance for one unit more, all else equal; the `stderr` of
            that; and `explained`, the share of the level's variance that the other columns predict.
        log_loss: The mean of minus the logarithm of the chance given to the true answer. Lower is better.
        base_log_loss: That of giving every row the rate of yes.
        gain_stderr: The standard error of the difference between those two.

    Example:
        >>> chances = sp.fit_chances({"id": range(40), "came": ["yes", "no", "no", "no"] * 10}, "came")
        >>> chances.model, chances.ignored, round(chances.swing, 2)
        ('the base rate', {'id': 'an id'}, 0.36)
    """

    def summary(self, full: bool = False) -> Summary:
        return summary(self, full)


@suggesting
def fit_chances(
    history: Any,
    outcome: str | Sequence[str],
    *,
    cohort: str | None = None,
    level: str | None = None,
    use: Iterable[str] = (),
    ignore: Iterable[str] = (),
    answers: Mapping[Any, Any] | None = None,
    for_table: Any = None,
    same_columns: Mapping[str, str] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Chances:
    """Learn each row's chance of a yes from a table of those who were asked before.

    The model is `logit p = level + slope * score`. The score blends a logistic regression with boosted trees, by
    cross-validation, and fades to 0 where the columns say too little. Ids, free text, columns that give the answer
    away and protected attributes are left out.

    Args:
        history: A table from `read_table`, a list of mappings, a mapping of columns, or a pandas or Polars frame.
        outcome: The column of answers. Unless its words are plain, name the yes too, `"Status=Placed"`, or several in a
            list. Rows that are pending or were not asked are left out; one who backed out is a yes that melted.
        cohort: The column with each row's season, month or round. With it, the chances are for the next cohort, and
            the swing includes how much cohorts differ.
        level: The column of what each was offered, such as aid or a price. Each row's chance then moves one way with
            it, by an effect that allows for who was given what, and `predict` reads it from its table.
        use: Learn from just these columns, even if they would be left out.
        ignore: Leave these out too: above all, whatever was not yet known when the row was asked.
        answers: What words mean, as in `{"Rejected": "not-asked", ":blank": "no"}`.
        for_table: The table that will get the chances. Columns that it lacks, or has empty, are left out.
        same_columns: For a header of the history, what that table calls the same column.
        seed: The same seed gives the same chances.
        progress: Called with the name of the step under way, and the share of the work that is done.

    Raises:
        InputError: A column is unknown, the outcomes are unclear or all alike, a row has no cohort, or the level
            never varied.

    Example:
        >>> history = {"fee": ["low", "high"] * 50, "came": ["yes", "no"] * 35 + ["no", "yes"] * 15}
        >>> chances = sp.fit_chances(history, "came")
        >>> chances.predict({"fee": ["low", "high"]}).round(1).tolist()
        [0.7, 0.3]
    """
    read = read_history(history, outcome, cohort, answers=answers, same_columns=same_columns)
    return learn(read, level=level, use=use, ignore=ignore, for_table=for_table, seed=seed, progress=progress)


def learn(
    history: History,
    *,
    level: str | None = None,
    use: Iterable[str] = (),
    ignore: Iterable[str] = (),
    for_table: Any = None,
    seed: int = 0,
    progress: Progress | None = None,
    seconds: float | None = None,
) -> Chances:
    """`fit_chances` for a history that is read already. It takes any part of one, even a single row.

    Learning cannot be cut short. So if the trees would take more than about `seconds`, the regression learns alone.
    """
    with place(None, option="seed"):
        seed = whole("seed", seed)
    effort, random = Effort(progress=progress), np.random.default_rng(seed)
    effort.report("Reading the columns")
    table = None if for_table is None else rows_of(for_table, "for_table")
    screening, features = screen(history, use, ignore, table, level)
    hurried = seconds is not None and seconds < TUNING.tree_seconds + TUNING.tree_seconds_a_cell * features.size
    rows = Examples(features, screening.sizes, history.period, history.yes, hurried)
    with one_thread():
        stack: Validated = (
            DosedStack(rows, screening.widened(rows), random, effort)
            if screening.level
            else cross_validate(rows, random, effort)
        )
        effort.report("Learning from all rows", 0.6)
        blend = stack.final(rows, random)
        outlook, trial = (
            forward(rows, stack, random, effort) if history.cohort else (without_cohorts(rows, stack), None)
        )
        if trial is None or len(history.cohorts) == 1:
            trial = across_folds(rows, stack)
    return Chances(history, screening, rows, stack, blend, outlook, trial, seed)
