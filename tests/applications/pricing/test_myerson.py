from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

import stochprobe as sp
from stochprobe.applications.pricing import myerson, tuning
from stochprobe.applications.pricing.winners import picker
from stochprobe.effort import Effort
from stochprobe.tuning import ByEffort
from tests.applications.pricing.markets import Market
from tests.reference import KINDS

pytestmark = pytest.mark.usefixtures("light_work")


@pytest.fixture(autouse=True)
def _few_draws(monkeypatch):
    monkeypatch.setattr(tuning, "AUCTION_NANOSECONDS", ByEffort(1e8, 1e8))


@pytest.mark.parametrize("kind", KINDS)
def test_revenue_is_that_of_the_best_truthful_mechanism(kind):
    for seed in range(2):
        market = Market(seed, 4, [kind, "partition"][: seed + 1])
        revenue, *_ = myerson.optimal_auction(market.auction, 0, Effort())
        assert (revenue.value, revenue.stderr) == (pytest.approx(market.best_mechanism()), 0)


@pytest.mark.parametrize("kind", KINDS)
def test_the_two_lps_are_equal_and_the_optimal_auction_lies_between_them_and_the_plan(kind):
    result = sp.price(Market(7, 10, [kind], values=6).auction, "adaptive", runs=100)
    revenue, bound, _ = myerson.optimal_auction(result.auction, 0, Effort())
    assert bound == pytest.approx(result.plan.lp_bound, rel=1e-7)
    assert result.value <= revenue.value + 4 * revenue.stderr + 1e-9
    assert revenue.value <= bound * (1 + 1e-9)


@pytest.mark.parametrize("distribution", [stats.expon(), stats.pareto(1.2)])
def test_simulated_revenue_is_the_exact_one_within_its_error(distribution):
    buyers = [{"count": 12, "distribution": distribution, "slots": "a;b;c"}]
    exact, simulated = (
        myerson.optimal_auction(sp.Auction(buyers, [three]), 0, Effort())[0]
        for three in (sp.Cardinality(3), sp.Transversal("slots"))
    )
    assert exact.stderr == 0 < simulated.stderr < 0.01 * exact.value
    assert simulated.value == pytest.approx(exact.value, abs=4 * simulated.stderr)


@pytest.mark.parametrize("buyers", [1, 2, 30])
@pytest.mark.parametrize("distribution", [stats.expon(), stats.pareto(1.05), stats.pareto(3), stats.lognorm(1)])
def test_one_item_earns_what_a_second_price_auction_with_the_best_reserve_does(distribution, buyers):
    quantiles = np.linspace(0, 1, 20001)[1:]
    reserve = quantiles[np.argmax(quantiles * distribution.isf(quantiles))]
    # The winner pays the larger of the reserve and the second value.
    alone = distribution.isf(reserve) * buyers * reserve * (1 - reserve) ** (buyers - 1)
    second = stats.beta(2, buyers - 1)
    rivalled = integrate.quad(lambda q: distribution.isf(q) * second.pdf(q), 0, reserve)[0] if buyers > 1 else 0
    auction = sp.Auction([{"count": buyers, "distribution": distribution}], [sp.Cardinality(1)])
    assert 0.999 < myerson.optimal_auction(auction, 0, Effort())[0].value / (alone + rivalled) < 1.00001


def test_the_mip_finds_the_best_winners():
    random = np.random.default_rng(0)
    sizes, values = random.uniform(1, 9, (2, 17)), random.uniform(-1, 9, (10, 17)).clip(0)
    budgets = [sp.Knapsack("a", 25), sp.Knapsack("b", 30)]
    market = sp.Problem({"p": np.ones(17), "a": sizes[0], "b": sizes[1]}, budgets)
    sets = np.array(list(product([0.0, 1.0], repeat=17)))
    best = (sets[(sets @ sizes.T <= [25, 30]).all(axis=1)] @ values.T).max(axis=0)
    won, doubt, _ = picker(market, Effort())[0](values)
    assert (won @ sizes.T <= [25, 30]).all()
    assert ((won * values).sum(axis=1) + doubt >= best - 1e-6).all()
    assert (doubt <= 1e-3 * best).all()
