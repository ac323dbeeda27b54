"""Posted prices: what a log promises; large sales; and how near the optimum their policy comes on small ones."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

import stochprobe as sp
from benchmarks import families
from benchmarks.common import print_table
from stochprobe.applications.pricing.validation import Following, validated
from stochprobe.engines import engine_for
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.engines.sequential.menus import best_tree
from stochprobe.engines.sequential.menus.groups import find_groups
from stochprobe.engines.sequential.menus.search import Search
from stochprobe.planning.building import prepared
from stochprobe.policies import Candidate
from stochprobe.simulation import Stream, run_keys

_SMALL_SALES = 10
_ANSWERS, _LOGS_A_CASE = 200, 23
_SHAPES: dict[str, Callable[[Any], Any]] = {
    "exponential": lambda price: np.exp(-price / 50),
    "straight": lambda price: np.clip(1.1 - price / 100, 0, 1),
    "S-shaped": lambda price: 1 / (1 + np.exp((price - 75) / 9)),
    "heavy-tailed": lambda price: 1 / (1 + (price / 40) ** 1.8),
    "two kinds of buyer": lambda price: 0.55 / (1 + np.exp((price - 45) / 4)) + 0.4 / (1 + np.exp((price - 100) / 5)),
    "a cliff": lambda price: np.where(price < 80, 0.8, 0.45) - price / 300,
    "few buy": lambda price: 0.3 * np.exp(-price / 60),
}
_PRICES = 4, 20, 200
_SALES = {
    "40 buyers, 3 units": (40, 3),
    "40 buyers, 10 units": (40, 10),
    "20 buyers, 20 units": (20, 20),
    "200 buyers, 50 units": (200, 50),
}
"""Buyers and units."""


def _links(buyers: int, prices: int, limit: Any) -> Any:
    return sp.Auction(families.buyers(buyers, prices=prices), [limit(["u", "v"])])


def _large_sales() -> dict[str, Callable[[], Any]]:
    units = sp.Cardinality(100)
    return {
        "1,000 buyers with 100 prices each, 100 units": lambda: sp.Auction(families.buyers(1000), [units]),
        "the same, 6 to each of 20 regions": lambda: sp.Auction(
            families.buyers(1000), [units, sp.Partition("region", 6)]
        ),
        "the same buyers, a knapsack and 400 offers": lambda: sp.Auction(
            families.buyers(1000), [sp.Knapsack("size", 250)], [sp.Cardinality(400)]
        ),
        **{
            f"{buyers:,} buyers with {prices} prices each, {name}": partial(_links, buyers, prices, limit)
            for name, limit in (("a matching", sp.Matching), ("a graphic matroid", sp.Graphic))
            for buyers, prices in ((1000, 30), (1000, 100), (100, 30))
        },
        "1,000 like buyers, exponential, 100 units": lambda: sp.Auction(
            [{"count": 1000, "distribution": "expon"}], [units]
        ),
    }


def _share_of_optimum(seed: int, inner: list[Any], outer: list[Any]) -> float:
    problem = sp.Auction(families.buyers(12, seed, regular=False), inner, outer).problem
    context, groups = SequentialEngine(problem), find_groups(problem)
    assert groups is not None
    search = Search(context, groups)
    fit = search.improved(max(search.first_fits(), key=lambda fit: fit.value))
    candidate = Candidate("adaptive", fit.policy, value=fit.value if fit.exact else None)
    return context.measure(candidate, 40_000).value / best_tree(problem, groups).value


def _logged(shape: str, prices: int, sale: str, number: int) -> tuple[float, ...]:
    """For one drawn log: what its plan truly earns; what it promises, and the error; and the best possible."""
    random = np.random.default_rng([list(_SHAPES).index(shape), prices, list(_SALES).index(sale), number])
    asked = np.resize(np.linspace(20, 115, prices).round(2), _ANSWERS)
    log = {"price": asked, "accepted": random.random(_ANSWERS) < _SHAPES[shape](asked)}
    auction = sp.Auction([{"count": _SALES[sale][0], "demand": log}], [sp.Cardinality(_SALES[sale][1])])
    # The steps of `sp.price` that give the revenue, with a twentieth of the runs.
    engine = replace(engine_for(auction.problem, number), work=0.05)
    seller = Following(prepared(engine, "auto")[1].policy, engine)
    promised = validated(auction, seller, partial(Following.planned, engine, "auto"), engine)
    truth = auction.at([_SHAPES[shape](auction.curves[0].prices)])
    earned = seller.revenues(truth, run_keys(number, Stream.MEASURE, 1000)).mean()
    return earned, promised.value, promised.stderr, _best_possible(shape, prices, sale)


@cache
def _best_possible(shape: str, prices: int, sale: str) -> float:
    """With the true demand known: Bellman's recursion over the buyers to come, for each number of units left."""
    (buyers, units), price = _SALES[sale], np.linspace(20, 115, prices).round(2)
    worth = np.zeros(units + 1)
    for _ in range(buyers):
        worth[1:] += (_SHAPES[shape](price) * (price - np.diff(worth)[:, None])).max(axis=1).clip(0)
    return float(worth[-1])


