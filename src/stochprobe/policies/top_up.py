"""Several probes at once, from a plan that makes one at a time."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, joined
from stochprobe.model import Problem
from stochprobe.model.limits import State, can_probe, occupy, probe
from stochprobe.model.rules import left_out, passed_over
from stochprobe.simulation import Known, Policy
from stochprobe.tuning import CAMPAIGN


class TopUp(Policy):
    """Its first round is the pending probes and any that were hastened. Then `plan` catches up, one probe at a time.

    The plan was made for an earlier state, and runs from there with the coins of `key`. Where it comes to a probe that
    was made already, it gets that answer: one of `answers`, or of the first round. Where it asks for one that the
    early probes have ruled out, it is told no. So a probe that it soon makes in most runs costs little to hasten.
    """

    def __init__(self, problem: Problem, plan: Policy, key: np.uint64, answers: Mapping[str, bool]) -> None:
        """`problem` is what is left now, `awaiting` the pending probes."""
        self.problem, self.plan, self.key = problem, plan, key
        self.first: Ints = np.flatnonzero(problem.pending)
        place = np.full(1 + max(problem.origin.max(initial=0), plan.problem.origin.max(initial=0)), -1)
        place[problem.origin] = np.arange(len(problem))
        self._place = place[plan.problem.origin]
        self._told = np.array([answers.get(element, False) for element in plan.problem.ids], np.bool_)
        steps = 5 + len(answers) + len(self._if_all_say(False)) / 2 + len(self._if_all_say(True)) / 2
        self.cost = plan.cost + CAMPAIGN.step_nanoseconds * steps

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        latest: list[Known] = []
        rounds = self._rounds(lambda: latest[0].chosen)

        def choose(known: Known) -> Ints:
            latest[:] = [known]
            return next(rounds, self.first[:0])

        return choose

    def ranked(self, turns: Floats) -> Iterator[int]:
        """The probes that are safe to add to the first round, each on its own, by how soon these runs make them."""
        discount = CAMPAIGN.urgent_discount if self.problem.has_deadlines else CAMPAIGN.discount
        score = np.where(turns > 0, discount**turns, 0).sum(axis=0)
        soonest = np.argsort(-score, kind="stable")[: np.count_nonzero(score)].tolist()
        # Even if no drawn run has them all say yes, the one that does is sure to hold only safe probes.
        candidates = dict.fromkeys([*soonest, *self._if_all_say(True)])
        state = self._after_first(np.ones(len(self.problem), np.bool_))
        return (e for e in candidates if not self.problem.pending[e] and can_probe(self.problem.limits, state, e))

    def hastening(self, turns: Floats, count: int) -> "TopUp":
        """With up to `count` more probes in its first round, which break no hard limit whatever anyone answers.

        One that could pass a soft limit is taken only if the plan nearly always makes it anyway. None passes over
        anyone in the office's order, not even one who is held back only by the pending answers.
        """
        problem, usual = self.problem, (turns > 0).mean(axis=0) >= 1 - CAMPAIGN.most_straying
        # Under deadlines each turn is precious, so it goes to the probe that the plan would make at that very turn.
        count, taken = 1 if problem.has_deadlines else count, list[int]()
        all_yes, all_no = (self._after_first(np.full(len(problem), answer)) for answer in (True, False))
        inside, stalled, order = problem.pending.copy(), set[int](), problem.office.order
        for element in self.ranked(turns):
            queue, alone = int(order.queue[element]) if order else 0, np.array([element])
            if queue in stalled or not can_probe(problem.limits, all_yes, element):
                continue
            if len(left_out(problem, ~inside, alone)) or not (usual[element] or self._is_safe(inside, element)):
                continue
            if len(passed_over(problem, all_no, ~inside, alone)):
                stalled.add(queue)
                continue
            inside[element] = True
            occupy(problem.limits, all_yes, element, True)
            occupy(problem.limits, all_no, element, False)
            taken.append(element)
            if len(taken) == count:
                break
        policy = copy(self)
        policy.first, policy.problem = np.append(self.first, taken).astype(np.int64), self._with_room(len(taken))
        return policy

    def _is_safe(self, inside: Bools, element: int) -> bool:
        """Whether it can pass no soft limit, even if all `inside` say yes, and all who did so before stay."""
        problem, own = self.problem, np.arange(len(self.problem)) == element
        loads = problem.soft_sizes @ (inside | own) + problem.held.sizes.sum(axis=1)
        limits = joined((np.full(len(each.rows.capacity), not each.short) for each in problem.penalties), np.bool_)
        return not (problem.missed_by(loads[None])[0] * limits) @ (problem.soft_sizes @ own)

    def _with_room(self, count: int) -> Problem:
        """The problem in which the first round may hold so many new probes, and no longer waits."""
        problem = self.problem
        if not count:
            return problem
        deadline = problem.deadline - problem.waits * (problem.has_deadlines & ~problem.pending)
        return problem.replace(waves=len(problem), wave_size=count, waits=False, deadline=deadline)

    def _rounds(self, chosen: Callable[[], Bools]) -> Iterator[Ints]:
        limits, process, early = self.problem.limits, self.plan.process, set(self.first.tolist())
        if early:
            yield self.first
        state, known, outcomes = self._after_first(chosen()), process.start(), self._told.copy()
        choose = self.plan.chooser(self.key)
        while len(asked := choose(known)):
            if (element := int(self._place[asked[0]])) >= 0:
                if element not in early and can_probe(limits, state, element):
                    yield self._place[asked]
                    probe(limits, state, element, bool(chosen()[element]))
                    early.add(element)
                outcomes[asked] = element in early and chosen()[element]
            known = process.after(known, asked, outcomes)

    def _after_first(self, active: Bools) -> State:
        state = self.problem.state()
        for element in self.first.tolist():
            occupy(self.problem.limits, state, element, bool(active[element]))
        state.memory[0] = len(self.first) > 0
        return state

    def _if_all_say(self, answer: bool) -> list[int]:
        answers = np.full(len(self.problem), answer)
        return [element for round in self._rounds(lambda: answers) for element in round.tolist()]
