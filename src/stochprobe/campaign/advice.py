"""Which plan a campaign follows now, and what it says."""

import hashlib
import math
from collections.abc import Callable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.campaign.history import Standing
from stochprobe.campaign.outlook import Outlook, is_small
from stochprobe.campaign.plans import Priced, remembered
from stochprobe.campaign.store import Entry
from stochprobe.campaign.waves import WaveOutlook, next_wave
from stochprobe.constraints.checks import amount
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.options import Options
from stochprobe.planning import Plan, solve
from stochprobe.planning.risk import needs_costs
from stochprobe.simulation.walk import leaves
from stochprobe.spec import Solving
from stochprobe.tuning import CAMPAIGN

_STORED = ("effort", "runs", "time_limit")
_SUREST = 0.99


class Adviser:
    """It keeps to one plan while life follows it, which earns just what the plan promised, and then plans again."""

    def __init__(self, text: str, settings: dict[str, Any], options: Options) -> None:
        """`text` is the problem file, and `options` are for this process alone."""
        self.policy, self.seed = settings["policy"], settings["seed"]
        given = {name: settings.get(name) for name in _STORED} | {"effort": settings.get("effort", "thorough")}
        given |= {name: value for name, value in options.items() if value is not None}
        self.options = Solving.of(**given).solving
        """A campaign with no stored effort began when all plans were thorough."""
        stored = {name: self.options[name] for name in _STORED if name in self.options}
        self.settings = {"policy": self.policy, "seed": self.seed, **stored}
        self._first_costs = settings.get("costs")
        self._digest = hashlib.sha256(text.encode()).hexdigest()

    def plan(self, history: Standing, waits: bool = False) -> Priced:
        """A plan for what is left after the answers. Without waves, the pending probes are in it like any other."""
        pending = history.pending if history.problem.waves else []
        untouched = not (history.answers or history.withdrawn or pending or history.waves_used)
        if untouched and (not needs_costs(history.problem) or _last_reshaped(history).edits == history.edits):
            return self._solved([history.edits], lambda: history.problem)
        costs = self.costs(history)

        def left() -> Problem:
            problem = history.awaiting(waits) if history.problem.waves else history.left(history.answers)
            return problem.with_costs(costs) if costs else problem

        return self._solved([history.edits, history.answers, pending, waits, history.waves_used, costs], left)

    def adopt(self, history: Standing, plan: Plan) -> None:
        """Remember the first plan, which the caller has made already."""
        made = plan.seed, plan.effort, plan.problem.ids.tolist(), plan.problem.p.tolist()
        if made != (self.seed, self.settings["effort"], history.problem.ids.tolist(), history.problem.p.tolist()):
            raise InputError("the plan was made for another problem, seed or effort", option="plan")
        remembered([self._digest, repr(self.settings), history.edits], lambda: plan, slow=plan.runs > 0)

    def costs(self, now: Standing) -> list[float]:
        """Of a unit over or short, for each soft limit and minimum.

        A risk is one for the whole season, so its cost is found for the whole problem, and answers do not move it.
        Holding each later wave to the same risk afresh would add those risks up, and could not be done at all once
        a limit is passed. Only a large change to the problem has the cost found again.
        """
        problem = now.problem
        if needs_costs(problem):
            edited = _last_reshaped(now)
            if self._first_costs and not edited.log:
                return [amount("a stored cost", cost) for cost in self._first_costs]
            problem = self._solved([edited.edits], lambda: edited.problem).plan.problem
        return [penalty.cost for penalty in problem.penalties]

    def outlook(self, now: Standing) -> Outlook | WaveOutlook:
        return WaveOutlook(now, self._plan) if now.problem.waves else self._outlook(now)

    def suggest(self, now: Standing, count: int, new_wave: bool) -> list[Entry]:
        """The next wave; or without waves, what brings the pending probes up to `count`, as far as is safe."""
        if now.problem.waves:
            return next_wave(now, self._plan, new_wave)
        entries: list[Entry] = []
        while (wanted := count - len(now.pending)) > 0:
            outlook = self._outlook(now)
            detail = {"plan": len(outlook.base.log)}
            if not (more := [Entry("suggested", element, detail) for element in outlook.suggestions(wanted)]):
                break
            entries, now = entries + more, now.then(*more)
        return entries

    def suggestion(self, now: Standing, element: str) -> Entry:
        """The entry that `suggest` would make for it, without waves."""
        return Entry("suggested", element, {"plan": len(self._outlook(now).base.log)})

    def _plan(self, history: Standing, waits: bool) -> Plan:
        return self.plan(history, waits).plan

    def _solved(self, inputs: list[object], problem: Callable[[], Problem]) -> Priced:
        inputs = [self._digest, repr(self.settings), *inputs]
        return remembered(inputs, lambda: solve(problem(), self.policy, self.seed, **self.options))

    def _outlook(self, now: Standing) -> Outlook:
        base, optimal = now.until_last_suggestion(), self.policy in ("auto", "exact")
        if base.edits == now.edits and base.answers.items() <= now.answers.items():
            outlook = Outlook(now, base, self.plan(base), self.seed, optimal)
            if base.answers == now.answers or _worth_keeping(outlook, optimal):
                return outlook
        return Outlook(now, now, self.plan(now), self.seed, optimal)


def turns(outlook: Outlook | WaveOutlook) -> Floats:
    """Simulated runs by all elements: the round of each further probe, negative after a no; 0 where there is none."""
    ends = outlook.trace.ends
    turns = np.zeros((len(ends), len(outlook.now.problem)))
    turns[:, outlook.problem.origin] = ends
    return turns


class Odds(NamedTuple):
    chances: Floats
    """For each row, the chance that its person has had an offer by the end."""
    stderr: float
    """The greatest of their standard errors; 0 where they are exact, as they are if the plan's tree is small."""


def offer_chances(outlook: Outlook | WaveOutlook) -> Odds:
    now, chances, person = outlook.now, np.zeros(len(outlook.now.problem)), outlook.now.people.number
    if ends := leaves(outlook.policy):
        chances[outlook.problem.origin], most, stderr = ends.chance @ ends.probed, 1.0, 0.0
    else:  # simulated runs cannot show that an offer is certain
        runs = len((tally := outlook.sample).worth)
        chances[outlook.problem.origin], most, stderr = tally.probed / runs, _SUREST, 0.5 / math.sqrt(runs)
    chances = np.bincount(person, chances).clip(0, most)
    chances[person[now.problem.positions([*now.probes, *([] if now.pending else outlook.suggestions(1))])]] = 1
    return Odds(chances[person], stderr)


def _last_reshaped(now: Standing) -> Standing:
    """The problem, with no answers, as of the last step that changed a limit or brought many elements' changes."""
    edits = [entry for entry in now.standing if entry.event in ("added", "changed", "limit")]
    kept, seen, most = 0, 0, CAMPAIGN.most_edited * len(now.roster.problem())
    for _, step in groupby(edits, lambda entry: entry.batch):
        seen += len(list(step))
        kept = seen if edits[seen - 1].event == "limit" or seen - kept > most else kept
    return Standing(now.roster, edits[:kept])


def _worth_keeping(outlook: Outlook, optimal: bool) -> bool:
    now = outlook.now
    if optimal and is_small(now):
        return outlook.on_course and outlook.plan.policy == "exact"
    # A list may leave out elements that are still worth a try once it ends, and an order bars what is out of turn.
    may_stall = optimal or (now.problem.office.order and not outlook.on_course)
    return outlook.holds and not (may_stall and not now.pending and not outlook.suggestions(1))