def logs() -> None:
    """Each shape of demand meets each number of prices and each sale, and the rows pool those cases in three ways."""
    cases = {case: range(_LOGS_A_CASE) for case in product(_SHAPES, _PRICES, list(_SALES)[:3])}
    cases["exponential", 20, "200 buyers, 50 units"] = range(200)
    found = {}
    for case, numbers in cases.items():
        earned, promised, error, best = np.array([_logged(*case, number) for number in numbers]).T
        miss = promised - earned
        found[case] = np.array([miss / earned.mean(), np.abs(miss) <= 2 * error, error / earned.mean(), earned / best])
    *grid, usual = found
    groups = {"{}, {} prices, {}".format(*usual): [usual], "all the cases below": grid}
    for side, values in enumerate((_SHAPES, _PRICES, list(_SALES)[:3])):
        groups |= {
            f"{value}{' prices' * (side == 1)}": [case for case in grid if case[side] == value] for value in values
        }
    rows = []
    for name, members in groups.items():
        miss, covered, error, share = np.hstack([found[case] for case in members])
        bias = f"{miss.mean():+.1%} ± {miss.std() / np.sqrt(len(miss)):.1%}"
        rows.append(
            [name, f"{len(miss):,}", bias, f"{covered.mean():.1%}", f"{error.mean():.0%}", f"{share.mean():.1%}"]
        )
    print_table(["Case", "Logs", "Promise over truth", "Within two errors", "Error", "Of the best possible"], rows)


def main() -> None:
    logs()
    sp.price(sp.Auction(families.buyers(20), [sp.Cardinality(4), sp.Partition("region", 2)]), runs=100)  # compiles
    print("| Sale | Elements | Seconds | CPU seconds | Certified ratio | Of Myerson | One price, of Myerson |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for name, make in _large_sales().items():
        began, cpu = time.perf_counter(), time.process_time()
        result = sp.price(make(), effort="thorough")
        times = f"{time.perf_counter() - began:.1f} | {time.process_time() - cpu:.1f}"
        shares = result.plan.certified_ratio, result.myerson_share, result.single_price_revenue / result.myerson_revenue
        print(f"| {name} | {len(result.problem):,} | {times} | {' | '.join(f'{share:.1%}' for share in shares)} |")

    print(f"\n| {_SMALL_SALES} sales to 12 buyers, planned as a large one is | Mean share of the optimum | Worst |")
    print("| --- | ---: | ---: |")
    limits: dict[str, tuple[list[Any], list[Any]]] = {
        "4 units": ([sp.Cardinality(4)], []),
        "3 units and 6 offers": ([sp.Cardinality(3)], [sp.Cardinality(6)]),
        "4 units, 2 to a region": ([sp.Cardinality(4), sp.Partition("region", 2)], []),
        "knapsack": ([sp.Knapsack("size", 10)], []),
        "matching": ([sp.Matching(["u", "v"])], []),
        "graphic": ([sp.Graphic(["u", "v"])], []),
    }
    for name, (inner, outer) in limits.items():
        found = [_share_of_optimum(seed, inner, outer) for seed in range(_SMALL_SALES)]
        print(f"| {name} | {np.mean(found):.1%} | {min(found):.1%} |")
