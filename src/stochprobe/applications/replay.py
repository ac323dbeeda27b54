"""What a plan would have earned on outcomes that really happened."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from stochprobe.answers import BLANK, AnswerColumn
from stochprobe.arrays import Bools
from stochprobe.chances.outcomes import read_outcomes
from stochprobe.engines import engine_for
from stochprobe.errors import shown
from stochprobe.model.words import Words
from stochprobe.planning import Plan, Run
from stochprobe.presentation.summary import Grid, Section
from stochprobe.table import Table
from stochprobe.wording import WHAT_IT_DOES


class Replay(NamedTuple):
    policy: str
    probed: list[str]
    chosen: list[str]
    weight: float
    worth: float


def read_replay(table: Table, outcome: str, answers: Mapping[Any, Any] | None = None) -> AnswerColumn:
    """The real answers, read as a history's are. Any row may be tried, so each needs one."""
    header, column, said = read_outcomes(table, outcome, answers)
    if (said < 0).any():
        text, meaning, *_ = column.words[column.codes[row := int(said.argmin())]]
        cause = f"{shown(text) if text else 'an empty cell'} is {str(meaning).replace('-', ' ')}, but a replay needs "
        cause += f'an answer in each row; delete such rows, or give one, as in --answer "{text or BLANK}=no"'
        raise table.error(row, header, cause, "answers")
    return column


def replay(plan: Plan, outcomes: Bools, seed: int = 0) -> list[Replay]:
    """The plan, then each of its rivals, run once on an outcome for each element."""
    problem, engine = plan.problem, engine_for(plan.problem, plan.seed)
    runs = [(plan.policy, plan.start(seed))]
    runs += [(name, Run(engine.build(name).policy, np.uint64(0))) for name in plan.rivals]
    outcome = dict(zip(problem.ids, outcomes.tolist(), strict=True))
    for _, run in runs:
        while (element := run.next()) is not None:
            run.record(element, outcome[element])
    return [
        Replay(name, run.probed, run.chosen, run.weight, run.worth if problem.penalties else run.weight)
        for name, run in runs
    ]


def replayed(runs: list[Replay], words: Words) -> Section:
    names = ["This plan", *(WHAT_IT_DOES[run.policy].capitalize() for run in runs[1:])]
    rows = [
        (name, f"{len(run.probed):,}", f"{len(run.chosen):,}", f"{run.worth:,.6g}")
        for name, run in zip(names, runs, strict=True)
    ]
    worth = "weight" + ", less costs" * any(run.worth != run.weight for run in runs)
    grid = Grid(("", words.tries, words.successes, worth), rows, right=(1, 2, 3))
    return Section("On what really happened (one outcome, so luck plays a large part)", "", [grid])
