"""Which schemes, and which rate `b`, make the most of Theorem 3.4."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from stochprobe.arrays import Bools, Floats
from stochprobe.constraints import Rows, System
from stochprobe.contention.matroids import ByWeight, Online
from stochprobe.contention.rows import Counting, Deadlines, FallingSize, OnlinePacking, SparsePacking, TreeByDepth
from stochprobe.contention.scheme import Composition, Scheme
from stochprobe.contention.shape import Shape, shape_of
from stochprobe.contention.sieve import Sieve
from stochprobe.model import Problem


def best_schemes(problem: Problem, live: Bools, y: Floats, b: float | None, seed: int) -> tuple[Scheme, Scheme]:
    """An outer scheme for `y` and an inner one for `p * y`, which is ordered if any is. `b` is chosen, if None."""
    x = problem.p * y
    outers = [Composition(y, 1.0, parts) for parts in _outer_parts(problem, live, y)]
    inners = [Composition(x, 1.0, parts) for parts in _inner_parts(problem, live, x, seed)]
    inners = [inner for inner in inners if inner.ordered] or inners
    choices = [(outer, inner, b or best_rate(outer, inner)) for outer, inner in product(outers, inners)]
    outer, inner, b = max(choices, key=lambda choice: _promise(*choice))
    return outer.at(b), inner.at(b)


def share_of_lp(outer: Scheme, inner: Scheme) -> float:
    """Theorem 3.4's b (c_out + c_in - 1). A coin that lets only some elements take part counts as part of `b`."""
    return outer.b * outer.share * inner.share * (1 - outer.risk - inner.risk)


def best_rate(outer: Scheme, inner: Scheme) -> float:
    from scipy.optimize import minimize_scalar

    def regret(b: float) -> float:
        return -_promise(outer, inner, b)

    grid = np.geomspace(1e-7, 1, 48)
    at = int(np.argmin([regret(b) for b in grid]))
    bounds = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
    return float(min(grid[at], minimize_scalar(regret, bounds=bounds, options={"xatol": 1e-10}).x, key=regret))


def _promise(outer: Scheme, inner: Scheme, b: float) -> float:
    return b * outer.share * inner.share * (1 - outer.loss(b) - inner.loss(b))


def _outer_parts(problem: Problem, live: Bools, y: Floats) -> Iterator[list[Scheme]]:
    for trees, shape in _readings(problem.outer_systems, live, y):
        packing = [SparsePacking.of(shape.packing, y, 1.0)] if len(shape.packing.capacity) else []
        yield [*trees, *_by_weight(shape, y, problem.gain), *packing]


def _inner_parts(problem: Problem, live: Bools, x: Floats, seed: int) -> Iterator[list[Scheme]]:
    """One part may set the order, and the others must then work in any order."""
    deadlines = [Deadlines(x, 1.0, problem.deadline)] if problem.has_deadlines else []
    for trees, shape in _readings(problem.inner_systems, live, x):
        packings: list[list[Scheme]] = [[]]
        if len(shape.packing.capacity):
            found = (kind.of(shape.packing, x, 1.0) for kind in (FallingSize, OnlinePacking, SparsePacking))
            packings = [[scheme] for scheme in found if scheme]
        for packing in packings:
            others = [*trees, *packing, *deadlines]
            if (rest := Composition(x, 1.0, others)).any_order or not rest.ordered or shape.k_systems:
                yield [*_by_weight(shape, x, problem.weight), *others]
            else:
                counting = [Counting.of(shape, x, 1.0)] if shape.families else []
                yield [*counting, *(Online(x, 1.0, oracle, seed) for oracle in shape.oracles), *others]


def _readings(systems: Sequence[System], live: Bools, x: Floats) -> Iterator[tuple[list[Scheme], Shape]]:
    """Tree flows are rows like any others, but on long paths their own scheme does better."""
    yield [], shape_of(systems, live)
    flows = [system for system in systems if isinstance(system, Rows) and system.depth is not None]
    if trees := {flow: scheme for flow in flows if (scheme := TreeByDepth.of(flow, live, x, 1.0))}:
        yield [*trees.values()], shape_of([system for system in systems if system not in trees], live)


def _by_weight(shape: Shape, x: Floats, weight: Floats) -> list[Scheme]:
    return [ByWeight(x, 1.0, Sieve.of_matroids(shape), shape.k, weight)] if shape.k else []
