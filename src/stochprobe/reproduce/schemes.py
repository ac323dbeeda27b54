"""Theorem 3.3: each scheme's `c`, on a point that fills its constraints."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from stochprobe import contention
from stochprobe.constraints import Graphic, Knapsack, Packing, Partition, TreeFlow
from stochprobe.contention import Scheme
from stochprobe.reproduce.problems import NO_NEIGHBOURS, SIGMAS
from stochprobe.reproduce.row import Row

_TRIALS = 500


def contention_resolution(seed: int) -> Iterator[Row]:
    u, v = zip(*combinations(range(4), 2), strict=True)
    clique, graphic, half = {"u": u, "v": v, "team": [0, 1, 2, 2, 1, 0]}, Graphic(["u", "v"]), np.full(6, 0.5)
    scheme = contention.optimal(clique, graphic, half, 1, seed=seed)
    yield _row("A matroid has a monotone (b, (1 - exp(-b))/b) scheme", scheme, 1 - 1 / math.e, "spanning trees", seed)

    scheme = contention.fixed_order(clique, [graphic, Partition("team")], half, 0.25, seed=seed)
    yield _row(
        "An intersection of k matroids has a monotone, ordered (b, 1 - k b) scheme", scheme, 0.5, "two matroids", seed
    )

    scheme = contention.k_system({"id": range(6)}, NO_NEIGHBOURS, half, 0.25, seed=seed)
    claim = "A k-system has an ordered (b, 1 - k b) scheme; it need not be monotone"
    yield _row(claim, scheme, 0.5, "a 2-system", seed)

    tree = TreeFlow([[0, 1, 1], [1, 2, 2], [1, 3, 1]], ["u", "v"], "demand")
    scheme = contention.tree_flow(clique | {"demand": np.ones(6)}, tree, np.full(6, 1 / 3), 1 / 60)
    yield _row("A tree flow has an ordered (b, 1 - 6 b) scheme, if demands are equal", scheme, 0.9, "a star", seed)

    # Unit requests on single edges of a path, and thin ones along all of it.
    path = TreeFlow([[node, node + 1, 1] for node in range(4)], ["u", "v"], "demand")
    requests = {"u": [0, 1, 2, 3] + [0] * 4, "v": [1, 2, 3, 4] + [4] * 4, "demand": [1] * 4 + [1 / 8] * 4}
    scheme = contention.tree_flow(requests, path, [0.5] * 4 + [1] * 4, 1 / 60)
    claim = "Corrected: with unequal demands, a coin between big and small ones gives c near 1/2"
    yield _row(claim, scheme, 0.42, "a path", seed)

    sizes = [6, 6, 4, 4, 3, 3]
    rows = Packing([{"sizes": dict(enumerate(each, 1)), "capacity": 10} for each in (sizes, sizes[::-1])])
    scheme = contention.sparse_packing(clique, rows, np.full(6, 10 / 26), 0.125)
    yield _row("A k-column-sparse packing has a monotone (b, 1 - 2 k b) scheme", scheme, 0.5, "two rows", seed)

    scheme = contention.knapsack({"size": sizes}, Knapsack("size", 10), np.full(6, 10 / 26), 0.25)
    yield _row("Added: one knapsack has a monotone, ordered (b, 1 - 2 b) scheme", scheme, 0.5, "six sizes", seed)


def _row(claim: str, scheme: Scheme, c: float, where: str, seed: int) -> Row:
    random, again, n = np.random.default_rng(seed), np.random.default_rng(seed), len(scheme.x)
    kept, breaks = np.zeros(n), 0
    for element, alone in enumerate(np.eye(n, dtype=np.bool_)):
        for _ in range(_TRIALS):
            sample, coins = scheme.sample(random) | alone, random.bit_generator.state
            if scheme.resolve(sample, random)[element]:
                kept[element] += 1
            elif scheme.monotone:  # with the same coins, a larger sample must not bring it back
                again.bit_generator.state = coins
                breaks += scheme.resolve(sample | (random.random(n) < 0.5), again)[element]
    least = kept.min() / _TRIALS
    passed = scheme.c >= c - 1e-9 and least + SIGMAS * math.sqrt(c * (1 - c) / _TRIALS) >= c and not breaks
    measured = (
        f"each element is kept {least:.1%} of the time or more, with {c:.1%} claimed: {where}, b = {scheme.b:.3g}"
    )
    return Row("Theorem 3.3", claim, measured, bool(passed))


CHECKS = (contention_resolution,)
