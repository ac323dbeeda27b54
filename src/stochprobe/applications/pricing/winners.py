"""Who wins the optimal auction: the allowed set with the greatest sum of virtual values."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.serving import approached, is_matroid
from stochprobe.arrays import Bools, Floats
from stochprobe.bounds import Program
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.policies.scan import scan_cost
from stochprobe.policies.subsets import MOST_ELEMENTS, tabulate
from stochprobe.solvers.first_order import solve_first_order
from stochprobe.solvers.highs import Solver
from stochprobe.solvers.integer import best_set
from stochprobe.solvers.relax import solve_by_cuts

_LPS_A_MIP = 10


class Winners(NamedTuple):
    won: Bools
    """Draws by buyers."""
    doubt: Floats
    """For each draw, how much more the best set might hold, where a search stopped short of proving it."""
    nanoseconds: float
    """About what that took, by a formula."""


class Picker(Protocol):
    def __call__(self, values: Floats, /) -> Winners:
        """From draws by buyers of virtual values, none of them negative."""


def picker(market: Problem, effort: Effort) -> tuple[Picker, float]:
    """The method that suits the market's limits, and about how many nanoseconds a draw takes at most."""
    buyers = len(market)
    if is_matroid(market):
        cost = 150 * buyers + scan_cost(market, buyers)
        return lambda values: Winners(_greedy(market, values, values), np.zeros(len(values)), cost * len(values)), cost
    if buyers <= MOST_ELEMENTS:
        sets = _maximal_sets(market)
        cost = 100.0 * buyers + 5 * len(sets)
        return partial(_from_list, sets, cost), cost
    cost = 2e6 + 4e3 * market.sizes.nnz + 1e5 * buyers * len(market.oracles)
    return partial(_by_mip, market, effort, cost), cost * _LPS_A_MIP


def _greedy(market: Problem, values: Floats, priority: Floats) -> Bools:
    willing = np.ascontiguousarray(values > 0)
    return approached(market, np.argsort(-priority, axis=1), willing) & willing


def _maximal_sets(market: Problem) -> Bools:
    allowed = tabulate(market, np.arange(len(market))).inner
    masks, bits = np.flatnonzero(allowed)[:, None], 1 << np.arange(len(market))
    members: Bools = masks & bits > 0
    return members[np.flatnonzero((members | ~allowed[masks | bits]).all(axis=1))]


def _from_list(sets: Bools, cost: float, values: Floats) -> Winners:
    parts = np.array_split(values, len(values) * len(sets) // 2**22 + 1)
    best = np.concatenate([(part @ sets.T).argmax(axis=1) for part in parts])
    return Winners(sets[best], np.zeros(len(values)), cost * len(values))


def _by_mip(market: Problem, effort: Effort, cost: float, values: Floats) -> Winners:
    program = Program.of(market, market.useful)

    def search(value: Floats) -> tuple[Bools, float, float]:
        """Rounding the LP often settles a draw, at a small part of what the MIP costs."""
        quiet = replace(effort, progress=None)
        relaxation = solve_by_cuts(market, Solver(replace(program, gain=value * market.useful), quiet))
        priority = relaxation.y + 1e-3 * value / (value.max() or 1.0)
        won, bound, spent = _greedy(market, value[None], priority[None])[0], relaxation.bound, cost
        # No better set differs from this one in a buyer whose reduced gain is more than the gap, either way.
        open_ = np.abs(relaxation.program.reduced_gain(relaxation.multipliers)) <= 1.001 * (bound - value @ won)
        free, settled = np.flatnonzero(open_ & (value > 0)), np.flatnonzero(won & ~open_)
        affordable = len(free) * np.count_nonzero(np.abs(relaxation.y - 0.5) < 0.499) <= tuning.LARGEST_MIP
        if value @ won < (1 - tuning.NEAR_ENOUGH) * bound and affordable and not quiet.spent:
            best = best_set(market.minor(free, chosen=settled), value[free], quiet, tuning.MIP_NODES)
            bound, spent = min(bound, float(value[settled].sum()) + best.bound), cost * _LPS_A_MIP
            if value[members := np.append(settled, free[best.members])].sum() > value @ won:
                won = np.isin(np.arange(len(market)), members)
        doubt = bound - float(value @ won)
        return won, doubt if doubt > 1e-8 * bound else 0.0, spent

    won, doubt, spent = zip(*effort.on_threads(search, list(values)), strict=True)
    return Winners(np.array(won), np.array(doubt), sum(spent))


def fractional_winners(market: Problem, effort: Effort, values: Floats) -> tuple[Floats, Floats, float]:
    """For each draw, a bound on what the winners hold under the rows; no doubt; and the work. All draws are one LP."""
    one, draws, gain = Program.of(market, market.useful), len(values), values * market.useful
    sizes = sparse.kron(sparse.eye_array(draws), one.sizes, format="csc")
    program = Program(np.ones(gain.size), gain.ravel(), sizes, np.tile(one.capacity, draws), np.tile(one.side, draws))
    multipliers = np.zeros(sizes.shape[0])
    if gain.any():
        multipliers = solve_first_order(program, replace(effort, progress=None), 2 * tuning.NEAR_ENOUGH)[1]
    surplus = program.reduced_gain(multipliers).clip(0).reshape(draws, -1).sum(axis=1)
    work = tuning.LP_NANOSECONDS_AN_ENTRY * (sizes.nnz + gain.size)
    return multipliers.reshape(draws, -1) @ one.most_load + surplus, np.zeros(draws), work
