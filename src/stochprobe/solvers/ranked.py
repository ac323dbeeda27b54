"""Lexicographic 0-1 programs whose rows may hold negative sizes, as flows do. The other solvers take only packings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Bools, Floats, Ints, Sparse
from stochprobe.effort import Effort
from stochprobe.solvers import tuning
from stochprobe.solvers.branching import search_mip
from stochprobe.solvers.grain import grain_of, rounded_down
from stochprobe.solvers.highs import Model

_SMALL = 1e-7
_ROUNDING = 1e-10


class Relaxed(NamedTuple):
    x: Floats
    bound: float
    reach: Floats
    """For each column, a bound on the solutions that take it whole."""
    held: Bools
    """The columns that the LP had some use for."""


class Ranked(NamedTuple):
    taken: Bools
    bound: float
    """On the first gain."""
    optimal: bool


def relax(
    rows: Sparse, capacity: Floats, gain: Floats, start: Bools, effort: Effort, method: str = "simplex"
) -> Relaxed:
    """Maximise `gain @ x` with `rows @ x <= capacity` and `0 <= x <= 1`, by sifting from the feasible columns `start`.

    The bound is `m @ capacity + sum(max(0, gain - m @ rows))`, which weak duality proves for any multipliers `m >= 0`.
    """
    unit = float(np.abs(gain).max(initial=0)) or 1.0
    lp, order = Model(effort, solver=method), np.empty(0, np.int64)
    lp.set(run_crossover="off")
    lp.add_rows(sparse.csr_array((len(capacity), 0)), capacity)
    x, held, reduced, bound = np.zeros(len(gain)), np.zeros(len(gain), np.bool_), gain, float(gain.clip(0).sum())
    batch = max(tuning.COLUMNS_AT_ONCE, 2 * len(capacity))
    new = np.flatnonzero(start | (len(gain) <= batch))
    new = np.union1d(new, _greatest(gain, batch // 2))
    while len(new) and not effort.spent:
        block, lower = rows[:, new], np.zeros(len(new))
        entries = block.nnz, block.indptr[:-1].astype(np.int32), block.indices.astype(np.int32), block.data
        lp.highs.addCols(len(new), gain[new] / unit, lower, lower + 1, *entries)
        order, held[new] = np.append(order, new), True
        finished, solution = lp.run(), lp.highs.getSolution()
        if not solution.dual_valid:
            break
        multipliers = unit * np.nan_to_num(np.array(solution.row_dual)).clip(0)
        x[order], now = solution.col_value, gain - multipliers @ rows
        if (proved := float(multipliers @ capacity + now.clip(0).sum())) < bound:
            reduced, bound = now, proved
        if not finished or gain @ x >= bound - _SMALL * unit:
            break
        new = _greatest(np.where(held, 0, now - _SMALL * unit), batch // 2)
        lp.set(simplex_strategy=4)  # the primal method, as new columns leave the basis feasible
    return Relaxed(x, bound, bound + reduced.clip(max=0), held)


def best_ranked(
    rows: Sparse, capacity: Floats, gains: Sequence[Floats], start: Bools, effort: Effort, nodes: int
) -> Ranked:
    """The 0-1 solution with the most of each gain in turn, while those before it are held. `start` is feasible.

    Each gain's LP rules out the columns that no solution as good as the one found can take, so the programs shrink
    (reduced-cost fixing, as Delorme and others, 2024, use it for these criteria).
    """
    live, taken, bounds, optimal = np.arange(len(start)), start, [], True
    for stage, every in enumerate(gains):
        if not (gain := every[live]).any():
            bounds.append(0.0)
            continue
        with effort.share(1.0 if stage == len(gains) - 1 else 0.5):
            taken, bound, reach = _best(rows, capacity, gain, taken, effort, nodes)
        value, size = float(gain @ taken), float(np.abs(gain).max())
        least = value - _ROUNDING * max(size, abs(value))
        bounds.append(max(bound, value) if bound >= least else bound)
        optimal &= bound <= value + (value - least)
        kept = taken | (reach >= least)
        unit = 1.0 if size <= 2**20 else size / 2**20
        rows = sparse.vstack([rows[:, kept], sparse.csr_array(-gain[None, kept] / unit)], format="csc")
        capacity, live, taken = np.append(capacity, -least / unit), live[kept], taken[kept]
    return Ranked(np.isin(np.arange(len(start)), live[taken]), bounds[0], optimal)


def _best(
    rows: Sparse, capacity: Floats, gain: Floats, taken: Bools, effort: Effort, nodes: int
) -> tuple[Bools, float, Floats]:
    """A solution no worse than `taken`, a bound on all, and a bound on those that take each column.

    It looks first among the columns that could meet the LP's bound, and only then among all that could do better.
    """
    lp, grain = relax(rows, capacity, gain, taken, effort), grain_of(np.abs(gain))
    bound, slack = rounded_down(lp.bound, grain), _ROUNDING * max(abs(lp.bound), np.abs(gain).max())
    unit = grain if np.abs(gain).max() <= grain * 2**20 else np.abs(gain).max() / 2**20

    def better(other: Bools) -> Bools:
        return other if gain @ other > gain @ taken and (rows @ other <= capacity + 1e-9).all() else taken

    taken = better(lp.x > 0.5)
    for last in (False, True):
        least = gain @ taken + grain if last else bound - _SMALL * abs(bound) * (not grain)
        if gain @ taken >= bound - slack or effort.spent:
            break
        hopeful = lp.reach >= least - slack
        whole = hopeful.sum() <= (tuning.MOST_MIP_COLUMNS if last else tuning.COLUMNS_AT_ONCE)
        columns = np.flatnonzero(taken | (hopeful if whole else hopeful & lp.held))
        block = rows[:, columns].tocsr()
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": _SMALL}
        model = {
            "gain": gain[columns] / unit,
            "upper": np.ones(len(columns)),
            "rows": (block.indptr[:-1].astype(np.int32), block.indices.astype(np.int32), block.data),
            "capacity": capacity,
            "start": taken[columns] * 1.0,
            "options": options | {"mip_max_nodes": nodes, "objective_target": (bound - slack) / unit},
        }
        point, among = search_mip(model, effort)
        if point is not None:
            taken = better(np.isin(np.arange(len(gain)), columns[point > 0.5]))
            if whole and among * unit >= gain @ taken - slack:  # otherwise the solution in hand refutes it
                bound = min(bound, rounded_down(max(among * unit, lp.reach[~hopeful].max(initial=-np.inf)), grain))
    return taken, bound, lp.reach


def _greatest(values: Floats, count: int) -> Ints:
    """The places of up to `count` of the greatest positive values. Ties are spread out, so that they fill all rows."""
    places = np.flatnonzero(values > 0)
    if len(places) <= count:
        return places
    shaken = values[places] * np.random.default_rng(0).uniform(0.7, 1, len(places))
    return np.sort(places[np.argpartition(-shaken, count)[:count]])
