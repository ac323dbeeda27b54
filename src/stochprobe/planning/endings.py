"""How a plan's runs end: how many succeed, and how each soft limit and minimum fares."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Floats, joined
from stochprobe.model.problem import LimitKey, Problem
from stochprobe.simulation import Estimate, Policy, Tally
from stochprobe.simulation.estimate import Z, widened
from stochprobe.simulation.walk import Allowance, leaves, melted


class Spread(NamedTuple):
    """A quantity at the end of a run. At least nine runs in ten end from `low` to `high`."""

    expected: float
    stderr: float
    low: float
    high: float


class Risk(NamedTuple):
    """One row of a limit that may be passed, or of a minimum."""

    name: str
    key: LimitKey
    limit: float
    short: bool
    """Whether it is a minimum."""
    cost: float
    """Of each unit over or short: as given, or as found for an `over_risk`."""
    chance: float
    """Of ending over, or short."""
    stderr: float
    load: Spread

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"key": self.key._asdict(), "load": self.load._asdict()}


@dataclass(frozen=True, eq=False)
class Endings:
    problem: Problem
    ends: Floats
    """Runs by what `Probing.end` records."""
    worth: Floats
    chances: Floats | None = None
    """Of each run, if these are all that there can be; otherwise they are a sample."""
    jumps: Floats | float = 1.0
    """For a sample, as `Probing.jumps` gives them."""

    @staticmethod
    def of(policy: Policy, tally: Tally) -> "Endings":
        return Endings(policy.problem, tally.ends, tally.worth, jumps=policy.process.jumps(tally.ends))

    @staticmethod
    def exact(policy: Policy, allowance: Allowance | None = None) -> "Endings | None":
        problem, process = policy.problem, policy.process
        if (known := policy.known_endings()) is not None:
            return Endings(problem, *known)
        ends = None if len(problem.held.stay) else leaves(policy, allowance)
        if ends is None or (found := melted(problem, ends)) is None:
            return None
        chance, stayed, accepted = found
        figures = process.ends(stayed.sum(axis=1), process.loads(stayed), accepted)
        return Endings(problem, figures, process.worths(stayed), chance)

    @cached_property
    def chosen(self) -> Spread:
        return self._spreads(self.ends[:, :1])[0]

    @cached_property
    def accepted(self) -> Estimate:
        """The yeses, before melt."""
        mean, stderr = self._means(self.ends[:, [-1 if self.problem.melts else 0]])
        return Estimate(float(mean[0]), float(stderr[0]))

    @property
    def loads(self) -> Floats:
        """Runs by the rows of the problem's penalties."""
        return self.ends[:, 1 : 1 + self.problem.soft_sizes.shape[0]]

    @property
    def weights(self) -> Floats:
        """For each run, the weight chosen: its worth, with the costs added back."""
        paid = zip(self.problem.penalties, self.by_penalty(self.loads), strict=False)
        return sum((penalty.cost * penalty.missed_by(loads).sum(axis=1) for penalty, loads in paid), self.worth)

    @cached_property
    def weight(self) -> Estimate:
        mean, stderr = self._means(self.weights[:, None], self.problem.weight.max(initial=0))
        return Estimate(float(mean[0]), float(stderr[0]), len(self.worth) * (self.chances is None))

    def by_penalty(self, figures: Floats) -> list[Floats]:
        """Figures for those rows, along the last axis, split up."""
        ends = np.cumsum([len(penalty.rows.capacity) for penalty in self.problem.penalties])
        return np.split(figures, ends[:-1], axis=-1)

    @cached_property
    def missed(self) -> tuple[Floats, Floats]:
        """For each of those rows, the chance of missing it, and that chance's standard error."""
        rows = self.loads.shape[1]
        chance, stderr = self._means(self.ends[:, 1 + rows : 1 + 2 * rows], self.jumps)
        return np.minimum(chance, 1), stderr  # it is a sum over waves, which noise can take past 1

    @cached_property
    def risks(self) -> tuple[Risk, ...]:
        problem, row = self.problem, len(self.problem.limits.capacity)
        rows = [(each, float(limit)) for each in problem.penalties for limit in each.rows.capacity]
        steps = joined(
            (
                each.rows.sizes.max(axis=1).toarray().ravel() if len(problem) else each.rows.capacity
                for each in problem.penalties
            ),
            np.float64,
        )
        figures = zip(rows, *(column.tolist() for column in self.missed), self._spreads(self.loads, steps), strict=True)
        return tuple(
            Risk(problem.row_label(number), problem.row_key(number), limit, penalty.short, penalty.cost, *rest)
            for number, ((penalty, limit), *rest) in enumerate(figures, row)
        )

    def _means(self, columns: Floats, steps: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """As in `estimate`, the error allows for a step that was never drawn."""
        if not columns.size:
            return np.zeros(0), np.zeros(0)
        means, runs = np.average(columns, axis=0, weights=self.chances), len(columns)
        if self.chances is not None:
            return means, np.zeros(len(means))
        return means, np.hypot(columns.std(axis=0, ddof=1) / math.sqrt(runs) * widened(Z, runs) / Z, steps * Z / runs)

    def _spreads(self, columns: Floats, steps: Floats | float = 1.0) -> list[Spread]:
        if not columns.size:
            return []
        ranges = np.quantile(columns, [0.05, 0.95], axis=0, method="inverted_cdf", weights=self.chances)
        return [Spread(*figures) for figures in np.vstack([*self._means(columns, steps), ranges]).T.tolist()]
