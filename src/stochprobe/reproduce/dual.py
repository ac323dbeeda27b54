"""The dual solution of Lemma 2.3, built from greedy's runs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, falling
from stochprobe.constraints.checks import whole
from stochprobe.contention.shape import Shape
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.model.limits import mark_probeable, probe
from stochprobe.policies.paper import guarantees
from stochprobe.policies.scan import FixedOrder
from stochprobe.simulation import Stream, run_keys
from stochprobe.simulation.streams import uniforms

_MOST_ENUMERATED = 10

Path: TypeAlias = tuple[tuple[int, bool], ...]


@dataclass(frozen=True, eq=False)
class GreedyDual:
    """Prices on sets of ids. For each element, `p * (its sets' alpha) + (its sets' beta) >= p`."""

    alpha: dict[frozenset[str], float]
    """The prices on inner rank constraints."""
    beta: dict[frozenset[str], float]
    """The prices on outer rank constraints."""
    value: float
    """The objective, with each rank replaced by Claim 2.1's bound on it. No policy expects to choose more elements."""
    chosen: float
    """The number of elements that greedy chooses, on average over the same runs."""
    k_in: int
    k_out: int


def greedy_dual(problem: Problem, runs: int | None = None, seed: int = 0) -> GreedyDual:
    """Each run's dual, averaged: over `runs` drawn outcomes; by default 100, or all if 10 or fewer are unsure.

    Every run's dual is feasible, so `value` is a true bound either way. It counts elements, not their weight.
    """
    if (guarantee := guarantees.greedy(problem)).share is None:
        raise InputError(f"Lemma 2.3 does not apply: {guarantee.reason}")
    structure = guarantees.unweighted_structure(problem)
    # With no outer constraint, the rank constraints of the free matroid say that y is at most 1.
    k_in, k_out = structure.inner.k, max(1, structure.outer.k)
    inner, outer = (_Spans(problem, shape, structure.live) for shape in (structure.inner, structure.outer))
    alpha, beta = defaultdict[frozenset[str], float](float), defaultdict[frozenset[str], float](float)
    value = chosen = 0.0
    if (misfits := (problem.p > 0) & ~structure.live).any():
        for prices, side in ((alpha, problem.inner_systems), (beta, problem.outer_systems)):
            loops = misfits & ~Problem({"p": problem.p}, outer=side).useful
            prices[frozenset(problem.ids[loops])] += 1.0  # its rank is 0
    for path, chance in _paths(problem, runs, seed).items():
        probed = np.array([element for element, _ in path if structure.live[element]], np.int64)
        picked = [element for element, active in path if active]
        if k_in:
            *_, span = inner.growing(picked)
            alpha[span] += chance
        drops = -np.diff(problem.p[probed], append=0.0)
        for span, drop in zip(outer.growing(probed.tolist()), [0.0, *drops], strict=True):
            beta[span] += chance * drop
        value += chance * (k_in * len(picked) + k_out * float(problem.p[probed].sum()))
        chosen += chance * len(picked)
    return GreedyDual(_priced(alpha), _priced(beta), value, chosen, k_in, k_out)


class _Spans:
    """The span of an allowed set: itself, and each element that cannot join it."""

    def __init__(self, problem: Problem, shape: Shape, live: Bools) -> None:
        self.side, self.live = Problem({"id": problem.ids, "p": problem.p}, outer=shape.systems), live

    def growing(self, elements: Sequence[int]) -> Iterator[frozenset[str]]:
        """The spans of all prefixes, from the empty one on."""
        limits, state, free = self.side.limits, self.side.state(), self.live.copy()
        yield frozenset()
        for element in elements:
            probe(limits, state, element, True)
            free[element] = False
            mark_probeable(limits, state, free)
            self.side.check_oracles()
            yield frozenset(self.side.ids[self.live & ~free])


def _paths(problem: Problem, runs: int | None, seed: int) -> dict[Path, float]:
    greedy, paths = FixedOrder(problem, falling(problem.p)), defaultdict[Path, float](float)
    for active, chance in _outcomes(problem.p, problem.origin, runs, seed):
        paths[tuple(greedy.probes(np.uint64(0), active.item))] += chance
    return paths


def _outcomes(p: Floats, origin: Ints, runs: int | None, seed: int) -> Iterator[tuple[Bools, float]]:
    unsure = np.flatnonzero((p > 0) & (p < 1))
    if runs is None and len(unsure) <= _MOST_ENUMERATED:
        for bits in range(1 << len(unsure)):
            active = p == 1
            active[unsure] = bits >> np.arange(len(unsure)) & 1
            yield active, float(np.where(active, p, 1 - p).prod())
    else:
        keys = run_keys(whole("seed", seed), Stream.MEASURE, 100 if runs is None else whole("runs", runs, least=1))
        yield from ((uniforms(key, origin) < p, 1 / len(keys)) for key in keys)


def _priced(prices: dict[frozenset[str], float]) -> dict[frozenset[str], float]:
    return {members: float(price) for members, price in prices.items() if members and price > 0}
