"""The bound for an order, at sizes where its floor for melt counts, against the exact program for one queue."""

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.decomposition.waves import office_bound
from stochprobe.engines import engine_for


def bound(problem):
    engine = engine_for(problem)
    return office_bound(problem, engine.wave_lp, engine.effort), engine.lp_bound


@pytest.mark.parametrize("seed", range(24))
def test_it_lies_between_the_optimum_and_the_lp(seed):
    random, n = np.random.default_rng(seed), 120
    table = {"p": random.uniform([0.1, 0.9][seed % 2], 1, n), "weight": random.uniform(1, 2, n), "place": range(n)}
    limit = sp.Cardinality(int(random.integers(5, 50)), over_cost=float(random.choice([2, 5, 50])))
    season = {"waves": [1, 2, 6][seed % 3], "melt": random.choice([0, 0.05, 0.4]), "swing": 0.3 * (seed % 4 == 3)}
    problem = sp.Problem(table, [limit, *[sp.Minimum(4, 1.0)] * (seed % 5 == 0)], in_order={"rank": "place"}, **season)
    if seed % 8 > 5:  # with yeses in hand
        problem = problem.minor(np.arange(4, n), np.arange(4), np.arange(4), 0)
    ours, lp = bound(problem)
    assert engine_for(problem).build("exact").value - 1e-9 <= ours <= lp + 1e-9


def test_it_knows_most_of_what_melt_costs():
    """With sure yeses and equal weights, all of the loss is the melt's."""
    table = {"p": [1] * 300, "place": range(300)}
    problem = sp.Problem(table, [sp.Cardinality(100, over_cost=3)], waves=3, in_order={"rank": "place"}, melt=0.2)
    (ours, lp), best = bound(problem), sp.solve(problem).value
    assert 0 <= ours - best < 0.2 * (lp - best)


def test_one_who_is_excused_by_a_hard_limit_does_not_hold_up_the_bound():
    table = {"p": [1, 1, 1], "weight": [1, 0, 9], "seats": [2, 3, 1], "place": [1, 2, 3]}
    problem = sp.Problem(table, [sp.Knapsack("seats", 3)], waves=1, in_order={"rank": "place"})
    assert bound(problem)[0] >= sp.solve(problem).value == 10
