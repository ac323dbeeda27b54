import json
from functools import cache
from itertools import product

import jsonschema
import numpy as np
import pytest
from scipy.special import expit, logit

import stochprobe as sp

pytestmark = pytest.mark.usefixtures("light_work")

PRICES = 4, 7, 12
CHANCES = {"ann": (0.9, 0.5, 0.1), "bo": (0.7, 0.45, 0.3), "cy": (0.8, 0.3, 0.05)}
_Z, _DENSITY = np.polynomial.hermite_e.hermegauss(40)


def buyer(name, prices, chances, **more):
    """One who buys at each price with that chance."""
    return {"id": name, "values": [0, *prices], "probabilities": list(-np.diff([1, *chances, 0])), **more}


def few(**season):
    return sp.Auction([buyer(name, PRICES, own) for name, own in CHANCES.items()], [sp.Cardinality(1)], **season)


def crowd():
    prices = np.arange(20, 81, 10)
    return sp.Auction([buyer("b", prices.tolist(), expit(2 - prices / 15), count=80)], [sp.Cardinality(15)])


def optimum(waves, over_cost, swing, prices=PRICES):
    """By trying every wave after every history."""

    @cache
    def best(left, history):
        chance = _DENSITY / _DENSITY.sum()
        for name, price, yes in history:
            p = expit(logit(CHANCES[name][PRICES.index(price)]) + swing * _Z)
            chance = chance * (p if yes else 1 - p)
        sold = [price for _, price, yes in history if yes]
        options = [chance.sum() * (sum(sold) - (over_cost or 0) * max(0, len(sold) - 1))]
        free = [name for name in CHANCES if all(name != each[0] for each in history)]
        for asked in product([None, *prices], repeat=len(free)) if left else ():
            wave = [(name, price) for name, price in zip(free, asked, strict=True) if price]
            if wave and (over_cost or len(wave) + len(sold) <= 1):
                answers = (zip(wave, yeses, strict=True) for yeses in product([0, 1], repeat=len(wave)))
                options.append(sum(best(left - 1, history | {(*o, yes) for o, yes in each}) for each in answers))
        return max(options)

    return best(waves, frozenset())


def carried_out(result, chance, random):
    """The waves of one sale, among buyers who say yes to a price with this chance."""
    sale, waves = result.start(), []
    while wave := sale.next_wave():
        waves.append(wave)
        for offer in reversed(wave):
            sale.record(offer.buyer, bool(random.random() < chance(offer.price)))
    return sale, waves


@pytest.mark.parametrize(("waves", "over_cost", "swing"), [(2, None, 0), (1, 15, 0), (2, 15, 1.0), (2, None, 1.0)])
def test_few_buyers_get_the_best_prices_and_the_best_single_price(waves, over_cost, swing):
    buyers = [buyer(name, PRICES, own) for name, own in CHANCES.items()]
    result = sp.price(sp.Auction(buyers, [sp.Cardinality(1)]), waves=waves, over_cost=over_cost, swing=swing)
    assert result.value == result.revenue == pytest.approx(optimum(waves, over_cost, swing))
    assert result.upper_bound == pytest.approx(result.value)
    single = {price: optimum(waves, over_cost, swing, (price,)) for price in PRICES}
    assert result.single_price == max(single, key=single.get)
    assert result.single_price_revenue == pytest.approx(max(single.values()))


def test_the_optimal_auction_is_shown_only_where_its_theorem_holds():
    plain = sp.price(few())
    assert sp.price(few(waves=2)).myerson_revenue == plain.myerson_revenue
    assert sp.price(few(waves=2)).mechanism_lp_bound >= plain.myerson_revenue
    oversold = sp.price(few(), waves=1, over_cost=1)
    assert oversold.value > plain.myerson_revenue
    for result in (oversold, sp.price(few(), swing=0.5)):
        assert result.myerson_revenue is result.myerson_share is result.to_dict()["mechanism_lp_bound"] is None
        assert "Optimal auction" not in str(result.summary().unfolded())


@pytest.fixture(scope="module")
def at_a_risk():
    return sp.price(crowd(), waves=3, risk=0.1, swing=0.8)


def test_a_sale_carried_out_meets_its_forecast(at_a_risk):
    random, ends = np.random.default_rng(0), []
    for z in random.normal(size=300):
        sale, waves = carried_out(at_a_risk, lambda price, z=z: expit(2 - price / 15 + 0.8 * z), random)
        assert sorted(waves[0]) == sorted(at_a_risk.first_offers)
        assert len(waves) <= 3
        assert len({offer.buyer for offer in sale.offers}) == len(sale.offers)
        ends.append((sale.revenue, len(sale.sold), len(sale.sold) > 15))
    promised = at_a_risk.revenue, at_a_risk.expected_sold, at_a_risk.chance_over
    errors = at_a_risk.revenue_stderr, at_a_risk.plan.chosen.stderr, at_a_risk.plan.risks[0].stderr
    assert (abs(np.mean(ends, axis=0) - promised) < 3 * np.hypot(np.std(ends, axis=0) / 300**0.5, errors)).all()
    assert 0 < at_a_risk.chance_over <= 0.1
    assert at_a_risk.value < at_a_risk.revenue > at_a_risk.single_price_revenue


