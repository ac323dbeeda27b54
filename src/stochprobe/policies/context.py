"""What a policy is built from, and what building it gives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.bounds import Relaxation
from stochprobe.effort import Effort
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.simulation import Estimate, Policy, Probing, Stream, Tally, enumerate_value, run_keys, simulate
from stochprobe.simulation.estimate import widened
from stochprobe.simulation.walk import Allowance
from stochprobe.solvers import relax
from stochprobe.tuning import SIMULATION, ByEffort

OPTIMISED = ("exact", "adaptive", "order")
"""These policies are fitted to the problem and its costs. The others follow a fixed rule."""

_MOST_REMEMBERED = 1000


class TooLargeError(InputError):
    """`exact` cannot solve this problem."""


class Guarantee(NamedTuple):
    share: float | None
    """The share of the optimum that a theorem promises, or None."""
    reason: str
    """The theorem and why it applies, or the condition that fails."""


NO_THEOREM = Guarantee(None, "no theorem covers this policy")


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str
    policy: Policy
    guarantee: Guarantee = NO_THEOREM
    value: float | None = None
    """Its exact value, where building it showed that."""
    bound: float = math.inf
    """A bound on every policy that building it proved."""
    again: "Callable[[Problem], Candidate] | None" = None
    """The same kind of policy, with the same tuning, for the problem with other limits, costs or waves."""

    @property
    def proved_optimal(self) -> bool:
        return self.value is not None and self.value >= self.bound - 1e-12 * abs(self.value)


@dataclass(eq=False)
class Context:
    """One problem being planned: what may be spent on it, and how its policies are measured and raced."""

    problem: Problem
    seed: int = 0
    effort: Effort = field(default_factory=Effort)
    b: float | None = None
    """The sampling rate for `rounding`, if the caller chose one."""
    y: Floats | None = None
    """The point for `rounding` to round, if the caller chose one."""
    work: float = 1.0
    """The share of the thorough work that it may take."""
    _exact_values: dict[Candidate, float | None] = field(default_factory=dict, init=False)

    @cached_property
    def process(self) -> Probing:
        return Probing(self.problem)

    @cached_property
    def relaxation(self) -> Relaxation:
        """The paper's LP, over the useful elements."""
        return relax(self.problem, self.effort)

    def budget(self, seconds: float | ByEffort) -> float:
        """Nanoseconds of counted work for a step that gets `seconds` at 1,000 elements and more, and less below."""
        scaled = seconds.at(self.work) if isinstance(seconds, ByEffort) else seconds * self.work
        return scaled * 1e9 * min(1.0, (len(self.problem) / 1000) ** 0.5)

    def exact_value(self, candidate: Candidate, allowance: Allowance | None = None) -> float | None:
        """None if its decision tree is too large to walk."""
        if candidate.value is not None or candidate in self._exact_values:
            return self._exact_values.get(candidate, candidate.value)
        value = enumerate_value(candidate.policy, allowance or self.walk())
        # Remembering would keep each large candidate in memory, and a walk that a race cut short may yet be finished.
        if len(self.problem) <= _MOST_REMEMBERED and (value is not None or allowance is None):
            self._exact_values[candidate] = value
        return value

    def walk(self) -> Allowance:
        """For one policy's tree."""
        few = np.count_nonzero(self.problem.p % 1) <= SIMULATION.always_walked
        return Allowance(SIMULATION.walking_seconds * (1.0 if few else min(1.0, 2 * self.work)), self.effort)

    @cached_property
    def racing_walks(self) -> Allowance:
        return Allowance(SIMULATION.racing_walks.at(self.work), self.effort)

    def simulate(self, candidate: Candidate, stream: Stream, runs: int) -> Tally:
        policy, keys = candidate.policy, run_keys(self.seed, stream, runs)
        play = partial(policy.simulate, success_cost=self.success_cost)
        tally = simulate(play, policy.cost, keys, self.effort, f"Simulating {candidate.name}", policy.runs_here)
        self.problem.check_oracles()
        return tally

    def measure(self, candidate: Candidate, runs: int) -> Estimate:
        """Its value, on outcomes that nothing else uses."""
        if (value := self.exact_value(candidate)) is not None:
            return Estimate(value)
        return self.estimate(candidate, self.simulate(candidate, Stream.MEASURE, runs))

    def estimate(self, candidate: Candidate, tally: Tally) -> Estimate:
        return candidate.policy.process.estimate(tally)

    def best(
        self, candidates: Sequence[Candidate], nanoseconds: float = 1e9, favourite: Candidate | None = None
    ) -> Candidate:
        """The best on common outcomes; the earliest, among equals. Clear losers drop out as the runs grow.

        The `favourite` is the one that is usually best. Another must lead it by a standard error, or few runs would
        often pick by luck.
        """
        if len(candidates) == 1:
            return candidates[0]
        walked = (self.exact_value(candidate, self.racing_walks) for candidate in candidates)
        if len(exact := list(takewhile(lambda value: value is not None, walked))) == len(candidates):
            values = np.array(exact, dtype=np.float64)
            return candidates[int(np.argmax(values >= values.max() - 1e-12 * abs(values.max())))]
        runs = 2
        while len(candidates) > 1:
            cost = sum(candidate.policy.cost for candidate in candidates)
            runs = max(runs, min(SIMULATION.most_runs, int(nanoseconds / 16 / cost)))
            tallies = [self.simulate(candidate, Stream.CHOOSE, runs) for candidate in candidates]
            common = min(len(tally.gain) for tally in tallies)
            values = np.array([tally.values()[:common] for tally in tallies])
            values /= np.abs(values).max() or 1.0
            leader = int(values.mean(axis=1).argmax())
            behind = values[leader] - values
            lag, error = behind.mean(axis=1), behind.std(axis=1, ddof=1) / math.sqrt(common)
            close = lag < widened(2.58, common) * error
            runs *= 3
            if runs * cost > nanoseconds or runs > SIMULATION.most_runs or self.effort.spent:
                level = [each for each, near in zip(candidates, lag < widened(1, common) * error, strict=True) if near]
                return favourite if favourite in level else candidates[leader]
            candidates = [candidate for i, candidate in enumerate(candidates) if close[i] or i == leader]
        return candidates[0]

    @cached_property
    def success_cost(self) -> Floats:
        """A guess at what each element's success costs the rest of a run, for the estimator's control variate."""
        return np.minimum(self.relaxation.success_cost, self.problem.weight)
