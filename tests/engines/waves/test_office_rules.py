"""Under an order, melt, levels and exceptions: no rule is broken, no bound is false, and every figure is true."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import stochprobe as sp
from stochprobe.engines import engine_for
from stochprobe.simulation import Stream, run_keys
from tests.conformance import conforms
from tests.office_reference import office_cases

pytestmark = pytest.mark.usefixtures("light_work")


@pytest.mark.usefixtures("no_gains")
@settings(max_examples=50)
@given(case=office_cases())
def test_every_policy_keeps_the_rules_and_reports_what_it_earns(case):
    optimum = case.optimum()
    for plan in sp.compare(case.problem, ["exact", "adaptive", "order", "safe-list", "yield-rule", "by-weight"]):
        yeses = case.endings(plan)
        endings = [(chance * share, stay) for chance, chosen in yeses for share, stay in case.stayers(chosen)]
        assert case.can_stop(plan.first_wave) or not case.problem.waves
        assert plan.value == pytest.approx(sum(chance * case.worth(chosen) for chance, chosen in yeses), abs=1e-7)
        assert plan.expected_accepted == pytest.approx(sum(chance * len(chosen) for chance, chosen in yeses), abs=1e-7)
        assert plan.expected_chosen == pytest.approx(sum(chance * len(stay) for chance, stay in endings), abs=1e-7)
        over = Counter()
        for chance, stay in endings:
            for limit, overs in enumerate(case.overs(stay)):
                over.update({(limit, row): chance for row, amount in overs.items() if amount > 1e-9})
        assert plan.chance_over == pytest.approx(max(over.values(), default=0), abs=1e-7)
        assert plan.value <= optimum + 1e-7 <= plan.lp_bound + 2e-7
        if plan.policy == "exact":
            assert plan.value == pytest.approx(optimum, abs=1e-7)
        conforms(plan._policy, runs=20)


@settings(max_examples=120)
@given(case=office_cases(most=8))
def test_no_bound_is_under_the_optimum(case):
    engine = replace(engine_for(case.problem), work=0.013)
    assert engine.build("exact").value - 1e-8 <= engine.bound() <= engine.lp_bound + 1e-8


@settings(max_examples=30)
@given(case=office_cases(most=30, queues=(1, 3)))
def test_longer_queues_keep_the_rules_too(case):
    random = np.random.default_rng(0)
    for plan in sp.compare(case.problem, ["adaptive", "yield-rule"], runs=8):
        for _ in range(3):
            run, number = plan.start(), 0
            while wave := run.next_wave():
                assert case.can_send(wave, number, run.probed, run.chosen)
                for element in wave:
                    run.record(element, random.random() < 0.5)
                number += 1
            assert case.can_stop(run.probed)


@settings(max_examples=30)
@given(case=office_cases(most=7))
def test_what_is_left_counts_the_earlier_yeses_who_may_still_drop_out(case):
    plan = sp.solve(case.problem, "exact")
    answers = dict.fromkeys(plan.first_wave, True)
    if case.problem.swing or not all(case.rows[element]["p"] for element in answers) or not case.can_stop(answers):
        return
    endings = case.endings(plan, [answers]) if answers else case.endings(plan)
    whole = sum(chance * case.worth(chosen) for chance, chosen in endings) / case.chance(answers, answers)
    so_far = sum(case.rows[element]["weight"] * (1 - case.rows[element]["gone"]) for element in answers)
    left = case.problem.after(answers)
    assert so_far + sp.solve(left, "exact").value == pytest.approx(whole, abs=1e-7)
    rest = sp.solve(left, "adaptive")
    assert so_far + rest.upper_bound >= whole - 1e-7
    conforms(rest._policy)
    tally = rest._policy.simulate(run_keys(1, Stream.SHOW, 2000), np.zeros(len(left)))
    found = rest._policy.process.estimate(tally)
    assert found.value == pytest.approx(rest.value, abs=5 * found.stderr + 1e-7)
