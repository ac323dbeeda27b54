"""Posted prices: large sales, and how near the optimum the policy for large sales comes on small ones."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import stochprobe as sp
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.engines.sequential.menus import best_tree
from stochprobe.engines.sequential.menus.groups import find_groups
from stochprobe.engines.sequential.menus.search import Search
from stochprobe.policies import Candidate

_SMALL_SALES = 10


def _buyers(count: int, seed: int = 0, regular: bool = True, prices: int = 100) -> list[dict[str, Any]]:
    """Unlike buyers with as many values as `prices`. With regular values any price can be best, so all stay."""
    random, buyers = np.random.default_rng(seed), []
    reach = np.linspace(1, 1 / prices, prices)
    for _ in range(count):
        shape = reach ** -random.uniform(0.2, 0.6) if regular else random.lognormal(0, random.uniform(0.2, 0.9), prices)
        u, v = random.choice(max(5, count // 8), 2, replace=False)
        buyers.append(
            {
                "samples": random.lognormal(3, 0.4) * shape,
                "region": random.integers(max(3, count // 50)),
                "size": random.uniform(1, 5),
                "u": u,
                "v": v,
            }
        )
    return buyers


def _links(buyers: int, prices: int, limit: Any) -> Any:
    return sp.Auction(_buyers(buyers, prices=prices), [limit(["u", "v"])])


def _large_sales() -> dict[str, Callable[[], Any]]:
    units = sp.Cardinality(100)
    return {
        "1,000 buyers with 100 prices each, 100 units": lambda: sp.Auction(_buyers(1000), [units]),
        "the same, 6 to each of 20 regions": lambda: sp.Auction(_buyers(1000), [units, sp.Partition("region", 6)]),
        "the same buyers, a knapsack and 400 offers": lambda: sp.Auction(
            _buyers(1000), [sp.Knapsack("size", 250)], [sp.Cardinality(400)]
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
    problem = sp.Auction(_buyers(12, seed, regular=False), inner, outer).problem
    context, groups = SequentialEngine(problem), find_groups(problem)
    assert groups is not None
    search = Search(context, groups)
    fit = search.improved(max(search.first_fits(), key=lambda fit: fit.value))
    candidate = Candidate("adaptive", fit.policy, value=fit.value if fit.exact else None)
    return context.measure(candidate, 40_000).value / best_tree(problem, groups).value


def main() -> None:
    sp.price(sp.Auction(_buyers(20), [sp.Cardinality(4), sp.Partition("region", 2)]), runs=100)  # compiles
    print("| Sale | Elements | Seconds | CPU seconds | Certified ratio | Of Myerson | One price, of Myerson |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for name, make in _large_sales().items():
        began, cpu = time.perf_counter(), time.process_time()
        result = sp.price(make())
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
