"""What one more unit of each limit is worth."""

import numpy as np

from stochprobe.arrays import falling
from stochprobe.planning.plan import BindingLimit
from stochprobe.policies import Context

_MOST_LIMITS = 200


def binding_limits(context: Context) -> tuple[BindingLimit, ...]:
    problem = context.problem
    capacity = problem.limits.capacity
    gains = context.relaxation.prices[: len(capacity)]
    rows = falling(gains)[: min(_MOST_LIMITS, np.count_nonzero(gains > 1e-9 * context.relaxation.bound))]
    return tuple(BindingLimit(problem.row_label(row), float(capacity[row]), float(gains[row])) for row in rows)
