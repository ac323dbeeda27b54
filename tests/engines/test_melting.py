"""Melt in the paper's model, against the same problem with each weight scaled by hand."""

import numpy as np
import pytest

import stochprobe as sp
from benchmarks import families
from tests.conformance import conforms


@pytest.mark.parametrize("size", [14, 60])
def test_it_plans_as_well_as_without_melt_and_counts_those_who_stay(size, light_work):
    plain = families.generate(families.matching, "trade-off", size)
    gone = np.random.default_rng(0).choice([0, 0.2, 0.5], size)
    plan = sp.solve(sp.Problem(plain.table.with_columns({"gone": gone}), plain.inner, plain.outer, melt="gone"))
    scaled = sp.solve(
        sp.Problem(plain.table.with_columns({"weight": plain.weight * (1 - gone)}), plain.inner, plain.outer)
    )
    assert (plan.policy, plan.upper_bound, plan.first_probes) == (
        scaled.policy,
        scaled.upper_bound,
        scaled.first_probes,
    )
    assert plan.value == pytest.approx(scaled.value, abs=4 * np.hypot(plan.stderr, scaled.stderr))
    assert plan.expected_chosen < 0.9 * plan.expected_accepted
    worth = plan.simulate(500).columns["worth"]
    assert worth.mean() == pytest.approx(plan.value, abs=4 * np.hypot(worth.std() / 500**0.5, plan.stderr))
    conforms(plan._policy, runs=12)
