"""What a plan will do from here, when some probes are pending or were made ahead of their turn."""

from functools import cached_property
from itertools import islice, product

import numpy as np

from stochprobe.arrays import Floats, Keys
from stochprobe.campaign.history import Standing
from stochprobe.campaign.plans import Priced
from stochprobe.engines import engine_for
from stochprobe.model import Problem
from stochprobe.policies.subsets import MOST_ELEMENTS
from stochprobe.policies.top_up import TopUp
from stochprobe.simulation import Estimate, Stream, Tally, enumerate_value, run_keys
from stochprobe.simulation.tracing import Traced
from stochprobe.tuning import CAMPAIGN


class Outlook:
    """`priced` is the plan for what was left at `base`, an earlier state of the same problem.

    `optimal` says that a small remainder is solved exactly. Advice and forecasts are then worked out exactly too.
    """

    def __init__(self, now: Standing, base: Standing, priced: Priced, seed: int, optimal: bool) -> None:
        self.now, self.base, self.seed, self._optimal = now, base, seed, optimal
        self.plan, self._success_cost = priced
        self._since = {element: answer for element, answer in now.answers.items() if element not in base.answers}
        self._run = run = self.plan.start(seed)
        while (element := run.next()) is not None and element in self._since:
            run.record(element, self._since[element])
        self._wanted = element
        self.on_course = len(run.probed) == len(self._since)
        """Whether the answers so far are just those that the plan asked for."""
        self.plan_stands = not self._since and now.pending in ([], [element])
        """Whether the plan's own figures are today's."""

    @property
    def holds(self) -> bool:
        """Whether the plan still comes, in nearly every run, to each probe that has been answered."""
        if self.on_course:
            return True
        plan, keys = self.plan._policy, self._keys[: CAMPAIGN.most_runs // 5]
        if not self._since.keys() <= set(plan.problem.ids):
            return False
        process, told, strayed = plan.process, plan.problem.positions(self._since), 0
        for key in keys:
            outcomes, known, choose, unmet = process.draw(key), process.start(), plan.chooser(self._run._key), {*told}
            outcomes[told] = list(self._since.values())
            while unmet and len(asked := choose(known)):
                known, unmet = process.after(known, asked, outcomes), unmet - {*asked}
            strayed += bool(unmet)
        return strayed <= CAMPAIGN.most_straying * len(keys)

    def suggestions(self, count: int) -> list[str]:
        """Up to `count` probes that are safe together, whatever anyone answers. Once they are pending, ask again."""
        pending = self.now.pending
        if self.on_course and not pending and (count == 1 or self._wanted is None or self._exactly()):
            return [] if self._wanted is None else [self._wanted]
        ids, turns = self.problem.ids, np.abs(self.trace.ends)
        if self._exactly():
            rivals = ids[list(islice(self.policy.ranked(turns), CAMPAIGN.rivals))].tolist()
            return sorted(rivals, key=lambda element: -self._exact_value([*pending, element]))[:1]
        return list(ids[self.policy.hastening(turns, count).first[len(pending) :]])

    def to_come(self) -> Estimate:
        """The worth still to come."""
        if not self.now.pending and not self.suggestions(1):
            return Estimate(self.policy.process.worth(self.policy.process.start()))
        if self.plan_stands:
            return Estimate(self.plan.value, self.plan.stderr, self.plan.runs)
        if self._exactly():
            return Estimate(self._exact_value(self.now.pending))
        value = None if self.now.problem.plain else enumerate_value(self.policy)
        return self.policy.process.estimate(self.trace) if value is None else Estimate(value)

    @cached_property
    def problem(self) -> Problem:
        """What is left now, at the plan's costs."""
        return self.now.awaiting(waits=True).with_costs(penalty.cost for penalty in self.plan.problem.penalties)

    @cached_property
    def policy(self) -> TopUp:
        return TopUp(self.problem, self.plan._policy, self._run._key, self._since)

    @cached_property
    def trace(self) -> Tally:
        """Runs of `policy`, with the turn of each probe."""
        success_cost: Floats = np.zeros(len(self.now.problem))
        success_cost[self.plan.problem.origin] = self._success_cost
        return Traced(self.policy).simulate(self._keys, success_cost[self.problem.origin])

    @property
    def sample(self) -> Tally:
        return self.trace

    @property
    def _keys(self) -> Keys:
        runs = Traced(self.policy).affordable_runs(CAMPAIGN.tracing_nanoseconds)
        return run_keys(self.seed, Stream.MEASURE, min(runs, CAMPAIGN.most_runs))

    def _exactly(self) -> bool:
        return self._optimal and len(self.now.pending) <= CAMPAIGN.most_exact_pending and is_small(self.now)

    def _exact_value(self, pending: list[str]) -> float:
        """The most that can be expected of these probes and the rest, by going through their answers."""
        problem = self.now.problem
        positions = problem.positions(pending)
        p, value = problem.p[positions], float(problem.gain[positions].sum())
        for answers in product((False, True), repeat=len(pending)):
            left = self.now.left(self.now.answers | dict(zip(pending, answers, strict=True)))
            value += float(np.where(answers, p, 1 - p).prod()) * (engine_for(left).build("exact").value or 0.0)
        return value


def is_small(now: Standing) -> bool:
    return now.problem.plain and bool(np.count_nonzero(now.left(now.answers).useful) <= MOST_ELEMENTS)
