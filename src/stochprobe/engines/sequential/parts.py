"""Policies for independent parts of a problem, followed one after another."""

from collections.abc import Sequence

import numpy as np

from stochprobe.arrays import Floats, Ints, Keys, joined
from stochprobe.model import Problem
from stochprobe.simulation import Policy, SequentialPolicy, Steps, Tally
from stochprobe.simulation.probing import advance


class Parts(SequentialPolicy):
    """Each part is the positions of its elements, and a policy for the problem on just those."""

    def __init__(self, problem: Problem, parts: Sequence[tuple[Ints, Policy]]) -> None:
        self.problem, self._parts = problem, parts
        self.cost = sum(policy.cost for _, policy in parts)
        self.tosses_coins = any(policy.tosses_coins for _, policy in parts)
        if all(policy.order is not None for _, policy in parts):
            self.order = joined((members[policy.order] for members, policy in parts), np.int64)

    def steps(self, key: np.uint64) -> Steps:
        for members, policy in self._parts:
            assert isinstance(policy, SequentialPolicy)
            steps = policy.steps(key)
            element = next(steps, None)
            while element is not None:
                element = advance(steps, (yield int(members[element])))

    def facing(self, p: Floats) -> "Parts | None":
        parts = [(members, facing) for members, part in self._parts if (facing := part.facing(p[members]))]
        return Parts(self.problem.with_chances(p), parts) if len(parts) == len(self._parts) else None

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        total = Tally.empty(len(keys), len(self.problem))
        for members, policy in self._parts:
            tally = policy.simulate(keys, success_cost[members])
            for name in ("worth", "gain", "control_variate", "tries", "ends"):
                getattr(total, name)[:] += getattr(tally, name)
            total.probed[members] += tally.probed
        return total