def second_prices(result, sold):
    sale = result.start()
    for number, offer in enumerate(sale.next_wave()):
        sale.record(offer, number < sold)
    return np.mean([offer.price for offer in sale.next_wave()])


def test_under_a_swing_later_prices_follow_the_demand_that_was_seen(at_a_risk):
    assert second_prices(at_a_risk, 0) + 10 < second_prices(at_a_risk, 7)
    # With no stock to run out, only what was learnt can move a price.
    free = sp.price(sp.Auction([buyer("b", [4, 12], [0.7, 0.2], count=3)]), waves=2, swing=2.0)
    assert (second_prices(free, 0), second_prices(free, 3)) == (4, 12)
    assert free.value > sp.price(free.auction, waves=1).value


def test_a_swing_keeps_prices_for_a_bad_season():
    buyers = [{"count": 3, "distribution": {"name": "uniform", "loc": 0, "scale": 100}}]
    calm, swung = (sp.Auction(buyers, swing=swing).problem.weight for swing in (0, 0.7))
    prices = np.arange(1, 100)
    best = prices[(prices * expit(logit(1 - prices / 100) - 2 * 0.7)).argmax()]
    assert calm.min() == pytest.approx(50, abs=1)
    assert np.abs(swung - best).min() < 4 < 50 - best


def test_only_an_offer_of_the_wave_is_recorded():
    sale = sp.price(few(), waves=1, over_cost=1).start()
    first, *others = sale.next_wave()
    for wrong in ("dee", first._replace(price=99.0), None):
        with pytest.raises(sp.InputError, match=r"waiting for the answer of .* and 2 more"):
            sale.record(wrong, True)
    with pytest.raises(sp.InputError, match="True or False"):
        sale.record(first, "no")
    sale.record(first, True)
    assert (sale.next_wave(), sale.sold) == (others, [first])


def test_prices_from_a_log_keep_its_noise(monkeypatch):
    monkeypatch.setattr("stochprobe.applications.pricing.tuning.SEASON_RUNS", (80, 160))
    asked = [10, 20] * 20
    log = {"price": asked, "accepted": [number % 8 in (0, 1, 2, 4) for number in range(40)]}
    result = sp.price(sp.Auction([{"count": 40, "demand": log}], [sp.Cardinality(12)]), waves=1, risk=0.1)
    taken_as_true = sp.solve(result.auction.problem)
    assert result.problem.swing == pytest.approx((20 * 0.25 * 0.75) ** -0.5, rel=0.2)
    assert len(result.first_offers) < len(taken_as_true.first_wave)
    assert result.revenue_stderr > 0.1 * result.revenue > 3 * taken_as_true.stderr
    assert result.plan.guarantee is None
    assert result.upper_bound > taken_as_true.upper_bound


@pytest.mark.parametrize(
    ("inner", "season", "message"),
    [
        ([sp.Cardinality(1)], {"risk": 0.1, "over_cost": 3}, "not both"),
        ([sp.Cardinality(1)], {"waves": 0}, "waves must be"),
        ([sp.Cardinality(1)], {"risk": 5}, "chance below 1"),
        ([], {"risk": 0.1}, "no limit to go over"),
        ([sp.Matroid(lambda ids: len(ids) < 2)], {"over_cost": 1}, "sum"),
        ([sp.Minimum(1, 5)], {}, "no minimum"),
    ],
)
def test_a_bad_season_is_refused(inner, season, message):
    with pytest.raises(sp.InputError, match=message):
        sp.price(sp.Auction([{"samples": [1, 2]}], inner), **season)


def test_the_file_the_flags_and_python_agree(command, tmp_path):
    buyers = [buyer(name, PRICES, own) for name, own in CHANCES.items()]
    stock, season = {"type": "cardinality", "limit": 1}, {"waves": 2, "swing": 0.5}
    validator = jsonschema.Draft202012Validator(json.loads(command("schema", "--auction")[1]))
    expected, path = sp.price(few(), over_cost=15, **season).to_dict(), tmp_path / "sale.json"
    outputs = "--out", tmp_path / "wave.csv", "--save-problem", tmp_path / "p.json", "--report", tmp_path / "r.html"
    for keys, flags in [
        ({"inner": [stock | {"over_cost": 15}], **season}, outputs),
        ({"inner": [stock], "over_cost": 15, **season}, ()),
        ({"inner": [stock], "waves": 1, "risk": "5%"}, ("--waves", 2, "--over-cost", 15, "--swing", 0.5)),
    ]:
        validator.validate(document := {"buyers": buyers, **keys})
        path.write_text(json.dumps(document))
        assert json.loads(command("price", path, "--json", *flags)[1]) == json.loads(json.dumps(expected))
    assert not validator.is_valid({"buyers": buyers, "waves": 0})
    assert sorted(sp.read_table(tmp_path / "wave.csv").texts("id")) == sorted(expected["first_wave"])
    assert sp.solve(sp.load(tmp_path / "p.json")).value == pytest.approx(expected["value"])
    assert "Chance of overselling" in (tmp_path / "r.html").read_text()
