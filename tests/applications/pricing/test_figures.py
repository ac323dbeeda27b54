"""The errors of `price` hold under rare, large events, and no figure is bent to agree with another."""

import signal
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import stochprobe as sp
from benchmarks import growth
from stochprobe.applications.pricing import myerson, plan, tuning
from stochprobe.effort import Effort
from stochprobe.policies import context
from stochprobe.simulation import Estimate, enumerate_value
from stochprobe.simulation.estimate import Z
from stochprobe.tuning import ByEffort
from tests.applications.pricing.markets import Market

pytestmark = pytest.mark.usefixtures("light_work", "no_gains")

SEEDS = 200
MOST_MISSES = 6  # 1% of 200 is passed by this much once in 200 times


def rare_giants(seed):
    """Eight steady buyers and two who seldom pay far more, and would each take all the room."""
    random = np.random.default_rng(seed)
    chance, giant = 10 ** random.uniform(-3.5, -1), 10 ** random.uniform(2, 4)
    steady = {"count": 8, "values": [9, 10], "probabilities": [0.001, 0.999], "size": 1}
    rare = {"count": 2, "values": [0, giant], "probabilities": [1 - chance, chance], "size": 8}
    return sp.Auction([steady, rare], [sp.Knapsack("size", 8)]), chance, giant


def test_the_optimal_auction_is_within_its_error_99_times_in_100(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_DRAWS", 64)
    errors = []
    for seed in range(SEEDS):
        auction, chance, giant = rare_giants(seed)
        nobody = (1 - chance) ** 2  # a steady buyer's best price is 10, which earns 9.99
        found, _, ceiling = myerson.optimal_auction(auction, seed, Effort())
        truth = (1 - nobody) * giant + nobody * 8 * 9.99
        assert ceiling >= truth
        errors.append((found.value - truth) / found.stderr)
    assert max((np.array(errors) > Z).sum(), (np.array(errors) < -Z).sum()) <= MOST_MISSES


def test_the_plan_and_the_single_price_are_within_their_errors_99_times_in_100(monkeypatch):
    monkeypatch.setattr(context, "enumerate_value", lambda *_: None)
    monkeypatch.setattr(tuning, "NANOSECONDS_A_PRICE", ByEffort(1, 1))
    monkeypatch.setattr(plan, "optimal_auction", lambda *_: (Estimate(0.0), 0.0, np.inf))
    monkeypatch.setattr(sys.modules["stochprobe.planning.solving"], "measured_gains", lambda *_: ((), None))
    monkeypatch.setattr(sys.modules["stochprobe.planning.solving"], "rival_names", lambda _: ())
    misses = np.zeros(2)
    for seed in range(SEEDS // 2):
        auction, chance, giant = rare_giants(seed)
        result = sp.price(auction, "by-weight", seed, runs=100, workers=1)
        truth = enumerate_value(result.plan._policy)
        single = {9: 72, 10: 79.92, giant: giant * (1 - (1 - chance) ** 2)}[result.single_price]
        misses += (
            result.certified_ratio * result.upper_bound > truth,
            abs(result.single_price_revenue - single) > Z * result.single_price_stderr,
        )
    assert misses.max() <= 4


def test_figures_that_contradict_each_other_are_shown_as_they_are(monkeypatch):
    auction = Market(1, 5, ["cardinality"]).auction
    true = sp.price(auction)
    for share in (0.5, 3):
        with monkeypatch.context() as patch:
            wrong = Estimate(share * true.value, 0.001 * true.value, 100), true.mechanism_lp_bound, np.inf
            patch.setattr(plan, "optimal_auction", lambda *_, wrong=wrong: wrong)
            result = sp.price(auction)
        assert (result.myerson_revenue, result.mechanism_lp_bound) == (wrong[0].value, wrong[1])
        assert result.myerson_share == pytest.approx(1 / share)
    assert replace(result, myerson_revenue=0.999 * result.value).myerson_share == 1  # within the noise


def test_under_a_matching_the_bound_comes_from_draws_and_says_so(monkeypatch):
    monkeypatch.setattr(tuning, "AUCTION_NANOSECONDS", ByEffort(2e8, 2e8))
    auction = growth.auction("matching", 60)
    result = sp.price(auction, "greedy", runs=100)
    random, graph, heaviest = np.random.default_rng(0), nx.Graph(), []
    ends = list(zip(auction._table.cells("u"), auction._table.cells("v"), strict=True))
    for _ in range(100):
        for (u, v), (values, reach) in zip(ends, (demand.virtual_values for demand in auction.demands), strict=True):
            graph.add_edge(u, v, weight=np.append(values, 0)[np.searchsorted(reach, random.random())])
        heaviest.append(sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph)))
    assert np.mean(heaviest) - 3 * stats.sem(heaviest) < result.upper_bound < 1.05 * np.mean(heaviest)
    assert result.bound_is_sampled
    assert result.to_dict()["upper_bound"] == result.upper_bound < 0.95 * result.plan.lp_bound
    assert "from draws of the optimal auction" in str(result.summary())


@pytest.mark.parametrize("options", [{}, {"time_limit": 3600}])
def test_one_ctrl_c_during_the_plan_also_ends_the_yardsticks(options):
    steps = []

    def progress(step, done):
        steps.append(step)
        if len(steps) == 1:
            signal.raise_signal(signal.SIGINT)

    result = sp.price(Market(5, 30, ["matching"]).auction, progress=progress, **options)
    assert result.plan.cut_short
    assert steps.count("Simulating the optimal auction") == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
