"""Prices that are learnt from a log: what they promise, against what they earn under the true demand."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.applications.pricing import tuning, validation
from stochprobe.engines import engine_for
from stochprobe.simulation import Stream, run_keys
from tests.applications.pricing.markets import best_sequence

pytestmark = pytest.mark.usefixtures("light_work")

PRICES = np.arange(10.0, 90, 8)


@pytest.fixture(autouse=True)
def quick_checks(monkeypatch):
    for name, value in {"CURVES": 40, "DEALS": 1, "VALIDATING_SECONDS": 0.5}.items():
        monkeypatch.setattr(tuning, name, value)


def demand(price):
    """Every price earns about the same, so the one that looks best is almost all luck."""
    return 18 / (price + 16)


def drawn_log(seed, answers=200, prices=PRICES, truth=demand):
    asked = np.resize(prices, answers)
    return {"price": asked, "accepted": np.random.default_rng(seed).random(answers) < truth(asked)}


def true_revenue(sale):
    """Down both answers to each offer."""
    if (offer := sale.next()) is None:
        return sale.revenue
    sold, unsold = copy.copy(sale), copy.copy(sale)
    for branch, answer in ((sold, True), (unsold, False)):
        branch._run = copy.copy(sale._run)
        branch.record(offer, answer)
    return demand(offer.price) * true_revenue(sold) + (1 - demand(offer.price)) * true_revenue(unsold)


def test_the_promise_is_right_on_average_and_its_error_covers_the_truth():
    best, found = best_sequence(PRICES, demand(PRICES), 3, 2), []
    for seed in range(20):
        result = sp.price(sp.Auction([{"count": 3, "demand": drawn_log(seed)}], [sp.Cardinality(2)]), workers=1)
        price = result.single_price
        single = price * (3 * demand(price) - demand(price) ** 3)
        found.append([(result.value, result.stderr, true_revenue(result.start()))])
        found[-1].append((result.single_price_revenue, result.single_price_stderr, single))
        assert result.value <= result.myerson_revenue <= result.mechanism_lp_bound
        assert best <= result.upper_bound
        assert result.certified_ratio < found[-1][0][2] / best
    for promised, error, earned in np.array(found).transpose(1, 2, 0):
        miss = promised - earned
        assert abs(miss.mean()) < 2 * miss.std() / np.sqrt(len(miss))
        assert (abs(miss) <= 2 * error).mean() >= 0.9
        assert error.mean() < 2 * miss.std()


def test_a_long_log_finds_a_cliff_and_its_error_shrinks():
    log = drawn_log(0, 100_000, truth=lambda price: np.where(price < 45, 0.6, 0.2))
    result = sp.price(sp.Auction([{"demand": log}]))
    assert result.first_offers[0].price == 42
    assert abs(result.value - 42 * 0.6) < 2 * result.stderr < 1


def test_buyers_who_share_a_log_share_its_luck():
    one, nine = (sp.price(sp.Auction([{"demand": drawn_log(0)} for _ in range(count)])) for count in (1, 9))
    assert (nine.value, nine.stderr) == pytest.approx((9 * one.value, 9 * one.stderr))
    assert len(sp.Auction([{"demand": drawn_log(seed)} for seed in (0, 1, 0)]).curves) == 2


def test_chances_never_rise_and_no_price_above_the_highest_sale_is_offered():
    log = {"price": [5] * 50 + [11] * 50 + [23] * 50 + [40], "accepted": [1, 0] * 25 + [1] * 100 + [0]}
    problem = sp.Auction([{"id": "a", "demand": log}]).problem
    assert problem.ids.tolist() == ["a@5", "a@11", "a@23"]
    assert problem.p == pytest.approx([5 / 6] * 3, abs=0.01)


def test_a_log_of_many_prices_offers_some_of_them():
    asked = np.random.default_rng(1).uniform(10, 90, 20_000)
    problem = sp.Auction([{"demand": drawn_log(0, 20_000, asked)}]).problem
    assert len(set(problem.weight) & set(asked)) == len(problem) == 40
    assert np.abs(problem.p - demand(problem.weight)).mean() < 0.01


@pytest.mark.parametrize("log", [{"price": [7], "accepted": [1]}, {"price": [0, 7, 1e90], "accepted": [1, 1, 0]}])
def test_a_log_of_next_to_nothing_promises_little(log):
    result = sp.price(sp.Auction([{"demand": log}, {"values": 3}]))
    assert result.value - 2 * result.stderr < 3 + 7 / 2
    assert 3 < result.value <= result.upper_bound <= 10 + 1e-6


@pytest.mark.parametrize(
    ("kind", "policy", "buyers", "limit"),
    [
        ("Trees", "auto", 2, sp.Cardinality(2)),
        ("CountTree", "auto", 8, sp.Cardinality(3)),
        ("Stages", "auto", 8, sp.Cardinality(3)),
        ("Parts", "auto", 20, sp.Partition("team", 3)),
        ("FixedOrder", "greedy", 4, sp.Cardinality(2)),
        ("Index", "adaptive", 4, sp.Cardinality(2)),
    ],
)
def test_compiled_runs_among_other_buyers_are_those_of_the_policy_itself(kind, policy, buyers, limit, monkeypatch):
    if better := {"Index": "find_groups", "Stages": "count_tree"}.get(kind):
        monkeypatch.setattr(f"stochprobe.engines.sequential.menus.{better}", lambda *_: None)
    rows = [{"count": buyers, "demand": drawn_log(0), "team": team} for team in (0, 1)]
    problem = sp.Auction(rows, [limit]).problem
    made = replace(engine_for(problem), work=0.002).build(policy).policy
    assert type(made).__name__ == kind
    other, keys = problem.p**2, run_keys(0, Stream.MEASURE, 3)
    quick, slow = (way(made, other).simulate(keys, 0 * other) for way in (type(made).facing, validation.Misled))
    assert (quick.probed == slow.probed).all()
    assert quick.gain == pytest.approx(slow.gain)


def test_a_policy_that_is_stepped_in_python_is_checked_too():
    result = sp.price(sp.Auction([{"count": 2, "demand": drawn_log(3)}], [sp.Cardinality(1)]), "rounding")
    assert 0 < result.stderr < result.value
    assert result.plan.guarantee is None
