"""A bound that knows of an office's order and `must`, and of the variance that no wave can make up for.

That variance is the melt's; or with a single wave, all of it. Given who is left to chance, a soft row's load has a mean
`m` and a variance `v`, and the newsvendor's floor puts its cost above a plane in the two. Each is a sum over probes,
so the plane is one more charge on each, and the queues still come apart.
"""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats, falling
from stochprobe.bounds.office import Chains
from stochprobe.decomposition.waves.newsvendor import FRACTILES, VARIANCES, floor
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.solvers.office import solve_chains
from stochprobe.solvers.waves import Dual, WaveRelaxation, mean_over_swing

_MOST_FLOORS = 12  # rows, the dearest first; each takes a few milliseconds
_TILTS = np.array([0, 0.4, 0.6, 0.8, 1, 1.3])  # of the plane, beside that of a normal load's cost


def office_bound(problem: Problem, relaxation: WaveRelaxation, effort: Effort) -> float:
    program, season = relaxation.program, relaxation.program.season
    chains, start = Chains.of(problem, program), relaxation.multipliers.copy()
    start[problem.personal_rows] = np.nan

    def dual(p: Floats) -> Dual:
        effort.report("Bounding the plans that keep the rules")
        multipliers, use = np.nan_to_num(start), relaxation.y.sum(axis=1)
        if problem.office.order or problem.office.must.any() or problem.swing:
            multipliers, use = solve_chains(program, chains, p, start, effort)
        paid, charges = float(np.sum(multipliers * program.capacity)), program.charges(multipliers)
        worth = multipliers[: season.soft, -1] * season.capacity[: season.soft].clip(1e-9)
        for row in falling(worth)[: min(_MOST_FLOORS, np.count_nonzero(worth))].tolist():
            plane = _plane(problem, row, multipliers[row, -1], use * p, season.p if _at_once(problem) else None)
            paid -= plane.constant
            charges[1] += plane.charges[:, None]
        return Dual(paid, charges)

    def value(dual: Dual, low: Floats, high: Floats) -> float:
        """A surplus is linear in the chance, so it is greatest at one of its ends."""
        earned = season.reward[:, None] - dual.charges[1]
        surplus = np.maximum(low[:, None] * earned, high[:, None] * earned) - dual.charges[0]
        return dual.paid + chains.best(surplus)[0] + season.constant

    if problem.swing:
        return mean_over_swing(season, dual, value, rough=True)
    return value(dual(season.p), season.p, season.p)


def _at_once(problem: Problem) -> bool:
    return problem.horizon == 1 and not problem.swing


class _Plane(NamedTuple):
    """What a row costs at least, beyond its multiplier's charges."""

    constant: float
    charges: Floats
    """For each of the LP's successes."""


def _plane(problem: Problem, row: int, multiplier: float, successes: Floats, at_once: Floats | None) -> _Plane:
    """It is level along the ratio of variance to mean that the LP's `successes` have, so it leaves them the best."""
    own, held, cost = problem.soft_sizes[[row]], problem.held.sizes[[row]], problem.soft_costs[row]
    capacity = np.concatenate([each.rows.capacity for each in problem.penalties])[row]
    coin = (problem.office.stay if at_once is None else at_once)[own.indices]
    mean, variance = own.data * coin, own.data**2 * coin * (1 - coin)
    stay, charges = problem.held.stay[held.indices], np.zeros(len(problem))
    first = np.array([held.data @ stay, held.data**2 @ (stay * (1 - stay))])
    sizes, each = np.append(own.data, held.data), np.ones(len(coin)) if at_once is None else 1 / coin.clip(1e-300)
    planned = first + np.array([mean, variance]) @ (each * successes[own.indices])
    unit = sizes.max(initial=0)
    count = int(np.searchsorted(VARIANCES, (first[1] + variance.sum()) * (1 + 1e-9) / (unit**2 or 1), side="right"))
    if min(planned) <= 0 or count >= len(VARIANCES):
        return _Plane(0.0, charges)
    ratio, intervals = (
        planned[1] / planned[0],
        np.arange(np.searchsorted(VARIANCES, first[1] / unit**2 * (1 - 1e-9), side="right") - 1, count),
    )
    whole = bool((sizes == unit).all() and capacity % unit == 0)
    floors = cost * unit * np.array([floor(interval, whole) for interval in intervals.tolist()])
    least, most = unit**2 * VARIANCES[intervals], unit**2 * VARIANCES[intervals + 1]
    # For a variance in each interval, the mean lies between two fractional knapsacks.
    order = np.argsort(variance / mean.clip(1e-300))
    rising, sinking = (
        first[:, None] + np.cumsum(np.pad([mean[o], variance[o]], ((0, 0), (1, 0))), axis=1)
        for o in (order, order[::-1])
    )
    low = sinking[0, (np.searchsorted(sinking[1], least * (1 - 1e-9)) - 1).clip(0)][:, None]
    high = rising[0, np.searchsorted(rising[1], most * (1 + 1e-9), side="right").clip(max=len(mean))][:, None]
    at = min(np.searchsorted(most, planned[1]), len(most) - 1)
    constants = []
    for tilt in (tilts := _TILTS * np.interp(multiplier / cost, FRACTILES, floors[at]) / (2 * planned[1])):
        level = np.clip((multiplier - tilt * ratio) / cost, 0, 1)
        past = min(np.searchsorted(FRACTILES, level, side="right"), len(FRACTILES) - 1)
        share = (level - FRACTILES[past - 1]) / (FRACTILES[past] - FRACTILES[past - 1])
        fractiles = np.append(FRACTILES, level)
        losses = np.column_stack([floors, (1 - share) * floors[:, past - 1] + share * floors[:, past]])
        slope = cost * fractiles - multiplier + tilt * ratio
        above = np.minimum(slope * low, slope * high) + (multiplier - cost * fractiles) * capacity + losses
        constants.append(float((above.max(axis=1) - tilt * most).min()))
    tilt = tilts[np.argmax(constants)]
    charges[own.indices] = tilt * each * (variance - ratio * mean)
    return _Plane(max(constants) + tilt * (first[1] - ratio * first[0]), charges)
