"""Bounds against brute force, where sizes and weights span ten orders of magnitude."""

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.engines.sequential.trees import Trees


def wide(seed, n, sure):
    """Budgets that some set fills to the last unit or two, so that the smallest sizes decide."""
    random = np.random.default_rng(seed)
    table, sides = {"p": np.ones(n) if sure else random.choice([1, 0.9, 0.5, 0.1, 1e-4], n)}, ([], [])
    for name in "ab"[: 1 + seed % 2]:
        big, small = 10.0 ** random.integers(6, 11), random.integers(1, 9, n)
        table[name] = sizes = [
            np.where(random.random(n) < 0.35, big, small),
            np.round(10 ** random.uniform(0, 10, n)),
            10 ** random.uniform(-5, 5, n),
            big + small,
            big * random.integers(0, 3, n) + small,
        ][random.integers(5)]
        capacity = sizes @ (random.random(n) < 0.4) + random.integers(3) + 1e-4
        sides[random.integers(2)].append(sp.Knapsack(name, capacity))
    weights = [np.round(10 ** random.uniform(0, 6, n)), 10 ** random.uniform(-5, 5, n), 1e9 + small, sizes + small]
    return sp.Problem(table | {"weight": weights[random.integers(4)]}, *sides)


def heaviest_set(problem):
    totals = np.zeros((1 + len(problem.limits.capacity), 1))
    for column in np.vstack([problem.weight, problem.sizes.toarray()]).T:
        totals = np.hstack([totals, totals + column[:, None]])
    return totals[0, (problem.limits.capacity + 1e-9 >= totals[1:].T).all(axis=1)].max()


@pytest.mark.parametrize("seed", range(40))
def test_a_sure_problem_too_large_for_trees_gets_the_heaviest_set(seed):
    problem = wide(seed, 18, sure=True)
    plan, best = sp.solve(problem, "exact"), heaviest_set(problem)
    assert plan.upper_bound >= best * (1 - 1e-12)
    assert plan.value == pytest.approx(best, rel=1e-9)


def test_the_lp_and_the_decomposition_bound_every_policy():
    for seed in range(150):
        problem = wide(seed, 9, sure=seed % 5 == 0)
        context, best = SequentialEngine(problem), Trees(problem, [np.arange(9)]).value
        assert min(context.relaxation.bound, context.decomposition.bound) >= best * (1 - 1e-12), seed


def test_the_row_that_highs_got_wrong(shared):
    plan = sp.solve(sp.load(shared / "faults/wide-row.json"))
    assert (plan.policy, plan.value, plan.upper_bound) == ("exact", 2_139_671, 2_139_671)
