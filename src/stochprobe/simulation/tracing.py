"""Runs that remember when each element was probed."""

from collections.abc import Callable

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.simulation.probing import Known, Policy, Probing


class Tracing(Probing):
    def end(self, known: Known) -> Floats:
        """For each element, the round of its probe from 1, negative if it said no; 0 if it was never probed.

        A yes counts as one here, whether or not it stays.
        """
        turns = np.zeros(len(self.p))
        turns[known.probed] = np.repeat(np.arange(1, len(known.waves) + 1), list(map(len, known.waves)))
        return np.where(known.chosen, turns, -turns)


class Traced(Policy):
    """The same policy, whose tally's `ends` are those of `Tracing`."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self.problem, self.tosses_coins = policy, policy.problem, policy.tosses_coins
        self.cost = policy.cost + 100 * len(policy.problem)  # which also keeps the traces within memory

    @property
    def process(self) -> Tracing:
        return Tracing(self.problem)

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        return self.policy.chooser(key)
