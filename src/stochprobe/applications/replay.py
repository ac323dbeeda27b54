"""What a plan would have earned on outcomes that really happened."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from stochprobe.answers import BLANK, AnswerColumn
from stochprobe.arrays import Bools, Ints
from stochprobe.chances.outcomes import read_outcomes
from stochprobe.engines import engine_for
from stochprobe.errors import shown
from stochprobe.model import Problem
from stochprobe.model.words import Words
from stochprobe.planning import Plan, Run
from stochprobe.presentation.summary import Grid, Section
from stochprobe.table import Table
from stochprobe.wording import WHAT_IT_DOES

NO_LEVELS = "a real answer tells nothing of the levels that were not offered"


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


def replay(plan: Plan, outcomes: Bools, seed: int = 0, backed_out: Bools | None = None) -> list[Replay]:
    """The plan, then each of its rivals, run once on whether each element came.

    For a plan that allows for melt, one who `backed_out` is a yes until the end. For any other they are a no.
    """
    problem, engine = plan.problem, engine_for(plan.problem, plan.seed)
    runs = [(plan.policy, plan.start(seed))]
    runs += [(name, Run(engine.build(name).policy, np.uint64(0))) for name in plan.rivals]
    yes = outcomes | backed_out if problem.melts and backed_out is not None else outcomes
    return [carried_out(name, problem, run, yes, outcomes) for name, run in runs]


def carried_out(name: str, problem: Problem, run: Run, yes: Bools, came: Bools) -> Replay:
    """The run sees who says `yes`. Only those who `came` count at its end."""
    while wave := run.next_wave():
        for element, answer in zip(wave, yes[problem.positions(wave)].tolist(), strict=True):
            run.record(element, answer)
    chosen = problem.positions(run.chosen)
    chosen = chosen[came[chosen]]
    weight, missed = float(problem.weight[chosen].sum()), missed_by(problem, chosen)
    costs = sum(each.cost * units for each, units in zip(problem.penalties, missed, strict=True))
    return Replay(name, run.probed, list(problem.ids[chosen]), weight, weight - costs)


def missed_by(problem: Problem, chosen: Ints) -> list[float]:
    """For each of the penalties, the units by which it is missed."""
    counts = np.bincount(chosen, minlength=len(problem))
    return [float(each.missed_by(each.rows.sizes @ counts).sum()) for each in problem.penalties]


def replayed(runs: list[Replay], words: Words) -> Section:
    names = ["This plan", *(WHAT_IT_DOES[run.policy].capitalize() for run in runs[1:])]
    rows = [
        (name, f"{len(run.probed):,}", f"{len(run.chosen):,}", f"{run.worth:,.6g}")
        for name, run in zip(names, runs, strict=True)
    ]
    worth = "weight" + ", less costs" * any(run.worth != run.weight for run in runs)
    grid = Grid(("", words.tries, words.successes, worth), rows, right=(1, 2, 3))
    return Section("On what really happened (one outcome, so luck plays a large part)", "", [grid])
