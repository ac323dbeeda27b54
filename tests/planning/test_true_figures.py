"""The 99% claim, where a rare answer moves the value far."""

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.engines import engine_for
from stochprobe.simulation import Estimate


def blocked(random):
    """The first in the list seldom says yes, and then fills the budget that the others would have shared."""
    rare, others = 10 ** random.uniform(-5, -2), random.uniform(0.97, 1, 20)
    table = {"p": [rare, *others], "weight": [1, *[5] * 20], "size": [20, *[1] * 20]}
    return sp.Problem(table, [sp.Knapsack("size", 20)]), rare + (1 - rare) * 5 * others.sum()


def overflowing(random):
    """One wave, in which going over is rare and dear."""
    p, cost = random.uniform(0.6, 0.75), 10 ** random.uniform(2, 4)
    problem = sp.Problem({"p": [p] * 20 + [0.01] * 2}, [sp.Cardinality(19, over_cost=cost)], waves=1)
    return problem


@pytest.mark.parametrize("runs", [20, 400])
def test_the_value_is_seldom_further_above_the_truth_than_its_error_allows(runs):
    random, misses = np.random.default_rng(runs), 0
    for seed in range(150):
        problem, truth = blocked(random)
        context = engine_for(problem, seed)
        found = context.measure(context.build("given-order"), runs)
        misses += found.value - 2.33 * found.stderr > truth
    assert misses <= 3


def test_so_too_where_going_over_is_rare_and_dear():
    random, misses = np.random.default_rng(0), 0
    for seed in range(100):
        problem = overflowing(random)
        context = engine_for(problem, seed)
        candidate = context.build("yield-rule")
        sent = problem.p[candidate.policy.first]
        chances = np.ones(1)
        for own in sent:
            chances = np.convolve(chances, [1 - own, own])
        truth = sent.sum() - problem.penalties[0].cost * chances @ (np.arange(len(chances)) - 19).clip(0)
        found = context.measure(candidate, 200)
        misses += found.value - 2.33 * found.stderr > truth
    assert misses <= 2


def test_solve_covers_a_rare_success_that_blocks_the_rest():
    problem, truth = blocked(np.random.default_rng(3))
    for seed in range(3):
        plan = sp.solve(problem, "given-order", seed, runs=500)
        assert abs(plan.value - truth) <= 2.33 * plan.stderr
        assert truth <= plan.upper_bound


def test_only_noise_is_cut_off_at_a_bound_and_a_contradiction_is_left_to_show():
    assert Estimate(10.1, 0.1, 100).under(10) == Estimate(10, 0.1, 100)
    for kept in (Estimate(9.9, 0.1, 100), Estimate(11, 0.1, 100), Estimate(10.1)):
        assert kept.under(10) == kept
