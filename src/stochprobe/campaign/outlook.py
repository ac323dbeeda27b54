"""What a plan will do from here, when some probes are pending or were made ahead of their turn.

A future draws every unknown answer and runs the plan from its start. Where the plan comes to a probe that was made
already, it gets that answer. Where it asks for one that the early probes have ruled out, it is told no. The best
probes to add to those pending are then the ones that it makes soon in nearly every future: they cost nothing to hasten.
"""

import math
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, falling
from stochprobe.campaign.history import History
from stochprobe.campaign.plans import Priced
from stochprobe.model import Problem
from stochprobe.model.limits import State, can_probe, probe
from stochprobe.policies import BUILDERS, Context
from stochprobe.policies.subsets import MOST_ELEMENTS
from stochprobe.simulation import Estimate, Stream, Tally, estimate, run_keys
from stochprobe.simulation.streams import uniforms

_FUTURES_NANOSECONDS = 3e8
_STEP_NANOSECONDS = 4e4
_FEWEST_FUTURES, _MOST_FUTURES = 8, 1000
_DISCOUNT = 0.97
_MOST_STRAYING = 0.1
_MOST_CASES = 64


class Future(NamedTuple):
    probes: list[int]
    """The further probes, by their positions in the whole problem."""
    outcomes: Bools
    strayed: bool
    """Whether the plan never came to some probe that has been answered."""


class Outlook:
    """`priced` is the plan for what was left at `base`, an earlier state of the same problem."""

    def __init__(self, now: History, base: History, priced: Priced, seed: int) -> None:
        self.now, self.base, self.seed = now, base, seed
        self.plan, self._price = priced
        self.problem = now.problem
        self._since = {element: answer for element, answer in now.probes.items() if element not in base.answers}
        run = self.plan.start(seed)
        while (element := run.next()) is not None and (answer := self._since.get(element)) is not None:
            run.record(element, answer)
        self._wanted = element
        self.on_course = len(run.probed) == len(now.answers) - len(base.answers)
        """Whether the answers so far are just those that the plan asked for."""

    @property
    def holds(self) -> bool:
        """Whether the plan still comes, in nearly every future, to each probe that has been answered."""
        return self.on_course or bool(np.mean([future.strayed for future in self._futures]) <= _MOST_STRAYING)

    def suggestions(self, count: int) -> list[str]:
        """Up to `count` probes that are safe together, whatever they and the pending ones answer."""
        if self.on_course and not self.now.pending and (count == 1 or self._wanted is None):
            return [] if self._wanted is None else [self._wanted]
        score = np.zeros(len(self.problem))
        for future in self._futures:
            score[future.probes] += _DISCOUNT ** np.arange(len(future.probes))
        # Even if no drawn future has them all say yes, the one that does is sure to hold only safe probes.
        all_yes = self._future(np.ones(len(self.problem), np.bool_)).probes
        state, limits = self._state(np.ones(len(self.problem), np.bool_)), self.problem.limits
        found: list[str] = []
        for element in dict.fromkeys([*falling(score)[: np.count_nonzero(score)].tolist(), *all_yes]):
            if len(found) < count and can_probe(limits, state, element):
                probe(limits, state, element, True)
                found.append(self.problem.ids[element])
        return found

    def share_probing(self, element: str) -> float:
        position = self.problem.positions([element])[0]
        return float(np.mean([position in future.probes for future in self._futures]))

    def to_come(self, optimal: bool) -> Estimate:
        """The weight still to be chosen. `optimal` says that a small remainder will be solved exactly."""
        pending = self.now.pending
        if not pending and not self.suggestions(1):
            return Estimate(0.0)
        if not self._since or self._since == {self._wanted: None}:
            return Estimate(self.plan.value, self.plan.stderr, self.plan.runs)
        if optimal and 2 ** len(pending) <= _MOST_CASES and is_small(self.now.left(self.now.answers)):
            return Estimate(math.fsum(map(self._exact_case, product((False, True), repeat=len(pending)))))
        return estimate(self.plan._policy, self._tally())

    def _exact_case(self, answers: tuple[bool, ...]) -> float:
        """The chance that the pending probes get these answers, times the best that can then be expected."""
        positions, yes = self.problem.positions(self.now.pending), np.array(answers, np.bool_)
        p = self.problem.p[positions]
        left = self.now.left(self.now.answers | dict(zip(self.now.pending, answers, strict=True)))
        rest = BUILDERS["exact"](Context(left)).value or 0.0
        return float(np.where(yes, p, 1 - p).prod() * (self.problem.weight[positions] @ yes + rest))

    def _tally(self) -> Tally:
        problem, pending = self.problem, self.problem.positions(self.now.pending).tolist()
        price: Floats = np.zeros(len(problem))
        price[self.plan.problem.origin] = self._price
        tally = Tally.empty(len(self._futures), len(problem))
        for run, future in enumerate(self._futures):
            probes = pending + future.probes
            tally.gain[run] = problem.gain[probes].sum()
            tally.luck[run] = (future.outcomes[probes] - problem.p[probes]) @ price[probes]
        return tally

    @cached_property
    def _futures(self) -> list[Future]:
        futures: list[Future] = []
        spent = 0.0
        for key in run_keys(self.seed, Stream.MEASURE, _MOST_FUTURES):
            futures.append(self._future(uniforms(key, self.problem.origin) < self.problem.p))
            spent += self.plan._policy.cost + _STEP_NANOSECONDS * (5 + len(self._since) + len(futures[-1].probes))
            if spent > _FUTURES_NANOSECONDS and len(futures) >= _FEWEST_FUTURES:
                break
        return futures

    def _future(self, outcomes: Bools) -> Future:
        run, state, limits = self.plan.start(self.seed), self._state(outcomes), self.problem.limits
        ahead, probes = dict(self._since), []
        while (element := run.next()) is not None:
            position = self._position[element]
            active = bool(outcomes[position])
            if element in ahead:
                active = active if (answer := ahead.pop(element)) is None else answer
            elif not ahead:  # the plan has caught up, so it knows the limits itself
                probes.append(position)
            elif can_probe(limits, state, position):
                probe(limits, state, position, active)
                probes.append(position)
            else:
                active = False
            run.record(element, active)
        return Future(probes, outcomes, any(answer is not None for answer in ahead.values()))

    def _state(self, outcomes: Bools) -> State:
        """The true state, if the pending probes have these outcomes."""
        state = self._answered._replace(room=self._answered.room.copy(), memory=self._answered.memory.copy())
        for position in self.problem.positions(self.now.pending).tolist():
            probe(self.problem.limits, state, position, bool(outcomes[position]))
        return state

    @cached_property
    def _answered(self) -> State:
        state = self.problem.state()
        for element, answer in self.now.answers.items():
            probe(self.problem.limits, state, self._position[element], answer)
        return state

    @cached_property
    def _position(self) -> dict[str, int]:
        return {element: position for position, element in enumerate(self.problem.ids)}


def is_small(problem: Problem) -> bool:
    return bool(np.count_nonzero(problem.useful) <= MOST_ELEMENTS)
