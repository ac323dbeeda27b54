"""A problem in waves as flat arrays, with every kind of row in one matrix."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Bools, Floats, Ints, Sparse, joined
from stochprobe.model.problem import Problem

OUTER, HARD, SOFT, WAVE = range(4)
"""What fills a row: all probes; earlier successes and the whole wave; all successes, at a cost; one wave's probes."""


class Season(NamedTuple):
    """Element `e` is in the rows `row[start[e]:start[e + 1]]`, with those sizes.

    A minimum `m` on a count `N` is a soft row too, since `-c (m - N)^+ = c N - c m - c (N - m)^+`: its members' rewards
    hold the first term, and `constant` the second.
    """

    p: Floats
    reward: Floats
    """What a yes can expect to earn; 0 for an element that cannot be probed."""
    stay: Floats
    """The chance that a yes holds. Soft rows count it only then."""
    deadline: Ints
    """The number of waves in which it can be probed."""
    pending: Bools
    start: Ints
    row: Ints
    size: Floats
    capacity: Floats
    kind: Ints
    cost: Floats
    """For each unit over. It is infinite unless the row is soft."""
    soft: int
    """How many rows are soft. They come first."""
    constant: float
    waves: int
    swing: float

    @staticmethod
    def of(problem: Problem) -> "Season":
        """The rows are the penalties', then the problem's own, then the wave's size if that can bind."""
        hard, soft, n = problem.limits, problem.penalties, len(problem)
        blocks = [*(penalty.rows.sizes for penalty in soft), problem.sizes]
        capacity = [*(penalty.rows.capacity for penalty in soft), hard.capacity]
        kind = [np.full(sum(map(len, capacity[:-1])), SOFT), np.arange(len(hard.capacity)) >= hard.outer_rows]
        if problem.most_in_a_wave < n:
            blocks.append(sparse.csr_array(1.0 * ~problem.pending[None]))
            capacity.append(np.array([problem.most_in_a_wave]))
            kind.append(np.array([WAVE]))
        sizes = sparse.vstack([block.tocsr() for block in blocks], format="csr").tocsc()
        cost = np.full(sizes.shape[0], np.inf)
        cost[: len(kind[0])] = problem.soft_costs
        return Season(
            problem.p.copy(),
            problem.reward * problem.useful,
            problem.office.stay,
            np.minimum(problem.deadline, problem.horizon),
            problem.pending,
            sizes.indptr.astype(np.int64),
            sizes.indices.astype(np.int64),
            sizes.data,
            joined(capacity, np.float64),
            joined(kind, np.int64),
            cost,
            len(kind[0]),
            -float(sum(each.cost * each.rows.capacity.sum() for each in soft if each.short)),
            problem.horizon,
            problem.swing,
        )

    @staticmethod
    def without_melt(problem: Problem) -> "Season":
        """One whose best policy earns no less: each who may drop out takes just their mean share of the soft rows.

        By Jensen's inequality that can only lower the costs. A single wave needs no such loss, since nothing waits on
        its yeses: one who drops out is there as good as a no.
        """
        season, held = Season.of(problem), problem.held
        if not problem.melts:
            return season
        taken = np.zeros(len(season.kind))
        taken[: season.soft] = held.sizes @ held.stay
        stay = season.stay
        season = season._replace(stay=np.ones(len(stay)), capacity=season.capacity - taken)
        season = season._replace(constant=season.constant + float(taken[: season.soft] @ problem.savings))
        if season.waves == 1 and not season.swing:
            return season._replace(p=season.p * stay, reward=season.reward / stay.clip(1e-300))
        share = np.where(season.row < season.soft, np.repeat(stay, np.diff(season.start)), 1.0)
        return season._replace(size=season.size * share)

    @property
    def sizes(self) -> Sparse:
        return sparse.csc_array((self.size, self.row, self.start), shape=(len(self.capacity), len(self.p)))

    def with_sizes(self, sizes: Sparse) -> "Season":
        """They are in CSC form."""
        return self._replace(start=sizes.indptr.astype(np.int64), row=sizes.indices.astype(np.int64), size=sizes.data)

    def with_rows(self, sizes: Sparse, capacity: Floats, kind: Ints) -> "Season":
        """With more rows, none of them soft."""
        both = sparse.vstack([self.sizes.tocsr(), sizes], format="csr").tocsc()
        return self.with_sizes(both)._replace(
            capacity=np.append(self.capacity, capacity),
            kind=np.append(self.kind, kind).astype(np.int64),
            cost=np.append(self.cost, np.full(len(kind), np.inf)),
        )
