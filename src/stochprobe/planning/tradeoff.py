"""What is traded as the risk of going over moves."""

from typing import NamedTuple

import numpy as np

from stochprobe.effort import Effort, available_cores
from stochprobe.engines import engine_for
from stochprobe.errors import InputError
from stochprobe.planning.changes import varied
from stochprobe.planning.figures import PlanFigures
from stochprobe.planning.measuring import Prospect, measured
from stochprobe.planning.risk import least_cost
from stochprobe.policies.context import OPTIMISED, Candidate
from stochprobe.tuning import EFFORTS, WAVES


class Trade(NamedTuple):
    """The plan, made again with every cost of going over multiplied by `factor`; 0 if it had none."""

    factor: float
    first_wave: int
    prospect: Prospect


def trades(plan: PlanFigures) -> list[Trade]:
    """By falling risk. Under the greatest weight a cost would ask for offers to all, so it goes no lower."""
    problem, again = plan.problem, plan._candidate.again
    costs = np.array([penalty.cost for penalty in problem.penalties])
    over = np.array([not penalty.short for penalty in problem.penalties], np.bool_)
    if not over.any() and problem.waves and plan.policy in OPTIMISED:
        return _bolder(plan)
    if again is None or not costs[over].any() or plan.policy not in OPTIMISED:
        return []
    floors = [least_cost(problem, each) / each.cost for each in problem.penalties if each.cost and not each.short]
    least = min(1.0, *map(float, floors))
    factors = sorted({1.0, *(max(least, factor) for factor in WAVES.trade_factors)})
    return [
        _trade(plan, factor, plan._candidate if factor == 1 else again(problem.with_costs(costs * factor**over)))
        for factor in factors
    ]


def _bolder(plan: PlanFigures) -> list[Trade]:
    """For a plan that takes no risk: what it would do if its limits could be passed at a cost."""
    try:
        soft = varied(plan.problem, {"over_cost": 1.0})
    except InputError:  # it has no limit that is a sum
        return []
    kept = iter(each.cost for each in plan.problem.penalties)
    costs = np.array([next(kept) if each.short else 9 * least_cost(soft, each) for each in soft.penalties])
    over = np.array([not each.short for each in soft.penalties])
    engine = engine_for(soft.with_costs(costs), plan.seed, Effort(available_cores(), work=EFFORTS["quick"] / 2))
    again = engine.build("auto").again
    bolder = [_trade(plan, 0, again(soft.with_costs(costs * factor**over))) for factor in WAVES.trade_factors if again]
    return [*bolder, _trade(plan, 1, plan._candidate)]


def _trade(plan: PlanFigures, factor: float, candidate: Candidate) -> Trade:
    policy = candidate.policy
    engine = engine_for(policy.problem, plan.seed, Effort(available_cores(), work=EFFORTS[plan.effort]))
    first = len(policy.chooser(np.uint64(0))(policy.process.start()))
    return Trade(factor, first, plan._measured if factor == 1 else measured(engine, candidate, WAVES.trade_seconds))
