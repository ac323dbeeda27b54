"""A risk becomes the least cost that keeps to it."""

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import binom

import stochprobe as sp
from stochprobe.planning.building import prepared
from stochprobe.planning.settings import planning

FEW = {"p": [0.3, 0.4, 0.5, 0.6, 0.35, 0.45], "weight": [6, 5, 4, 3, 2.5, 2]}


@pytest.mark.parametrize("risk", [0.02, 0.1, 0.3])
def test_on_a_small_problem_no_lower_cost_keeps_to_the_risk(risk):
    plan = sp.solve(sp.Problem(FEW, [sp.Cardinality(2, over_risk=risk)], waves=2))
    cost = plan.risks[0].cost
    at, lower = (sp.solve(sp.Problem(FEW, [sp.Cardinality(2, over_cost=c)], waves=2)) for c in (cost, cost / 1.03))
    assert plan.chance_over <= risk
    assert plan.value == pytest.approx(at.value)
    assert cost == 6 or (cost > 6 and lower.chance_over > risk)


def test_a_risk_of_nothing_is_a_hard_limit():
    soft, hard = (sp.solve(sp.Problem(FEW, [sp.Cardinality(2, over_risk=risk)], waves=2)) for risk in (0, None))
    assert (soft.value, soft.chance_over) == (hard.value, 0)


def test_one_wave_of_equals_is_as_large_as_the_binomial_allows():
    plan = sp.solve(sp.Problem({"p": [0.4] * 300}, [sp.Cardinality(50, over_risk=0.05)], waves=1))
    chance = binom.sf(50, len(plan.first_wave), 0.4)
    assert 0.03 <= chance <= 0.05
    assert plan.chance_over == pytest.approx(chance, abs=4 * plan.risks[0].stderr)
    assert [plan.chosen.low, plan.chosen.high] == pytest.approx(
        binom.ppf([0.05, 0.95], len(plan.first_wave), 0.4), abs=1
    )


def test_under_swing_fresh_seasons_go_over_as_often_as_was_asked():
    random = np.random.default_rng(0)
    p, weight = random.uniform(0.1, 0.7, 60), random.uniform(1, 3, 60)
    problem = sp.Problem({"p": p, "weight": weight}, [sp.Cardinality(10, over_risk=0.1)], waves=2, swing=0.6)
    with planning(problem, 0, {}) as context:
        context.work = 0.3
        policy = prepared(context, "auto")[1].policy
    overs = 0
    for _ in range(1500):
        yes = random.random(60) < expit(logit(p) + 0.6 * random.normal())
        known, choose = policy.process.start(), policy.chooser(np.uint64(0))
        while len(wave := choose(known)):
            known = policy.process.after(known, wave, yes)
        overs += known.chosen.sum() > 10
    assert 0.05 <= overs / 1500 <= 0.12


def test_a_budget_in_dollars_uses_its_risk_as_a_count_does():
    counted = sp.solve(sp.Problem(FEW, [sp.Cardinality(2, over_risk=0.2)], waves=1))
    budget = sp.Knapsack("salary", 100_000, over_risk=0.2)
    budgeted = sp.solve(sp.Problem(FEW | {"salary": [50_000] * 6}, [budget], waves=1))
    assert budgeted.value == pytest.approx(counted.value)
    assert budgeted.risks[0].cost == pytest.approx(counted.risks[0].cost / 50_000)


def test_a_minimum_at_a_risk_takes_the_fewest_offers_that_keep_to_it():
    """Ten tries go to the north or the south. Only the north counts toward the minimum, and it earns less."""
    table = {"p": [0.5] * 20, "weight": [1] * 10 + [2] * 10, "region": ["north"] * 10 + ["south"] * 10}
    north = sp.Minimum({"north": 2}, by="region", short_risk=0.12)
    plan = sp.solve(sp.Problem(table, [north], [sp.Cardinality(10)], waves=1))
    assert sum(int(each) <= 10 for each in plan.first_wave) == 6  # 5 fall short in 6 of 32 seasons, and 6 in 7 of 64
    assert plan.risks[0].chance == pytest.approx(7 / 64, abs=4 * plan.risks[0].stderr)


def test_a_minimum_that_no_plan_meets_so_surely_gets_a_warning_and_the_limit_keeps_its_risk():
    limits = [sp.Cardinality(3, over_risk=0.05), sp.Minimum(3, short_risk=0.05)]
    with pytest.warns(UserWarning, match="falls short in .* No plan was found that meets the minimum"):
        plan = sp.solve(sp.Problem({"p": [0.5] * 8}, limits, waves=1))
    assert plan.chance_over <= 0.05
    assert plan.first_wave
