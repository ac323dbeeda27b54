"""What simulated runs leave behind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.compiled import inlined

_FIT_FROM = 100  # on fewer runs, a fitted coefficient adds more noise than it takes


class Tally(NamedTuple):
    worth: Floats
    """For each run, what it ended with."""
    gain: Floats
    """The same, with each probe's weight at its expectation, `p * weight`. It has the same mean."""
    control_variate: Floats
    """For each run, the sum of `(active - p) * success_cost` over its probes. Its mean is 0."""
    tries: Floats
    """For each run, the number of its probes."""
    probed: Ints
    """For each element, the number of runs that probed it."""
    ends: Floats
    """For each run, what else its process records of how it ended. For probes, the first is the successes."""

    @staticmethod
    def empty(runs: int, elements: int, ends: int = 1) -> "Tally":
        worth, gain, control, tries = np.zeros((4, runs))
        return Tally(worth, gain, control, tries, np.zeros(elements, np.int64), np.zeros((runs, ends)))

    @staticmethod
    def joined(batches: Sequence["Tally"]) -> "Tally":
        *by_run, probed, ends = zip(*batches, strict=True)
        worth, gain, control, tries = map(np.concatenate, by_run)
        return Tally(worth, gain, control, tries, sum(probed[1:], probed[0]), np.concatenate(ends))

    def values(self) -> Floats:
        """For each run, `gain + beta * control_variate`: the mean of the worth, with far less variance.

        Each half of the runs takes its `beta` from a regression on the other half, which keeps it unbiased.
        """
        gain, control = self.gain, self.control_variate
        values = gain + control
        if len(values) >= _FIT_FROM and (unit := np.abs(control).max()) > 1e-12 * np.abs(gain).max():
            for own, other in ((slice(0, None, 2), slice(1, None, 2)), (slice(1, None, 2), slice(0, None, 2))):
                covariance = np.cov(gain[other] / unit, control[other] / unit)
                if covariance[1, 1] > 1e-12:
                    values[own] = gain[own] + np.clip(-covariance[0, 1] / covariance[1, 1], 0, 2) * control[own]
        return values


@inlined
def note(tally: Tally, run: int, element: int, p: float, weight: float, success_cost: float, active: bool) -> None:
    tally.worth[run] += weight * active
    tally.gain[run] += p * weight
    tally.control_variate[run] += (active - p) * success_cost
    tally.tries[run] += 1
    tally.probed[element] += 1
    tally.ends[run, 0] += active
