import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stochprobe as sp
from tests.applications.pricing.markets import best_sequence


def offers(auction):
    return dict(zip(auction.problem.ids, auction.problem.p, strict=True))


def test_there_is_an_element_for_each_buyer_and_price():
    buyers = [
        {"id": "a", "values": [40, 10, 20, 7], "probabilities": [0.2, 0.5, 0.3, 0]},
        {"id": "c", "count": 2, "samples": [2.5, 0, 2.5, 0]},
    ]
    expected = {"a@10": 1, "a@20": 0.5, "a@40": 0.2, "c-1@0": 1, "c-1@2.5": 0.5, "c-2@0": 1, "c-2@2.5": 0.5}
    assert offers(sp.Auction(buyers)) == pytest.approx(expected)


def test_every_way_to_give_a_distribution_means_the_same():
    ways = [
        [{"distribution": stats.gamma(2, scale=5)}],
        [{"distribution": {"name": "gamma", "a": "2", "scale": 5}}],
        [{"distribution": "gamma(a=2, scale=5)"}],
        pd.DataFrame({"distribution": ["Gamma"], "a": [2], "scale": [5], "loc": [None], "count": [None]}),
    ]
    first, *others = (offers(sp.Auction(buyers)) for buyers in ways)
    assert others == [first] * 3


@pytest.mark.parametrize(
    "distribution",
    [
        stats.uniform(90, 10),
        stats.norm(5, 10),
        stats.norm(1e6, 1),
        stats.expon(scale=1e-4),
        stats.beta(0.2, 0.3),
        stats.lognorm(3),
        stats.pareto(1),
        stats.pareto(1.1),
        stats.halfcauchy(),
        stats.weibull_min(0.3),
        stats.dweibull(3, loc=2),
    ],
    ids=lambda distribution: f"{distribution.dist.name}{distribution.args}",
)
@pytest.mark.parametrize(("buyers", "units"), [(1, 1), (5, 2), (200, 1)])
def test_the_grid_loses_under_a_thousandth(distribution, buyers, units):
    chances = np.append(np.geomspace(1e-10, 0.01, 4000), np.linspace(0.01, 1, 4000))
    fine = best_sequence(distribution.isf(chances), chances, buyers, units)
    problem = sp.Auction([{"count": buyers, "distribution": distribution}]).problem
    own = slice(len(problem) // buyers)
    assert problem.p[own] == pytest.approx(distribution.sf(problem.weight[own]))
    assert best_sequence(problem.weight[own], problem.p[own], buyers, units) > 0.999 * fine
    assert len(problem) <= 160 * buyers


def test_buyers_columns_may_have_the_names_that_offers_use():
    buyers = [{"id": name, "values": [value], "weight": size, "p": "x"} for name, value, size in ["a53", "b42", "c32"]]
    auction = sp.Auction(buyers, [sp.Knapsack("weight", 4), sp.Partition("p", 2), sp.Partition("id")])
    assert sp.solve(auction.problem).value == 7


def test_an_id_in_a_constraint_stands_for_all_its_copies():
    buyers = [{"id": "c", "count": 4, "values": [1]}, {"id": "d", "count": 3, "values": [10]}]
    inner = [sp.Laminar([{"members": ["c"], "limit": 2}]), sp.Packing([{"sizes": {"d-1": 2, "d-2": 2}, "capacity": 3}])]
    assert sp.solve(sp.Auction(buyers, inner).problem).value == 22


def test_a_users_own_matroid_is_asked_about_buyers():
    def at_most_one_of_a_and_b(buyers):
        assert buyers <= {"a", "b", "c"}
        return not {"a", "b"} <= buyers

    buyers = [{"id": name, "samples": [2, 6]} for name in "abc"]
    result = sp.price(sp.Auction(buyers, [sp.Matroid(at_most_one_of_a_and_b)]))
    assert (result.value, result.myerson_revenue, result.mechanism_lp_bound) == pytest.approx((7.5, 7.5, 9))


def test_a_deadline_binds_the_plan_but_not_the_optimal_auction():
    result = sp.price(sp.Auction([{"count": 3, "values": [4], "deadline": 2}]))
    assert (result.value, result.single_price_revenue, result.myerson_revenue) == (8, 8, 12)
    assert result.mechanism_lp_bound == pytest.approx(12)


@pytest.mark.parametrize(
    ("buyer", "cause"),
    [
        ({"values": [1, 2], "probabilities": [0.5, 0.4]}, "sum to 0.9, not to 1"),
        ({"values": [1, 2], "probabilities": [1.5, -0.5]}, "probabilities cannot be negative"),
        ({"values": [1, 2], "probabilities": [1]}, "2 values, but 1 probabilities"),
        ({"values": [1, 2], "probabilites": [0.5, 0.5]}, "need probabilities"),
        ({"probabilities": [1]}, "no values"),
        ({"values": [-3]}, "values cannot be negative, but one is -3"),
        ({"values": [1e200]}, "use a larger unit"),
        ({"samples": [1, "many"]}, "'many'"),
        ({"samples": [1, float("inf")]}, "not a finite number"),
        ({"samples": "10,200"}, "could be a list or one number"),
        ({"samples": []}, "empty"),
        ({"samples": [1], "values": [1]}, "found values and samples"),
        ({"region": "north"}, "found none of them"),
        ({"distribution": {"name": "lognormal"}}, "unknown distribution 'lognormal'. Did you mean 'lognorm'"),
        ({"distribution": {"name": "lognorm"}}, "the parameter 's' is missing"),
        ({"distribution": {"name": "expon", "scal": 1}}, "Did you mean 'scale'"),
        ({"distribution": {"name": "expon", "scale": -1}}, "outside the range"),
        ({"distribution": "expon(3)"}, "needs its name"),
        ({"distribution": "poisson"}, "not continuous"),
        ({"distribution": stats.poisson(3)}, "not continuous"),
        ({"distribution": "pareto(b=0.9)"}, "no best price"),
        ({"values": [1], "count": 0}, "count must be a whole number of at least 1"),
        ({"values": [1], "count": 10**12}, "at most 100,000 buyers"),
    ],
)
def test_bad_input_names_the_buyer_and_the_cause(buyer, cause):
    with pytest.raises(sp.InputError, match=f"^buyer 'zed': .*{cause}"):
        sp.Auction([{"id": "fine", "values": [1]}, {"id": "zed", **buyer}])


def test_too_many_offers_are_refused():
    with pytest.raises(sp.InputError, match="prices in all, but the limit is 2,000,000"):
        sp.Auction([{"count": 100_000, "distribution": "expon"}])


def test_a_copy_cannot_take_another_buyers_id():
    with pytest.raises(sp.InputError, match="'c-2' is also the id of buyer 1"):
        sp.Auction([{"id": "c", "count": 2, "values": [1]}, {"id": "c-2", "values": [1]}])
