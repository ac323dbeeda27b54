"""Planning again with one thing changed, on the same outcomes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from stochprobe.arguments import suggesting
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.model.words import Words
from stochprobe.options import Options, spending
from stochprobe.planning.alternative import Alternative, alternative
from stochprobe.planning.building import prepared
from stochprobe.planning.changes import Change, read_changes, unpriced
from stochprobe.planning.figures import PlanFigures
from stochprobe.planning.measuring import measured
from stochprobe.planning.risk import needs_costs
from stochprobe.planning.settings import planning
from stochprobe.planning.summary.alternatives import label, section
from stochprobe.presentation.summary import Section
from stochprobe.tuning import PLANNING, WHAT_IF
from stochprobe.wording import plain


@suggesting
class WhatIf(list[Alternative]):
    """What `Plan.what_if` returns: a list of `Alternative`s that prints as a table. `own` is the plan's own row.

    Example:
        >>> plan = sp.offers({"p": [0.5] * 4}, slots=1, waves=1)
        >>> [(each["setting"], each["gain"]) for each in plan.what_if(waves=[2, 3]).to_list()]
        [(2, 0.25), (3, 0.375)]
    """

    def __init__(self, own: Alternative, others: Iterable[Alternative], words: Words) -> None:
        super().__init__(others)
        self.own, self._words = own, words

    def to_list(self) -> list[dict[str, Any]]:
        """What `--json` prints under `what_if`."""
        return [each.to_dict() for each in self]

    def section(self) -> Section:
        """For a summary, as in `plan.summary().adding(tried.section())`."""
        return section(self.own, self, self._words)

    def __repr__(self) -> str:
        return "\n".join(map(plain, self.section().lines()))


def alternatives(plan: PlanFigures, settings: Mapping[str, Any], options: Options | None = None) -> WhatIf:
    """A time limit among the `options` is for all the settings together."""
    problem = plan.problem.replace()
    problem.words = plan.words
    changes, options = read_changes(problem, settings), options or {}
    if (seconds := options.get("time_limit")) is not None:
        options = options | {"time_limit": seconds / len(changes)}
    own = alternative("", None, plan._measured, plan._measured, plan.policy)

    def tried(change: Change) -> Alternative:
        return planned_like(plan, change, unpriced(change.apply(problem)), options)

    return WhatIf(own, attempted(changes, tried), plan.words)


def compared(plan: PlanFigures, others: Iterable[tuple[Mapping[str, float], PlanFigures]]) -> WhatIf:
    """For plans that are made already, each with the settings in which it differs."""
    own, rows = alternative("", None, plan._measured, plan._measured, plan.policy), []
    for settings, other in others:
        name = ", ".join(label(option, setting) for option, setting in settings.items())
        rows.append(alternative(name, None, other._measured, plan._measured, other.policy))
    return WhatIf(own, rows, plan.words)


def attempted(changes: Iterable[Change], attempt: Callable[[Change], Alternative]) -> list[Alternative]:
    """A setting that cannot be met is a row that says so."""
    rows = []
    with spending({}):  # so that one Ctrl-C cuts them all short
        for change in changes:
            try:
                rows.append(attempt(change))
            except InputError as error:
                rows.append(Alternative(change.option, change.setting, unmet=str(error)))
    return rows


def planned_like(plan: PlanFigures, change: Change, problem: Problem, options: Options) -> Alternative:
    """From the very policy that `solve` would give for the changed problem, but with no bound, gains or rivals.

    Starting from the plan's own policy and costs would be quicker, but can end 2% away from that.
    """
    problem.opening()
    asked: Any = {**options, **plan._asked, "effort": plan.effort}
    policy = asked.pop("policy", None) or getattr(plan._policy, "_function", plan.policy)
    with planning(problem, plan.seed, asked) as engine:
        with engine.effort.share(PLANNING.building_share):
            engine, candidate = prepared(engine, policy)
        runs = max(min(plan.runs, WHAT_IF.fewest_runs), int(plan.runs * WHAT_IF.share_of_runs))
        found = measured(engine, candidate, PLANNING.measuring_seconds, runs or None)
    # A risk is for a whole season. Where its cost comes ready-made, this is only a part of one, which may have more.
    row = alternative(change.option, change.setting, found, plan._measured, candidate.name * needs_costs(problem))
    return replace(row, cut_short=engine.effort.ran_out)
