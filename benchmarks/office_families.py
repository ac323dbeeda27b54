"""Seeded seasons under an office's rules: every family, in every regime of chances and weights."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

import stochprobe as sp
from benchmarks.families import REGIMES


def _ranked(random, p, weight):
    """The office's order follows the weights, but not exactly."""
    place = np.argsort(np.argsort(-weight * random.lognormal(0, 0.1, len(p)))) + 1
    return {"p": p, "weight": weight, "place": place}, max(2, len(p) // 10), max(weight.max(), 3 * np.median(weight))


def merit(random, p, weight):
    table, places, cost = _ranked(random, p, weight)
    return table, [sp.Cardinality(places, over_cost=cost)], {"in_order": {"rank": "place"}, "melt": 0.08}


def faculties(random, p, weight, count=8):
    table, places, cost = _ranked(random, p, weight)
    count = min(count, max(2, len(p) // 20))
    table |= {"programme": random.integers(count, size=len(p)), "abroad": random.choice([0.02, 0.08, 0.15], len(p))}
    each = sp.Partition("programme", max(1, round(1.5 * places / count)), over_cost=cost / 2)
    rules = {"in_order": {"rank": "place", "within": "programme"}, "melt": "abroad", "must": ["1"]}
    return table, [sp.Cardinality(places, over_cost=cost), each], rules


def event(random, p, weight):
    """Parties, in the order of a lottery."""
    party = random.choice([1, 2, 4], len(p), p=[3 / 6, 2 / 6, 1 / 6])
    table = {"p": p, "weight": party * weight, "party": party, "place": random.permutation(len(p))}
    room = sp.Knapsack("party", max(4, round(0.3 * len(p))), over_cost=max(weight.max(), 6 * np.median(weight)))
    return table, [room], {"in_order": {"rank": "place"}, "melt": 0.15}


def aid(random, p, weight, levels=3):
    table, places, cost = _ranked(random, p, weight)
    table = {name: np.repeat(cells, levels) for name, cells in (table | {"person": np.arange(len(p))}).items()}
    table["aid"] = np.tile(np.linspace(0, 10, levels), len(p))
    lift = np.repeat(random.uniform(0.06, 0.24, len(p)), levels) * (table["aid"] - 3)
    table["p"] = expit(logit(table["p"].clip(0.001, 0.999)) + lift).round(3)
    inner = [sp.Cardinality(places, over_cost=cost), sp.Knapsack("aid", max(10, 4 * places), over_cost=cost / 8)]
    return table, inner, {"one_of": "person"}


def aid_in_order(random, p, weight, levels=3):
    table, inner, rules = aid(random, p, weight, levels)
    return table, inner, rules | {"in_order": {"rank": "place"}, "melt": 0.05}


def sale(random, p, weight, levels=5):
    """A buyer takes the lowest price with the regime's chance, and its weight scales all their prices."""
    prices = np.geomspace(30, 110, levels)
    fall = np.outer(random.uniform(2.5, 4.5, len(p)), np.log(prices / 30))
    chances = expit(logit(p.clip(0.001, 0.999))[:, None] - fall).round(3)
    asked = np.outer(np.sqrt(weight / np.median(weight)), prices).round(1)
    table = {"p": chances.ravel(), "weight": asked.ravel(), "buyer": np.repeat(np.arange(len(p)), levels)}
    return table, [sp.Cardinality(max(2, len(p) // 10), over_cost=max(160, asked.max()))], {"one_of": "buyer"}


FAMILIES = (merit, faculties, event, aid, aid_in_order, sale)


def generate(family, regime, people, waves, seed=0, swing=None, risk=None, free=False, **shape):
    """With a `risk`, that takes the place of each cost. If it is `free`, it has no order."""
    random = np.random.default_rng([seed, people, FAMILIES.index(family), list(REGIMES).index(regime)])
    p, weight = REGIMES[regime](random, people)
    table, inner, rules = family(random, p.round(3), weight.round(2), **shape)
    inner = [replace(each, over_cost=None, over_risk=risk) for each in inner] if risk else inner
    return sp.Problem(table, inner, waves=waves, swing=swing, **rules | ({"in_order": None} if free else {}))
