"""Seeded problems: every family of constraints, in every regime of chances and weights."""

import numpy as np

import stochprobe as sp


def _trade_off(random, n):
    p = random.uniform(0.05, 0.95, n)
    return p, random.lognormal(0, 0.35, n) / (0.15 + p) * 1.7


REGIMES = {
    "trade-off": _trade_off,
    "equal weights": lambda random, n: (random.uniform(0.05, 0.95, n), np.ones(n)),
    "rare": lambda random, n: (random.uniform(0.01, 0.15, n), random.lognormal(0, 0.5, n)),
    "near-sure": lambda random, n: (random.uniform(0.85, 1, n), random.lognormal(0, 0.5, n)),
    "heavy tail": lambda random, n: (random.uniform(0.05, 0.95, n), 1 + random.pareto(1.3, n)),
}


def _links(random, n, nodes):
    """Distinct pairs of distinct nodes."""
    u = random.integers(nodes, size=4 * n + 100)
    v = (u + random.integers(1, nodes, len(u))) % nodes
    pairs = random.permutation(np.unique(np.minimum(u, v) * nodes + np.maximum(u, v)))[:n]
    return {"u": pairs // nodes, "v": pairs % nodes}


def _places(n):
    return max(3, n // 10)


def _tries(n):
    return [sp.Cardinality(2 * _places(n))]


def offers(random, n):
    return {}, [sp.Cardinality(_places(n))], _tries(n)


def quotas(random, n):
    columns = {"team": random.integers(max(2, n // 20), size=n), "desk": random.integers(max(3, n // 20), size=n)}
    return columns, [sp.Cardinality(_places(n)), sp.Partition("team", 2)], [sp.Partition("desk", 4 if n > 20 else 2)]


def matching(random, n):
    ends = ["u", "v"]
    return (
        _links(random, n, max(7, round(2 * n**0.5), n // 8)),
        [sp.Matching(ends)],
        [sp.Matching(ends, 3 if n > 20 else 2)],
    )


def budgets(random, n):
    columns = {"salary": random.lognormal(1, 0.6, n).round(1) + 0.1, "cost": random.integers(1, 6, n)}
    return columns, [sp.Knapsack("salary", 3 * _places(n))], [sp.Knapsack("cost", 5 * _places(n))]


def laminar(random, n):
    ids, k = [str(i + 1) for i in range(n)], _places(n)
    sets = [(ids, k), (ids[: n // 2], 2 * k // 3), (ids[: n // 4], k // 3), (ids[n // 2 :], 2 * k // 3)]
    return {}, [sp.Laminar([{"members": members, "limit": limit} for members, limit in sets])], _tries(n)


def tree_flow(random, n):
    nodes = max(7, min(n // 5, 20), n // 10)
    edges = [[random.integers(node), node, random.integers(4, 25 if n > 20 else 7)] for node in range(1, nodes)]
    columns = _links(random, n, nodes) | {"demand": random.integers(1, 5, n)}
    return columns, [sp.TreeFlow(edges, ["u", "v"], "demand")], _tries(n)


def packing(random, n):
    rows = [{"sizes": {}, "capacity": 10} for _ in range(max(4, n // 10))]
    for element in range(n):
        for row in random.choice(len(rows), 2, replace=False):
            rows[row]["sizes"][str(element + 1)] = random.integers(2, 9)
    return {}, [sp.Packing(rows)], _tries(n)


def deadlines(random, n):
    columns = _links(random, n, max(7, n // 4)) | {"deadline": random.integers(1, max(6, n // 4) + 1, n)}
    return columns, [sp.Matching(["u", "v"])], []


def graphic(random, n):
    return _links(random, n, max(6, n // 4)), [sp.Graphic(["u", "v"])], [sp.Matching(["u", "v"], 4 if n > 20 else 3)]


def transversal(random, n):
    slots = [list(random.integers(max(4, n // 10), size=2)) for _ in range(n)]
    return {"slots": slots}, [sp.Transversal("slots")], _tries(n)


def linear(random, n):
    names = [f"x{axis}" for axis in range(3 if n < 20 else 8)]
    columns = {name: (random.random(n) < 1.6 / len(names)).astype(int) for name in names}
    return columns, [sp.Linear(names)], [sp.Cardinality(2 * len(names))]


def buyers(count, seed=0, regular=True, prices=100):
    """Unlike buyers with as many values as `prices`. With regular values any price can be best, so all stay."""
    random, rows = np.random.default_rng(seed), []
    reach = np.linspace(1, 1 / prices, prices)
    for _ in range(count):
        shape = reach ** -random.uniform(0.2, 0.6) if regular else random.lognormal(0, random.uniform(0.2, 0.9), prices)
        u, v = random.choice(max(5, count // 8), 2, replace=False)
        rows.append(
            {
                "samples": random.lognormal(3, 0.4) * shape,
                "region": random.integers(max(3, count // 50)),
                "size": random.uniform(1, 5),
                "u": u,
                "v": v,
            }
        )
    return rows


ROW_FAMILIES = (offers, quotas, matching, budgets, laminar, tree_flow, packing)
FAMILIES = (*ROW_FAMILIES, deadlines, graphic, transversal, linear)


def parts(family, regime, n, seed=0):
    """The table, the inner constraints and the outer constraints."""
    random = np.random.default_rng([seed, n, FAMILIES.index(family), list(REGIMES).index(regime)])
    p, weight = REGIMES[regime](random, n)
    columns, inner, outer = family(random, n)
    return {"p": p.round(3), "weight": weight.round(2), **columns}, inner, outer


def generate(family, regime, n, seed=0):
    return sp.Problem(*parts(family, regime, n, seed))
