"""A fixed list, started from the duals."""

from stochprobe.arrays import falling
from stochprobe.policies import sorts
from stochprobe.policies.context import Candidate, Context
from stochprobe.policies.scan import FixedOrder


def build(context: Context) -> Candidate:
    problem, relaxation = context.problem, context.relaxation
    reduced = relaxation.program.reduced_gain(relaxation.prices)
    keys = [reduced, relaxation.y.round(3) + 1e-4 * problem.weight / problem.weight.max(initial=1e-300)]
    orders = [falling(key) for key in keys]
    lists = [FixedOrder(problem, order[problem.useful[order]]) for order in orders]
    plain = [sort(context).policy for sort in (sorts.greedy, sorts.by_weight, sorts.by_expected_weight)]
    return context.best([Candidate("order", policy) for policy in lists + plain], 2e8)
