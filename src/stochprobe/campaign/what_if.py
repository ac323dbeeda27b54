"""What the rest of a campaign would bring under other settings. Nothing is recorded."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stochprobe.campaign.advice import Adviser
from stochprobe.campaign.history import Standing
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.planning import Alternative, WhatIf
from stochprobe.planning.alternative import alternative
from stochprobe.planning.building import prepared
from stochprobe.planning.changes import Change, read_changes
from stochprobe.planning.risk import needs_costs
from stochprobe.planning.settings import planning
from stochprobe.planning.what_if import attempted, planned_like
from stochprobe.wording import counted


def season_what_if(now: Standing, adviser: Adviser, settings: Mapping[str, Any]) -> WhatIf:
    """Settings and figures are for the whole season, with the answers so far. Only `offers` is of the next wave."""
    changes, waits = read_changes(_worded(now), settings), bool(now.pending and now.waves_used)
    if not now.problem.waves and any(change.apply(_worded(now)).waves for change in changes):
        raise InputError("this campaign began without waves, so it cannot have any", option="what_if")
    plan = adviser.plan(now, waits).plan
    begun = bool(now.probes or now.withdrawn or now.waves_used)

    def tried(change: Change) -> Alternative:
        other = Standing(now.roster, now.log)
        vars(other)["problem"] = problem = change.apply(_worded(now))
        if now.wave > (problem.waves or now.wave):
            raise InputError(f"{counted(now.wave, 'wave')} have gone out already")
        other.check()
        if begun:
            left = other.awaiting(waits) if problem.waves else other.left(other.answers)
            problem = left.with_costs(_costs(now, adviser, change))
        return _in_all(now, other.problem, planned_like(plan, change, problem, adviser.options))

    own = _in_all(now, now.problem, alternative("", None, plan._measured, plan._measured, None))
    return WhatIf(own, attempted(changes, tried), now.words)


def _worded(now: Standing) -> Problem:
    problem = now.problem.replace()
    problem.words = now.words
    return problem


def _costs(now: Standing, adviser: Adviser, change: Change) -> list[float]:
    """As `Adviser.costs` finds them after a limit has changed: for the whole problem, with no answers."""
    edits = [entry for entry in now.standing if entry.event in ("added", "changed", "limit")]
    problem = change.apply(_worded(Standing(now.roster, edits)))
    if needs_costs(problem):
        with planning(problem, adviser.seed, adviser.options) as engine:
            problem = prepared(engine, adviser.policy)[0].problem
    return [penalty.cost for penalty in problem.penalties]


def _in_all(now: Standing, problem: Problem, rest: Alternative) -> Alternative:
    """With those who have said yes already, of whom another melt would keep more or fewer."""
    assert rest.expected_chosen is not None
    assert rest.weight is not None
    assert rest.gain is not None
    chosen = problem.positions(now.chosen)
    stay, weight = problem.office.stay[chosen], problem.weight[chosen]
    return replace(
        rest,
        expected_chosen=rest.expected_chosen + float(stay.sum()),
        weight=rest.weight + float(stay @ weight),
        gain=rest.gain + float((stay - now.problem.office.stay[chosen]) @ weight),
    )
