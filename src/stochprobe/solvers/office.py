"""Multipliers for the wave LP with an order in it, by Dantzig and Wolfe's column generation."""

import numpy as np
from scipy import sparse

from stochprobe.arrays import Floats
from stochprobe.bounds.office import Chains
from stochprobe.bounds.waves import WaveProgram
from stochprobe.effort import Effort
from stochprobe.solvers.highs import Model

_BUNDLES = 48  # of chains, each with columns of its own; more take fewer rounds of a larger LP
_ROUNDS, _GAP = 40, 2e-4  # more of the first, or less of the second, would tighten the bound by about the second
_DEAREST = 1e3  # times what anyone earns for a unit of a hard row: the LP may pass the row at this cost


def solve_chains(
    program: WaveProgram, chains: Chains, p: Floats, start: Floats, effort: Effort
) -> tuple[Floats, Floats]:
    """The best multipliers that were found, from those at the `start`; and how often the LP then probes each element.

    Only the rows with a `start` that is not NaN get any.
    """
    season, stages = program.season, program.stages
    priced = np.flatnonzero((program.holds & ~np.isnan(start)).ravel())
    usage = sparse.hstack([program.usage_by_stage(at, p).tocsr()[priced] for at in range(stages)], format="csc")
    # HiGHS's tolerances are absolute, so gains and rows are scaled to about 1.
    gain, unit = np.tile(p * season.reward, stages), float((p * season.reward).max(initial=0)) or 1.0
    size = np.zeros(len(priced))
    np.maximum.at(size, usage.indices, usage.data)
    size[size == 0] = 1.0
    usage.data /= size[usage.indices]
    gain, capacity = gain / unit, program.capacity.ravel()[priced] / size
    cost = np.minimum(np.repeat(season.cost, stages)[priced] * size / unit, _DEAREST * len(p))
    bundle = np.repeat(np.repeat(chains.chain % _BUNDLES, np.diff(chains.groups)), np.diff(chains.people))
    master, columns = _Bundles(effort, capacity, cost, int(bundle.max(initial=0)) + 1), []
    best = duals = start.ravel()[priced] * size / unit
    least, reached, shares = np.inf, -np.inf, np.zeros(0)
    for _ in range(_ROUNDS):
        earned, at = chains.best((gain - duals @ usage).reshape(stages, -1).T)
        if (value := earned + float(duals @ capacity)) < least:
            best, least = duals, value
        if least - reached <= _GAP * abs(least) or effort.spent:
            break
        taken = np.flatnonzero(at >= 0)
        cells = at[taken] * len(p) + chains.rows[taken], bundle[taken]
        columns.append(sparse.csc_array((np.ones(len(taken)), cells), (len(gain), master.bundles)))
        if (solved := master.add(gain @ columns[-1], usage @ columns[-1])) is None:
            break
        reached, shares, duals = solved
    mixed = sparse.hstack([*columns, sparse.csc_array((len(gain), 1))], format="csc")[:, : len(shares)] @ shares
    multipliers = np.zeros(start.size)
    multipliers[priced] = best * unit / size
    return program.valid(multipliers.reshape(start.shape)), mixed.reshape(stages, -1).sum(axis=0)


class _Bundles(Model):
    """Each bundle mixes its columns. A row may be passed at its cost."""

    def __init__(self, effort: Effort, capacity: Floats, cost: Floats, bundles: int) -> None:
        super().__init__(effort)
        self.rows, self.bundles = len(capacity), bundles
        low, high = np.append(np.full(self.rows, -np.inf), np.ones(bundles)), np.append(capacity, np.ones(bundles))
        self.highs.addRows(len(low), low, high, 0, np.zeros(len(low), np.int32), np.zeros(0, np.int32), np.zeros(0))
        self._add(-cost, -sparse.eye_array(self.rows + bundles, self.rows, format="csc"))

    def add(self, gains: Floats, loads: sparse.csc_array) -> tuple[float, Floats, Floats] | None:
        """A column for each bundle. Gives the LP's value, the columns' shares and the rows' duals."""
        self._add(gains, sparse.vstack([loads.tocsr(), sparse.eye_array(self.bundles, format="csr")]).tocsc())
        if not self.run():
            return None
        solution = self.highs.getSolution()
        shares, duals = np.array(solution.col_value[self.rows :]), np.array(solution.row_dual[: self.rows]).clip(0)
        return self.highs.getObjectiveValue(), shares, duals

    def _add(self, gains: Floats, columns: sparse.csc_array) -> None:
        starts, rows = columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32)
        bounds = np.zeros(len(gains)), np.full(len(gains), np.inf)
        self.highs.addCols(len(gains), gains, *bounds, columns.nnz, starts, rows, columns.data)
