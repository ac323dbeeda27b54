"""What a draft asks to have planned, and what comes of it."""

from dataclasses import replace
from typing import Any, NamedTuple

from stochprobe.applications.replay import replay
from stochprobe.arrays import Bools
from stochprobe.campaign.campaign import prepare
from stochprobe.effort import Progress
from stochprobe.model import Problem
from stochprobe.planning import Plan
from stochprobe.presentation.summary import Grid, Section, Summary
from stochprobe.web.form import without_flags
from stochprobe.wording import WHAT_IT_DOES, Words


class Task(NamedTuple):
    problem: Problem
    settings: dict[str, Any]
    """The policy, the seed and the options of `solve`."""
    notes: list[str]
    learnt: Summary | None = None
    """Of the chances, if they come from a history."""
    outcomes: Bools | None = None
    """Real answers to replay."""


class Planned(NamedTuple):
    task: Task
    plan: Plan
    summary: Summary


def plan_task(task: Task, progress: Progress) -> Planned:
    """The plan is remembered, so a campaign that starts from it has the same first wave, at once."""
    options: Any = {"progress": progress, **task.settings}
    policy, seed = options.pop("policy", "auto"), options.pop("seed", 0)
    words = getattr(task.problem, "words", None)
    plan = replace(prepare(task.problem, policy, seed, options)[2], _words=words)
    progress("Writing the report", 0.9)
    summary = for_a_page(plan.summary(full=True))
    if task.outcomes is not None:
        summary = replace(summary, sections=[_replayed(plan, words or Words(), task.outcomes, seed), *summary.sections])
    return Planned(task, plan, summary)


def for_a_page(summary: Summary) -> Summary:
    """Without its advice on flags."""

    def plain(section: Section) -> Section:
        return section._replace(note=without_flags(section.note))

    advice = summary.advice and plain(summary.advice)
    return replace(summary, advice=advice, sections=list(map(plain, summary.sections)))


def _replayed(plan: Plan, words: Words, outcomes: Bools, seed: int) -> Section:
    runs = replay(plan, outcomes, seed)
    names = ["This plan", *(WHAT_IT_DOES[run.policy].capitalize() for run in runs[1:])]
    rows = [
        (name, f"{len(run.probed):,}", f"{len(run.chosen):,}", f"{run.worth:,.6g}")
        for name, run in zip(names, runs, strict=True)
    ]
    grid = Grid(("", words.tries, words.successes, "worth"), rows, right=(1, 2, 3))
    return Section("On what really happened", "This is one outcome, so luck plays a large part.", [grid])
