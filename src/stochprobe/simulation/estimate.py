"""The one estimator: simulated runs, their mean, and an error that holds under rare events."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stochprobe.arrays import Floats, Keys, falling
from stochprobe.effort import Effort
from stochprobe.simulation.tally import Tally
from stochprobe.tuning import SIMULATION

Z = 2.33
"""The normal quantile for one-sided 99% confidence."""

NOISE = 5.0
"""Standard errors. A figure that passes its bound by more than this contradicts it."""

_BATCH_SHARE, _LEAST_BATCH = 0.05, 2e6  # of the time that is left, by which a batch may overrun it; and nanoseconds
_LANES = 64  # a batch that is a multiple of this fills the vector kernel


@dataclass(frozen=True)
class Estimate:
    value: float
    stderr: float = 0.0
    runs: int = 0
    """0 where the value is exact."""

    def contradicts(self, bound: float) -> bool:
        return self.value - bound > NOISE * self.stderr + 1e-9 * max(abs(bound), abs(self.value))

    def under(self, bound: float) -> "Estimate":
        """The truth is under a proved bound, so where noise alone put the estimate over it, the bound is nearer."""
        return (
            replace(self, value=bound) if self.stderr and self.value > bound and not self.contradicts(bound) else self
        )


def simulate(
    play: Callable[[Keys], Tally], cost: float, keys: Keys, effort: Effort, step: str, here: bool = False
) -> Tally:
    """`play` each key, at `cost` nanoseconds a run; only the first ones, if effort runs out.

    The runs are spread over the workers, unless they must stay `here`, on this thread.
    """
    batch = min(SIMULATION.batch_nanoseconds, max(_LEAST_BATCH, effort.seconds_left * 1e9 * _BATCH_SHARE))
    turns = max(1, math.ceil(len(keys) * cost / batch / effort.workers))
    if effort.executor:  # each job carries the policy with it, so send few
        turns = min(turns, 4)
    count = min(len(keys), turns * effort.workers)
    unit = _LANES if len(keys) >= count * _LANES else 1
    batches = np.split(keys, unit * (np.arange(1, count) * math.ceil(len(keys) / unit) // count))
    done: list[Tally] = []
    effort.report(step, 0.0)
    for number, tally in enumerate(effort.while_it_lasts(play, batches, 1 + (len(batches[0]) < 2), here), 1):
        done = [Tally.joined([*done, tally])]
        effort.report(step, number / count)
    return done[0]


def estimate(values: Floats, stakes: Floats, counts: Floats) -> Estimate:
    """The mean of independent runs, with an error that allows for events that were drawn seldom or never.

    An event that moves a run by `s`, and is expected `m` times in `n` runs, adds `m s^2 / n^2` to the variance of the
    mean, which the runs show only if they met it. So that much is added, for the events of each size and above, up to
    `m = Z^2`, past which the runs do show it. For a coin this is Wilson's interval (1927). With few runs the error
    is widened by Student's t, so that `Z` errors keep their confidence.
    """
    runs = len(values)
    unit = float(np.abs(values).max()) or 1.0  # squares of huge weights would overflow
    seen = unit * float(np.std(values / unit, ddof=1)) / math.sqrt(runs) * widened(Z, runs) / Z
    order = falling(stakes)
    unseen = float((stakes[order] * np.sqrt(np.minimum(counts[order].cumsum(), Z**2))).max(initial=0)) / runs
    return Estimate(float(values.mean()), math.hypot(seen, unseen), runs)


def widened(errors: float, runs: int) -> float:
    """The standard errors that give the confidence of so many normal ones, on few runs: Student's t."""
    from scipy.special import ndtr, stdtrit  # slow to import, and exact plans do not need it

    return float(stdtrit(runs - 1, ndtr(errors)))
