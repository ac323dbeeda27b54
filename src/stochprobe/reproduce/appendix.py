"""Appendix A: probing with chance `b * y` in a plain order can earn next to nothing of the LP."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from stochprobe.arrays import Floats, Ints, falling
from stochprobe.constraints import Graphic
from stochprobe.model import Problem
from stochprobe.policies import Context
from stochprobe.policies.paper import rounding
from stochprobe.policies.scan import RandomOrder
from stochprobe.reproduce.problems import SIGMAS
from stochprobe.reproduce.row import Row
from stochprobe.simulation import Policy, Stream, run_keys

_SIZES = (2, 8, 32)
_RUNS = 500
_NEXT_TO_NOTHING = 0.2
_NO_CYCLE = [Graphic(["u", "v"])]

Example = tuple[Problem, Floats, Floats]
"""The problem, the paper's `y`, and what the plain order sorts by."""


def by_weight(n: int) -> Example:
    table = _graph(n, 1, weight=(100, 1), p=(1e-4 / n, 1), y=(0.5, 1))
    return Problem(table, outer=_NO_CYCLE), table["y"], table["weight"]


def by_chance(n: int) -> Example:
    table = _graph(n, 1, weight=(1, 100 * n), p=(1, 0.5), y=(0.5, 1))
    return Problem(table, outer=_NO_CYCLE), table["y"], table["p"]


def by_expected_weight(n: int) -> Example:
    table = _graph(n, n * n, weight=(2, n * n), p=(1 / 3, 1 / (3 * n * n)), y=(1, 1))
    return Problem(table, inner=_NO_CYCLE), table["y"], table["p"] * table["weight"]


def bad_orders(seed: int) -> Iterator[Row]:
    examples: dict[str, Callable[[int], Example]] = {"w": by_weight, "p": by_chance, "w p": by_expected_weight}
    for key, example in examples.items():
        plain, rounded, kept_promise = [], [], True
        for n in _SIZES:
            problem, y, sort_key = example(n)
            plain.append(_share(RandomOrder(problem, partial(_sampled, falling(sort_key), y), 0.0), y, seed)[0])
            candidate = rounding.build(Context(problem, seed, b=1.0, y=y))
            share, stderr = _share(candidate.policy, y, seed)
            rounded.append(share)
            kept_promise &= share + SIGMAS * stderr >= (candidate.guarantee.share or np.inf)
        falls = all(later < earlier for earlier, later in pairwise(plain)) and plain[-1] < _NEXT_TO_NOTHING
        sizes, behind, level = ", ".join(map(str, _SIZES)), _percents(plain), _percents(rounded)
        measured = f"at n = {sizes} and b = 1 it earns {behind} of y's value; Algorithm 3.1 earns {level}"
        yield Row("Appendix A", f"Rounding by falling {key} falls behind as n grows", measured, falls and kept_promise)


def _graph(n: int, direct: int, **columns: tuple[float, float]) -> dict[str, Any]:
    """Figure 1: n paths of two edges from s to t, and some direct edges. Each column has a value for either kind."""
    middles = [str(path) for path in range(n)]
    ends = {"u": ["s"] * n + middles + ["s"] * direct, "v": middles + ["t"] * (n + direct)}
    return ends | {name: np.repeat(np.array(pair, np.float64), [2 * n, direct]) for name, pair in columns.items()}


def _sampled(order: Ints, y: Floats, random: np.random.Generator) -> Ints:
    return order[random.random(len(order)) < y[order]]


def _share(policy: Policy, y: Floats, seed: int) -> tuple[float, float]:
    gains = policy.simulate(run_keys(seed, Stream.MEASURE, _RUNS), np.zeros(len(y))).gain / (policy.problem.gain @ y)
    return float(gains.mean()), float(gains.std(ddof=1) / np.sqrt(_RUNS))


def _percents(shares: list[float]) -> str:
    return ", ".join(f"{share:.0%}" for share in shares)


CHECKS = (bad_orders,)
