"""What a draft asks to have planned, and what comes of it."""

from dataclasses import replace
from typing import Any, NamedTuple

from stochprobe.answers import AnswerColumn
from stochprobe.applications.replay import replay, replayed
from stochprobe.effort import Progress
from stochprobe.model import Problem
from stochprobe.planning import Plan, solve
from stochprobe.presentation.summary import Labelled, Section, Summary
from stochprobe.web.form import without_flags

Settings = tuple[float | None, ...]
"""A value for each of the settings that can be changed beside a plan."""


class Task(NamedTuple):
    problem: Problem
    settings: dict[str, Any]
    """The policy, the seed and the options of `solve`."""
    notes: list[str]
    learnt: Summary | None = None
    """Of the chances, if they come from a history."""
    outcomes: AnswerColumn | None = None
    """Real answers to replay."""


class Planned(NamedTuple):
    task: Task
    plan: Plan
    summary: Summary
    tried: dict[Settings, Plan]
    """The plans that were looked at beside it."""


def plan_task(task: Task, progress: Progress, tried: dict[Settings, Plan] | None = None) -> Planned:
    plan = solve(task.problem, progress=progress, **task.settings)
    progress("Writing the report", 0.9)
    summary = for_a_page(plan.summary(full=True))
    if (real := task.outcomes) is not None:
        shown = replayed(replay(plan, real.means("yes"), plan.seed, real.means("backed-out")), plan.words)
        summary = summary.adding(shown)
    return Planned(task, plan, summary, tried or {})


def for_a_page(summary: Summary) -> Summary:
    """Without its advice on flags."""

    def plain(section: Section) -> Section:
        parts = [terms(part) if isinstance(part, Labelled) else part for part in section.parts]
        return section._replace(parts=parts, note=without_flags(section.note))

    def terms(part: Labelled) -> Labelled:
        return Labelled([entry._replace(value=without_flags(entry.value)) for entry in part.entries])

    advice = summary.advice and plain(summary.advice)
    brief = summary.brief and summary.brief._replace(sections=list(map(plain, summary.brief.sections)))
    sentences = list(map(without_flags, summary.sentences))
    return replace(
        summary, sentences=sentences, advice=advice, brief=brief, sections=list(map(plain, summary.sections))
    )
