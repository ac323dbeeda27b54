from itertools import combinations

import pytest

import stochprobe as sp
from stochprobe.reproduce import greedy_dual
from tests.reference import MATROIDS, Case

SYSTEMS = [[], ["matching"], *([kind] for kind in MATROIDS), ["graphic", "partition"]]


def rank(case, constraints, ids):
    sets = (members for size in range(len(ids), -1, -1) for members in combinations(ids, size))
    return len(next(members for members in sets if case.allows(constraints, members)))


@pytest.mark.parametrize("seed", range(18))
def test_dual_is_feasible_and_bounds_the_optimum(seed):
    case = Case(seed, 6, SYSTEMS[seed % 9], SYSTEMS[seed * 4 // 3 % 9], weighted=False)
    dual = greedy_dual(case.problem, runs=3 if seed % 2 else None)
    for element, row in case.rows.items():
        alpha, beta = (sum(prices[ids] for ids in prices if element in ids) for prices in (dual.alpha, dual.beta))
        assert row["p"] * alpha + beta >= row["p"] - 1e-9
    sides = (dual.alpha, case.inner), (dual.beta, case.outer)
    objective = sum(price * rank(case, side, ids) for prices, side in sides for ids, price in prices.items())
    assert case.optimum() - 1e-9 <= objective <= dual.value + 1e-9
    if seed % 2 == 0:
        assert dual.value == pytest.approx((dual.k_in + dual.k_out) * dual.chosen)


def test_it_says_why_the_lemma_does_not_apply():
    with pytest.raises(sp.InputError, match="equal weights"):
        greedy_dual(sp.Problem({"p": [1, 1], "weight": [1, 2]}))
