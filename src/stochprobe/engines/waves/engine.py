"""The model in waves as an `Engine`. One probe at a time is its case of waves of one, so it can solve any problem."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.engines.engine import Engine
from stochprobe.engines.waves import builders as named
from stochprobe.engines.waves.context import WaveContext
from stochprobe.model import Problem
from stochprobe.policies import Candidate
from stochprobe.policies.sorts import SORTS
from stochprobe.tuning import GAINS, PLANNING


class WaveEngine(WaveContext, Engine):
    builders: ClassVar[Mapping[str, Callable[[Any], Candidate]]] = {
        "auto": named.auto,
        "exact": named.exact,
        "adaptive": named.adaptive,
        "order": named.order,
        "safe-list": named.safe_list,
        "yield-rule": named.yield_rule,
        **{name: partial(named.sort, name) for name in SORTS},
    }
    serves = "waves, costs, minimums, swing, an order or `must`"
    rival_seconds = 6 * PLANNING.rival_seconds  # a list in waves takes about so much longer to run

    @staticmethod
    def can_solve(problem: Problem) -> bool:
        return True

    def borrow(self, other: Engine) -> None:
        if isinstance(other, WaveEngine):
            self.wave_lp = other.wave_lp

    def multipliers(self, best: Candidate | None = None) -> Floats:
        """The LP has the soft rows first, and a multiplier for each stage."""
        hard, soft = len(self.problem.limits.capacity), sum(len(each.rows.capacity) for each in self.problem.penalties)
        summed = self.wave_lp.multipliers.sum(axis=1)
        return np.append(summed[soft : soft + hard], summed[:soft])

    def worth_measuring(self, best: Candidate, rows: Ints) -> Ints:
        """No quicker policy can stand in for a slow one, so then fewer limits share the runs."""
        rows, affordable = super().worth_measuring(best, rows), self.budget(GAINS.seconds) / GAINS.fewest_runs
        return rows if best.value is not None else rows[: max(1, int(3 * affordable / best.policy.cost) - 2)]
