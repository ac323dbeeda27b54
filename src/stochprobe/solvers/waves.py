"""Solves the wave LP."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Floats, Ints
from stochprobe.bounds.cuts import violated_cuts
from stochprobe.bounds.waves import WaveProgram
from stochprobe.constraints.rows import listed_matrix
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.model.season import HARD, SOFT, Season
from stochprobe.model.swing import shifted
from stochprobe.solvers.first_order import solve_first_order
from stochprobe.solvers.highs import Solver
from stochprobe.tuning import WAVES


@dataclass(frozen=True, eq=False)
class WaveRelaxation:
    program: WaveProgram
    """With the cuts that its matroids needed."""
    y: Floats
    """Elements by stages."""
    multipliers: Floats

    @property
    def bound(self) -> float:
        return self.program.bound(self.multipliers, self.program.season.p)


def relax_waves(problem: Problem, effort: Effort) -> WaveRelaxation:
    """The LP in a season that goes as expected. Cuts are added as they are broken; any of them give a true bound."""
    effort.report("Solving the LP")
    season = Season.without_melt(problem)
    program = WaveProgram(season, _stages(problem, season))
    # With every chance 1, the cuts for a point are those that the point itself breaks.
    sure = problem.replace(p=np.ones(len(problem)), deadline=np.full(len(problem), NO_DEADLINE))
    for _ in range(WAVES.cut_rounds):
        solved = WaveRelaxation(program, *_solve(program, season.p, effort))
        if not problem.oracles or effort.spent or len(program.season.row) > len(season.row) + WAVES.cut_entries:
            break
        y, held = solved.y, np.where(np.diff(program.starts) == 1, 1.0, problem.p[:, None])
        loads = problem.p[:, None] * (y.cumsum(axis=1) - y) + held * y
        cuts = violated_cuts(sure.replace(inner_systems=()), y.sum(axis=1), effort)[0]
        cuts += [cut for load in loads.T for cut in violated_cuts(sure.replace(outer_systems=()), load, effort)[0]]
        if not (cuts := list({(cut.side, cut.members.tobytes()): cut for cut in cuts}.values())):
            break
        sizes = listed_matrix([cut.members for cut in cuts], len(problem))
        limits, sides = np.array([cut.limit for cut in cuts]), np.array([cut.side for cut in cuts])
        program = replace(program, season=program.season.with_rows(sizes, limits, sides))
    return solved


class Dual(NamedTuple):
    """What some multipliers are paid for the rows' capacities, and their `WaveProgram.charges`."""

    paid: float
    charges: Floats


def bound_under_swing(relaxation: WaveRelaxation, effort: Effort) -> float:
    """The LP's bound rises with the chances, so its value at the top of a cell of `z` bounds the whole cell."""
    program, season = relaxation.program, relaxation.program.season

    def dual(p: Floats) -> Dual:
        effort.report("Solving the LP for each swing")
        found = relaxation.multipliers if p is season.p or effort.spent else _solve(program, p, effort)[1]
        return Dual(float(np.sum(found * program.capacity)), program.charges(found))

    large = season.p.size * program.stages > WAVES.first_order_from
    return mean_over_swing(season, dual, lambda own, _, high: program.dual_value(*own, high), large)


def mean_over_swing(
    season: Season, dual: Callable[[Floats], Dual], value: Callable[[Dual, Floats, Floats], float], rough: bool
) -> float:
    """The mean over `z` of a bound for known `z`.

    A `dual` is found at a few `z`, and interpolated between. Its `value` bounds all chances between two ends, and so a
    whole cell of a fine grid. The sum is then a proof, not a quadrature.
    """
    from scipy.special import ndtr

    nodes = np.array([-2, -1, 0, 1, 2] if rough else [-3, -2, -1.3, -0.6, 0, 0.6, 1.3, 2, 3])
    duals = [dual(shifted(season.p, season.swing * z) if z else season.p) for z in nodes]
    tops = np.append(np.linspace(-4.5, 4.5, 150 if rough else 900), np.inf)
    total, p = 0.0, np.floor(season.p)
    for top, mass in zip(tops, np.diff(ndtr(tops), prepend=0), strict=True):
        at = np.interp(top, nodes, np.arange(len(nodes)))
        low, high, part = duals[int(at)], duals[min(int(at) + 1, len(nodes) - 1)], at % 1
        below, p = p, shifted(season.p, season.swing * top) if top < np.inf else np.ceil(season.p)
        mixed = Dual((1 - part) * low.paid + part * high.paid, (1 - part) * low.charges + part * high.charges)
        total += mass * value(mixed, below, p)
    return float(total)


