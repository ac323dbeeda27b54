"""What every policy must do in the paper's model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochprobe as sp
from stochprobe.planning import POLICIES
from tests.conformance import conforms
from tests.reference import cases, play, walked_value

pytestmark = pytest.mark.usefixtures("light_work")


@pytest.mark.parametrize("policy", POLICIES)
@settings(max_examples=25)
@given(case=cases(), seed=st.integers(0, 1000))
def test_policy_keeps_limits_repeats_itself_and_earns_what_it_reports(policy, case, seed):
    plan, again = (sp.solve(case.problem, policy, seed, runs=200, workers=workers) for workers in (1, 2))
    assert (plan.value, plan.stderr) == (again.value, again.stderr)
    conforms(plan._policy, seed=seed)
    random = np.random.default_rng(seed)
    for run_seed in range(4):
        active = {element for element in case.rows if random.random() < 0.5}
        probed = play(plan, active, run_seed).probed
        assert probed == play(again, active, run_seed).probed
        for made, element in enumerate(probed):
            assert case.can_probe(element, probed[:made], [other for other in probed[:made] if other in active])

    if plan.stderr == 0:
        assert walked_value(plan) == pytest.approx(plan.value, abs=1e-9)
    else:
        p = dict(zip(case.problem.ids, case.problem.p, strict=True))
        draws = [{element for element in p if random.random() < p[element]} for _ in range(200)]
        weights = [play(plan, active, run_seed).weight for run_seed, active in enumerate(draws)]
        assert abs(np.mean(weights) - plan.value) <= 4.5 * np.hypot(plan.stderr, np.std(weights) / np.sqrt(200))

    optimum = case.optimum()
    assert plan.value - 5 * plan.stderr - 1e-9 <= optimum <= plan.upper_bound + 1e-9 <= plan.lp_bound + 2e-9
    if plan.guarantee is not None:
        assert plan.value + 5 * plan.stderr + 1e-9 >= plan.guarantee * optimum
