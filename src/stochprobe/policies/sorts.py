"""The paper's greedy algorithm, and the sorts that people use today."""

from functools import partial

import numpy as np

from stochprobe.arrays import Floats, falling
from stochprobe.constraints import Penalty, Rows
from stochprobe.model import Problem
from stochprobe.policies.context import NO_THEOREM, Candidate, Context
from stochprobe.policies.paper import guarantees
from stochprobe.policies.scan import FixedOrder

SORTS = ("greedy", "by-weight", "by-expected-weight", "by-value-for-cost", "given-order")
OFFICE_RULES = ("safe-list", "yield-rule")
"""How offices fill waves today. Each goes down whichever sort earns most."""


def sort_keys(problem: Problem, every: bool = False) -> dict[str, Floats]:
    """What each sort goes by. Value for cost is there only if there is a budget, or if `every` one is wanted."""
    cost = _budget_shares(problem)
    for_cost = np.divide(problem.gain, cost, out=np.full(len(problem), np.inf), where=cost > 0)
    keys = (
        problem.p,
        problem.weight,
        problem.gain,
        for_cost if cost.any() else problem.gain,
        -np.arange(1.0 * len(cost)),
    )
    return {name: key for name, key in zip(SORTS, keys, strict=True) if every or cost.any() or "cost" not in name}


def build(name: str, context: Context) -> Candidate:
    """`greedy` is section 2. It knows nothing of deadlines: it skips an element whose time has passed."""
    return _sorted(name, context.problem)


def best(name: str, context: Context) -> Candidate:
    """Whichever sort earns most. With one probe at a time, that is what a waiting list and the yield rule come to."""
    found = context.best([_sorted(sort, context.problem) for sort in sort_keys(context.problem)], context.budget(0.3))
    return Candidate(name, found.policy, again=found.again)


def _sorted(name: str, problem: Problem) -> Candidate:
    policy = FixedOrder(problem, falling(sort_keys(problem, every=True)[name]))
    guarantee = guarantees.greedy(problem) if name == "greedy" else NO_THEOREM
    return Candidate(name, policy, guarantee, again=partial(_sorted, name))


def _budget_shares(problem: Problem) -> Floats:
    """The shares of the budgets that a probe expects to use, summed. A budget is a limit with sizes other than 1."""
    cost = np.zeros(len(problem))
    for systems, used in ((problem.outer_systems, 1.0), (problem.inner_systems, problem.p)):
        for system in systems:
            rows = system.rows if isinstance(system, Penalty) else system
            if isinstance(rows, Rows) and (rows.sizes.data != 1).any():
                cost += used * ((rows.capacity > 0) / np.maximum(rows.capacity, 1e-100) @ rows.sizes)
    return cost
