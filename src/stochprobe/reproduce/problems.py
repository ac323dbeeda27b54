"""Small seeded problems, and how policies fare on them against the optimum."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from stochprobe.constraints import Cardinality, Constraint, Graphic, KSystem, Linear, Matching, Partition, Transversal
from stochprobe.engines import engine_for
from stochprobe.model import Problem
from stochprobe.reproduce.row import Row

SIGMAS = 5
"""An estimate fails only if it is this many standard errors short."""

ELEMENTS = 8
_RUNS = 150

MATCHING, PATIENCE = Matching(["u", "v"]), Matching(["u", "v"], 2)
MATROIDS: tuple[Constraint, ...] = (
    Cardinality(4),
    Partition("team"),
    Graphic(["u", "v"]),
    Transversal("slots"),
    Linear(["x", "y", "z"]),
)

Sides = tuple[Sequence[Constraint], Sequence[Constraint]]
"""Inner constraints, and outer ones."""


def table(random: np.random.Generator, weights: bool = True, deadlines: bool = False) -> dict[str, Any]:
    n = ELEMENTS
    u = random.integers(5, size=n)
    return {
        "id": list(map(str, range(n))),
        "p": random.uniform(0.1, 1, n),
        "weight": random.lognormal(0, 0.8, n) if weights else np.ones(n),
        "deadline": random.integers(1, 5, n) if deadlines else np.full(n, np.nan),
        "u": u,
        "v": (u + random.integers(1, 5, n)) % 5,
        "team": random.integers(3, size=n),
        "size": random.uniform(0.1, 1, n),
        "slots": [random.choice(4, 2).tolist() for _ in range(n)],
        **{axis: random.integers(-1, 2, n) for axis in "xyz"},
    }


def problems(seed: int, sides: Iterable[Sides], weights: bool = True, deadlines: bool = False) -> Iterator[Problem]:
    random = np.random.default_rng(seed)
    return (Problem(table(random, weights, deadlines), inner, outer) for inner, outer in sides)


def matroid_pairs() -> list[Sides]:
    """Each matroid inside each other, and then some intersections."""
    pairs: list[Sides] = [([inner], [outer]) for inner, outer in product(MATROIDS, repeat=2) if inner is not outer]
    return pairs + [(MATROIDS[first : first + 2], MATROIDS[first + 2 :]) for first in range(3)]


def _no_neighbours(ids: frozenset[str]) -> bool:
    return not any(str(int(element) + 1) in ids for element in ids)


NO_NEIGHBOURS = KSystem(_no_neighbours, 2)
"""No two elements with consecutive ids."""


class Share(NamedTuple):
    share: float
    """Of the optimum."""
    stderr: float
    guarantee: float | None


def optimum(problem: Problem) -> float:
    return engine_for(problem).build("exact").value or 0.0


def against_optimum(policy: str, problem: Problem, seed: int, runs: int = _RUNS) -> Share:
    engine, best = engine_for(problem, seed), optimum(problem)
    candidate = engine.build(policy)
    estimate = engine.measure(candidate, runs)
    share, stderr = (estimate.value / best, estimate.stderr / best) if best else (1.0, 0.0)
    return Share(share, stderr, candidate.guarantee.share)


def guarantee_row(result: str, claim: str, results: Sequence[Share], floor: float = 0.0) -> Row:
    """It passes if each problem has a guarantee, of at least `floor`, and earns it."""
    passed = all(
        guarantee is not None and floor - 1e-9 <= guarantee <= share + SIGMAS * stderr + 1e-9
        for share, stderr, guarantee in results
    )
    share, _, guarantee = min(results, key=lambda each: each.share / (each.guarantee or np.inf))
    measured = f"closest of {len(results)} problems: {share:.1%} of the optimum, with {guarantee or 0:.1%} guaranteed"
    return Row(result, claim, measured, passed)
