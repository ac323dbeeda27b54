"""Advice for a problem with waves. Answers are many and come in any order, so each wave is planned afresh."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stochprobe.arrays import falling
from stochprobe.campaign.history import Standing
from stochprobe.campaign.queues import in_queue_order
from stochprobe.campaign.store import Entry
from stochprobe.planning import Plan
from stochprobe.simulation import Estimate, Stream, Tally, run_keys
from stochprobe.simulation.tracing import Traced
from stochprobe.tuning import CAMPAIGN

Planner = Callable[[Standing, bool], Plan]
"""The plan for what is left, whose first wave holds the pending probes: and nothing else, if it is to wait for them."""


def next_wave(now: Standing, plan: Planner, early: bool) -> list[Entry]:
    """Nothing while answers are pending, unless the wave is to go out `early`."""
    if (now.pending and now.waves_used and not early) or now.waves_used >= (now.problem.waves or 0):
        return []
    detail = {"plan": len(now.log), "wave": now.waves_used + 1}
    wave = now.problem.positions(element for element in plan(now, False).first_wave if element not in now.probes)
    ids = in_queue_order(now, now.problem.ids[wave[falling(now.problem.weight[wave])]])
    return [Entry("suggested", element, detail) for element in ids]


class WaveOutlook:
    """What to expect if each wave from now on waits for all answers."""

    def __init__(self, now: Standing, plan: Planner) -> None:
        self.now = now
        base = now.until_last_suggestion()
        # Until something happens, the plan that sent the wave still stands, and its figures with it.
        sent = now.pending and base.wave < now.wave and (base.edits, base.answers) == (now.edits, now.answers)
        if not (sent and set((found := plan(base, False)).first_wave) == set(now.pending)):
            found = plan(now, bool(now.pending and now.waves_used))
        self.plan, self.problem, self.policy, self.plan_stands = found, found.problem, found._policy, True

    def suggestions(self, count: int) -> list[str]:
        return [element for element in self.plan.first_wave if element not in self.now.probes]

    def to_come(self) -> Estimate:
        return Estimate(self.plan.value, self.plan.stderr, self.plan.runs)

    @cached_property
    def trace(self) -> Tally:
        policy = Traced(self.policy)
        runs = min(CAMPAIGN.most_runs, policy.affordable_runs(3 * CAMPAIGN.tracing_nanoseconds))
        return policy.simulate(run_keys(self.plan.seed, Stream.MEASURE, runs), np.zeros(len(self.problem)))

    @cached_property
    def sample(self) -> Tally:
        """Compiled runs, which only count each element's probes, and so are many more."""
        runs = min(CAMPAIGN.most_counted_runs, self.policy.affordable_runs(3 * CAMPAIGN.tracing_nanoseconds))
        return self.policy.simulate(run_keys(self.plan.seed, Stream.MEASURE, runs), np.zeros(len(self.problem)))