def bound_for_one_wave(relaxation: WaveRelaxation, effort: Effort) -> float:
    """A single wave goes out before anything is known of `z`, so one `y` must serve every season.

    Each soft row becomes a row for each cell of `z`, with that cell's mean chances and its share of the cost.
    """
    season, sizes = relaxation.program.season, relaxation.program.sizes.tocsr()
    soft = season.kind == SOFT
    cells = int(np.clip(WAVES.swing_entries / max(1, sizes[soft].nnz), 4, 32))
    edges, (nodes, weights) = np.r_[-8, np.linspace(-3, 3, cells - 1), 8], np.polynomial.legendre.leggauss(24)
    masses, chances = [], []
    for low, high in pairwise(edges):
        z = np.ravel(np.linspace(low, high, 9)[:-1, None] + (nodes + 1) * (high - low) / 16)
        density = np.tile(weights, 8) * np.exp(-z * z / 2) * (high - low) / 16 / np.sqrt(2 * np.pi)
        masses.append(density.sum())
        chances.append(sum(d * shifted(season.p, season.swing * at) for at, d in zip(z, density, strict=True)))
    p = np.sum(chances, axis=0)
    scales = [sparse.diags_array(own / mass / p.clip(1e-300)) for own, mass in zip(chances, masses, strict=True)]
    both = sparse.vstack([*(sizes[soft] @ scale for scale in scales), sizes[~soft]], format="csc")
    kept = np.append(np.tile(np.flatnonzero(soft), cells), np.flatnonzero(~soft))
    cost = np.append(np.outer(masses, season.cost[soft]), season.cost[~soft])
    season = season.with_sizes(both)._replace(p=p)
    season = season._replace(capacity=season.capacity[kept], kind=season.kind[kept], cost=cost)
    program = replace(relaxation.program, season=season)
    return program.bound(_solve(program, p, effort)[1], p)


def _stages(problem: Problem, season: Season) -> Ints:
    """As few stages as leave the LP's value as it is, and no more than the work allows."""
    waves = max(1, season.waves)
    starts = np.unique(np.append(season.deadline[season.deadline < waves], 0))
    most = int(np.clip(WAVES.lp_columns / max(1, len(problem)), *WAVES.lp_stages))
    if problem.inner_oracles or (season.kind == HARD).any():
        starts = np.arange(waves) if waves <= most else starts
    return np.append(starts[:: -(-len(starts) // most)], waves)


def _solve(program: WaveProgram, p: Floats, effort: Effort) -> tuple[Floats, Floats]:
    packing, n, rows, stages = program.packing(p), len(p), len(program.season.kind), program.stages
    multipliers: Floats
    if not packing.gain.any():
        y, multipliers = np.zeros(len(packing.gain)), np.zeros(len(packing.capacity))
    elif np.count_nonzero(packing.gain) < WAVES.first_order_from:
        y, multipliers, _ = Solver(packing, effort).solve()
    else:
        y, multipliers = solve_first_order(packing, effort, WAVES.first_order_gap)
    multipliers = multipliers[: rows * stages].reshape(stages, rows).T
    # A soft row that is over already has no room in the program, and every further unit costs in full.
    multipliers[:, -1] = np.where(program.season.capacity < 0, program.season.cost, multipliers[:, -1])
    return y[: n * stages].reshape(stages, n).T, program.valid(multipliers)
