"""The wave LP, and what multipliers for its rows prove.

It has `y[e, t]`, the chance that `e` is probed in wave `t`, with a sum over `t` of at most 1. A hard row holds for each
`t`, with wave `t` counted in full and the earlier ones at `p`. A soft row pays its cost on its expected load, which by
Jensen's inequality is no more than its expected cost. Where waves are many they are merged into stages, within which
hard rows count at `p`; that only allows more.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from stochprobe.arrays import Bools, Floats, Ints, Sparse
from stochprobe.bounds.program import OUTER as PROBES
from stochprobe.bounds.program import Program
from stochprobe.constraints import TOLERANCE
from stochprobe.model.season import HARD, OUTER, SOFT, WAVE, Season


@dataclass(frozen=True, eq=False)
class WaveProgram:
    """Multipliers come as rows by stages. An outer or a soft row has one, at the last stage."""

    season: Season
    starts: Ints
    """The first wave of each stage, and then the number of waves."""

    @property
    def stages(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def sizes(self) -> Sparse:
        return self.season.sizes

    @cached_property
    def eligible(self) -> Bools:
        """Elements by stages."""
        return (self.season.deadline[:, None] > self.starts[:-1]) & (self.season.reward > 0)[:, None]

    @cached_property
    def holds(self) -> Bools:
        """Rows by stages: whether the row is a constraint there."""
        kind = self.season.kind[:, None]
        return np.asarray((kind == HARD) | (kind == WAVE) | (np.arange(self.stages) == self.stages - 1))

    @cached_property
    def capacity(self) -> Floats:
        """Rows by stages. Pending probes stand even where a limit was lowered under them."""
        season = self.season
        fractional = np.bincount(season.row, season.size % 1, len(season.kind)) > 0
        capacity = np.where(
            season.kind == SOFT, season.capacity, np.maximum(season.capacity, self.sizes @ season.pending)
        )
        capacity = capacity + TOLERANCE * (fractional | (capacity % 1 > 0))
        return np.asarray(capacity[:, None] * np.where(season.kind[:, None] == WAVE, np.diff(self.starts), 1))

    def usage(self, stage: int, probed_at: int) -> tuple[Floats, Floats]:
        """For each row at `stage`, the share of a size that is used by a probe at `probed_at`, and by its success."""
        kind, single = self.season.kind, self.starts[stage + 1] == self.starts[stage] + 1
        now, counted = probed_at == stage, self.holds[:, stage] & (probed_at <= stage)
        by_probe = (kind == OUTER) | (now & (kind == WAVE)) | (now & single & (kind == HARD))
        return 1.0 * (counted & by_probe), 1.0 * (counted & ~by_probe & (kind != WAVE))

    def usage_by_stage(self, probed_at: int, p: Floats) -> Sparse:
        """Each row at each stage, by elements: what a probe at `probed_at` can expect to use."""
        shares = np.stack([self.usage(stage, probed_at) for stage in range(self.stages)], axis=2).reshape(2, -1)
        each = self.sizes.tocsr()[np.repeat(np.arange(len(self.season.kind)), self.stages)]
        return sparse.diags_array(shares[0]) @ each + sparse.diags_array(shares[1]) @ each @ sparse.diags_array(p)

    def charges(self, multipliers: Floats) -> Floats:
        """Two arrays of elements by stages: what a probe is charged, and what its success is."""
        by_row = [
            sum(multipliers[:, stage] * np.array(self.usage(stage, at)) for stage in range(self.stages))
            for at in range(self.stages)
        ]
        return np.stack([np.asarray(each) @ self.sizes for each in by_row], axis=2)

    def valid(self, multipliers: Floats) -> Floats:
        return np.asarray(multipliers.clip(0, self.season.cost[:, None]) * self.holds)

    def bound(self, multipliers: Floats, p: Floats) -> float:
        """What any multipliers prove, by weak duality, if the chances are `p`. It never falls as a chance rises."""
        multipliers = self.valid(multipliers)
        return self.dual_value(float(np.sum(multipliers * self.capacity)), self.charges(multipliers), p)

    def dual_value(self, paid: float, charges: Floats, p: Floats) -> float:
        surplus = p[:, None] * (self.season.reward[:, None] - charges[1]) - charges[0]
        return paid + float((surplus * self.eligible).max(axis=1, initial=0).sum()) + self.season.constant

    def packing(self, p: Floats) -> Program:
        """The LP as a packing program: its rows by stage, then a row for each element if there are several stages.

        After the columns `y`, by stage, each soft row has one for the part of its greatest useful overload that it does
        not take. An overload is useful only for members whose reward is above its cost.
        """
        season, n, rows = self.season, len(p), len(self.season.kind)
        by_success = self.sizes @ sparse.diags_array(p)
        blocks = [
            [
                sparse.diags_array(probe) @ self.sizes + sparse.diags_array(success) @ by_success
                for probe, success in (self.usage(stage, at) for at in range(self.stages))
            ]
            for stage in range(self.stages)
        ]
        once = [[sparse.eye_array(n)] * self.stages] * (self.stages > 1)
        element = np.repeat(np.arange(n), np.diff(season.start))
        dear = season.reward[element] > season.cost[season.row] * season.size
        overload = np.bincount(season.row, dear * season.size * p[element], rows)
        soft, last = np.flatnonzero(overload), (self.stages - 1) * rows
        capacity = np.append(self.capacity.clip(0).T, np.ones(n * len(once)))
        capacity[last + soft] += overload[soft]
        spare = sparse.csc_array((overload[soft], (last + soft, np.arange(len(soft)))), (len(capacity), len(soft)))
        sizes = sparse.hstack([sparse.block_array(blocks + once, format="csc"), spare], format="csc")
        sizes.eliminate_zeros()
        gain = np.append(self.eligible.T * p * season.reward, season.cost[soft] * overload[soft])
        return Program(np.ones(len(gain)), gain, sizes, capacity, np.full(len(capacity), PROBES))
