"""No rule is broken, no bound is false, and every figure is that of the policy that runs."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings

import stochprobe as sp
from stochprobe.engines import engine_for
from stochprobe.engines.waves.exact import WaveTree
from tests.conformance import conforms
from tests.reference import cases
from tests.wave_reference import wave_cases

pytestmark = pytest.mark.usefixtures("light_work")


@pytest.mark.usefixtures("no_gains")
@settings(max_examples=60)
@given(case=wave_cases())
def test_every_policy_keeps_the_rules_and_reports_what_it_earns(case):
    optimum = case.optimum()
    policies = ["exact", "adaptive", "order", "safe-list", "yield-rule", "by-weight"]
    for plan in sp.compare(case.problem, policies):
        endings = case.endings(plan)
        assert plan.value == pytest.approx(sum(chance * case.worth(chosen) for chance, chosen in endings), abs=1e-7)
        assert plan.expected_chosen == pytest.approx(sum(chance * len(chosen) for chance, chosen in endings), abs=1e-7)
        inside = sum(chance for chance, chosen in endings if plan.chosen.low <= len(chosen) <= plan.chosen.high)
        assert inside >= 0.9 - 1e-7
        over = Counter()
        for chance, chosen in endings:
            for limit, overs in enumerate(case.overs(chosen)):
                over.update({(limit, row): chance for row, amount in overs.items() if amount > 1e-9})
        assert plan.chance_over == pytest.approx(max(over.values(), default=0), abs=1e-7)
        assert plan.value <= optimum + 1e-7 <= plan.lp_bound + 2e-7
        if plan.policy == "exact":
            assert plan.value == pytest.approx(optimum, abs=1e-7)
        if plan.policy == "safe-list":
            assert plan.chance_over == 0
        conforms(plan._policy)


@settings(max_examples=100)
@given(case=wave_cases(most=7))
def test_no_bound_is_under_the_optimum(case):
    engine = replace(engine_for(case.problem), work=0.013)
    assert engine.build("exact").value - 1e-8 <= engine.bound() <= engine.lp_bound + 1e-8


@settings(max_examples=40)
@given(case=cases(most=6))
def test_as_many_waves_as_elements_of_size_one_give_the_papers_optimum(case):
    problem = sp.Problem(list(case.rows.values()), case.inner, case.outer, waves=len(case.rows), wave_size=1)
    assert sp.solve(problem).value == pytest.approx(case.optimum(), abs=1e-9)
    assert WaveTree(problem).value == pytest.approx(case.optimum(), abs=1e-9)
