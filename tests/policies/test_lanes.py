import numpy as np
import pytest

from benchmarks import families
from stochprobe.arrays import falling
from stochprobe.policies import lanes
from stochprobe.policies.scan import FixedOrder
from stochprobe.simulation import Stream, run_keys


@pytest.mark.parametrize(
    ("family", "size", "kind"),
    [(families.packing, 300, np.float32), (families.budgets, 300, np.float64)],
)
def test_lanes_of_every_width_make_the_runs_that_one_at_a_time_does(family, size, kind):
    problem = families.generate(family, "trade-off", size)
    policy, keys = FixedOrder(problem, falling(problem.weight)), run_keys(0, Stream.MEASURE, 70)
    assert lanes.lane_sizes(problem.limits).dtype == kind
    together = policy.simulate(keys, problem.weight)
    apart = type(together).joined([policy.simulate(key[None], problem.weight) for key in keys])
    assert all((one == other).all() for one, other in zip(together, apart, strict=True))
