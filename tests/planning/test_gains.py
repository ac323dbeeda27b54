"""What a limit is said to cost, against planning with it raised."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.stats import binom, sem

import stochprobe as sp
from benchmarks import families
from tests.reference import cases
from tests.wave_reference import wave_cases


@settings(max_examples=25)
@given(case=cases())
def test_on_a_small_problem_each_gain_is_the_difference_in_optima(case):
    plan = sp.solve(case.problem)
    for limit in plan.binding_limits[:3]:
        raised = case.problem.with_limit(limit.key, limit.limit + limit.step)
        assert limit.step_gain == pytest.approx(sp.solve(raised, "exact").value - case.optimum())
        assert limit.stderr == 0


@settings(max_examples=15)
@given(case=wave_cases(most=4))
def test_one_more_wave_gains_the_difference_in_optima(case):
    plan, before = sp.solve(case.problem), case.optimum()
    if case.problem.waves is None or case.waves >= len(case.rows) or not case.problem.useful.any():
        assert plan.wave_gain is None
    else:
        case.waves += 1
        assert plan.wave_gain.value == pytest.approx(case.optimum() - before, abs=1e-7)


@pytest.mark.parametrize(("effort", "error"), [("thorough", 0.02), ("quick", 0.1)])  # 1/25 of the runs: 5 times it
def test_two_limits_that_meet_at_a_kink_each_gain_what_the_closed_form_says(effort, error):
    """Among equals, `n` tries for `k` places earn `E min(k, Binomial(n, p))`. The LP gives all to one of the two."""

    def value(places, tries):
        return binom.pmf(np.arange(tries + 1), tries, 0.5) @ np.minimum(np.arange(tries + 1), places)

    plan = sp.solve(sp.Problem({"p": [0.5] * 120}, [sp.Cardinality(10)], [sp.Cardinality(20)]), effort=effort)
    limits = {limit.key.side: limit for limit in plan.binding_limits}
    for side, raised in (("inner", value(11, 20)), ("outer", value(10, 21))):
        assert limits[side].gain == pytest.approx(raised - value(10, 20), abs=4 * limits[side].stderr)
        assert limits[side].stderr < error


@pytest.mark.parametrize("seed", [4, 7])
def test_among_few_people_and_tight_limits_each_gain_is_within_its_error_of_planning_again(seed):
    random = np.random.default_rng(seed)
    table = {"p": random.uniform(0.1, 0.9, 40), "weight": random.uniform(1, 10, 40)}
    table |= {"team": random.integers(4, size=40), "cost": random.integers(1, 10, 40)}
    inner = [sp.Cardinality(5), sp.Partition("team", 2), sp.Knapsack("cost", 17)]
    plan = sp.solve(sp.Problem(table, inner, [sp.Cardinality(12)]))
    before = plan.simulate(3000).numbers("worth")
    assert {"total (successes)", "cost (successes)"} <= {limit.name for limit in plan.binding_limits}
    for limit in plan.binding_limits:
        raised = sp.solve(plan.problem.with_limit(limit.key, limit.limit + limit.step))
        gains = raised.simulate(3000).numbers("worth") - before
        assert limit.step_gain == pytest.approx(gains.mean(), abs=2.5 * np.hypot(limit.stderr, sem(gains)))


def test_a_budget_is_raised_by_about_one_members_size():
    table = {"p": [1.0] * 30, "weight": [2] * 30, "salary": [100_000] * 29 + [100_001]}
    (limit,) = sp.solve(sp.Problem(table, [sp.Knapsack("salary", 450_000)])).binding_limits
    assert (limit.step, limit.step_gain, limit.gain) == (100_000, pytest.approx(2), pytest.approx(2e-5))


def test_the_rival_sorts_include_value_for_cost_only_under_a_budget():
    budgeted, counted = (families.generate(family, "rare", 12) for family in (families.budgets, families.offers))
    assert "by-value-for-cost" in sp.solve(budgeted).rivals
    assert "by-value-for-cost" not in sp.solve(counted).rivals
    table = {"id": ["dear", "a", "b"], "p": [1, 1, 1], "weight": [5, 4, 4], "cost": [10, 5, 5]}
    assert sp.solve(sp.Problem(table, [sp.Knapsack("cost", 10)]), "by-value-for-cost").value == 8


def test_raising_a_limit_of_nothing_may_let_in_more_than_exact_can_take():
    table = {"p": [0.5] * 34, "weight": [1] * 4 + [5] * 30, "team": ["a"] * 4 + ["b"] * 30}
    plan = sp.solve(sp.Problem(table, [sp.Partition("team", {"b": 0})], waves=2))
    (limit,) = plan.binding_limits
    assert (plan.policy, limit.gain) == ("exact", pytest.approx(5 * 0.75, abs=4 * limit.stderr))


@pytest.mark.parametrize("size", [7, 60])
def test_what_the_order_costs_is_what_planning_without_it_gains(size):
    random = np.random.default_rng(0)
    table = {"p": random.uniform(0.3, 0.9, size), "weight": random.uniform(1, 5, size), "place": range(size)}
    season = {"inner": [sp.Cardinality(size // 3, over_cost=8)], "waves": 2, "melt": 0.1}
    plan, free = (sp.solve(sp.Problem(table, **season, in_order=order)) for order in ({"rank": "place"}, None))
    assert free.order_cost is None
    assert free.cutoffs == ()
    assert plan.cutoffs == ((None, len(plan.first_wave), str(len(plan.first_wave))),)
    assert plan.order_cost.value > 0
    noise = 4 * np.hypot(plan.order_cost.stderr, free.stderr) + 1e-9
    assert plan.order_cost.value == pytest.approx(free.value - plan.value, abs=noise)
