"""Sections 2 and 5: greedy, without deadlines and with them."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from stochprobe.arrays import Bools, falling
from stochprobe.constraints import Laminar, Matching
from stochprobe.model import Problem
from stochprobe.policies.paper.deadline_greedy import DeadlineGreedy
from stochprobe.policies.scan import FixedOrder
from stochprobe.policies.subsets import tabulate
from stochprobe.reproduce.dual import greedy_dual
from stochprobe.reproduce.problems import (
    ELEMENTS,
    MATCHING,
    NO_NEIGHBOURS,
    PATIENCE,
    Sides,
    against_optimum,
    guarantee_row,
    matroid_pairs,
    optimum,
    problems,
)
from stochprobe.reproduce.row import Row
from stochprobe.simulation import Stream, run_keys
from stochprobe.simulation.streams import coin, uniforms

_K_SYSTEMS: list[Sides] = [([MATCHING], [PATIENCE]), ([NO_NEIGHBOURS], [PATIENCE]), ([MATCHING], [NO_NEIGHBOURS])] * 2


def greedy(seed: int) -> Iterator[Row]:
    sides = matroid_pairs() + _K_SYSTEMS
    results = [against_optimum("greedy", problem, seed) for problem in problems(seed, sides, weights=False)]
    yield guarantee_row("Theorem 1.1", "With equal weights, greedy earns 1/(k_in + k_out) of the optimum", results)

    # The first element holds one node of each of the four others, and greedy takes it first.
    ends = {end: [f"{end}{element or shared}" for element in range(5)] for shared, end in enumerate("abcd", 1)}
    tight = Problem({"p": np.ones(5), **ends}, [Matching(["a", "b"])], [Matching(["c", "d"])])
    share, _, guarantee = against_optimum("greedy", tight, seed)
    measured = f"{share:.1%} of the optimum on a 4-dimensional matching, with {guarantee or 0:.1%} guaranteed"
    yield Row("Theorem 1.1", "That ratio is tight", measured, share == guarantee)

    matchings = problems(seed, [([MATCHING], [PATIENCE])] * 10, weights=False)
    results = [against_optimum("greedy", problem, seed) for problem in matchings]
    yield guarantee_row("Theorem 1.1", "Greedy earns 1/4 on matching with patience", results, 1 / 4)


def spans(seed: int) -> Iterator[Row]:
    worst, count, sets = 0.0, 0, np.arange(1 << ELEMENTS)
    for problem in problems(seed, _K_SYSTEMS):
        allowed = tabulate(problem, np.arange(ELEMENTS)).inner
        for members in sets[allowed][1:].tolist():
            span = members | sum(1 << bit for bit in range(ELEMENTS) if not allowed[members | 1 << bit])
            rank = np.bitwise_count(sets[allowed & (sets & ~span == 0)]).max()
            worst, count = max(worst, int(rank) / members.bit_count()), count + 1
    measured = f"r(span(T)) / |T| is at most {worst:.3g} over all {count} allowed sets of six 2-systems"
    yield Row("Claim 2.1", "In a k-system, r(span(T)) <= k |T|", measured, worst <= 2)


def duals(seed: int) -> Iterator[Row]:
    gap, slack, ratio, bounds, count = 0.0, np.inf, 0.0, True, 0
    for problem in problems(seed, matroid_pairs()[::4] + _K_SYSTEMS[:3], weights=False):
        policy, chosen, chances = FixedOrder(problem, falling(problem.p)), 0.0, 0.0
        for outcomes in product((False, True), repeat=ELEMENTS):
            chance = np.where(outcomes, problem.p, 1 - problem.p).prod()
            for element, active in policy.probes(np.uint64(0), outcomes.__getitem__):
                chosen, chances = chosen + chance * active, chances + chance * problem.p[element]
        dual = greedy_dual(problem)
        for name, p in zip(problem.ids, problem.p, strict=True):
            alpha, beta = (sum(prices[each] for each in prices if name in each) for prices in (dual.alpha, dual.beta))
            slack = min(slack, p * alpha + beta - p)
        ranks = tabulate(problem, np.arange(ELEMENTS))
        value = _objective(dual.alpha, ranks.inner) + _objective(dual.beta, ranks.outer)
        gap, ratio = max(gap, abs(chosen - chances)), max(ratio, value / ((dual.k_in + dual.k_out) * chosen))
        bounds, count = bounds and optimum(problem) <= value + 1e-9, count + 1
    claim = "Greedy's expected count equals the expected sum of p over its probes"
    yield Row(
        "Lemma 2.2", claim, f"they differ by at most {gap:.1g} on {count} problems, over all outcomes", gap < 1e-9
    )
    claim = "Greedy's runs give a feasible dual of value at most (k_in + k_out) E[alg]"
    measured = f"least slack {round(slack, 9) + 0:.3g}, and value at most {ratio:.1%} of that, on {count} problems"
    yield Row("Lemma 2.3", claim, measured, bool(slack > -1e-9 and ratio <= 1 + 1e-9 and bounds))


def deadlines(seed: int) -> Iterator[Row]:
    drawn = list(problems(seed, matroid_pairs()[::2] + _K_SYSTEMS, weights=False, deadlines=True))
    results = [against_optimum("deadline-greedy", problem, seed, 2000) for problem in drawn]
    yield guarantee_row("Theorem 5.1", "With deadlines, Algorithm 5.1 earns 1/(2(k_in + k_out + 1))", results)

    matchings = problems(seed, [([MATCHING], [])] * 10, weights=False, deadlines=True)
    results = [against_optimum("deadline-greedy", problem, seed, 2000) for problem in matchings]
    yield guarantee_row("Theorem 5.1", "It earns 1/6 on matching with deadlines", results, 1 / 6)

    ratios = [ratio for problem in drawn for ratio in _coupled_runs(problem, seed)]
    claim = "In each run, the probes that are on time have half the sum of p of greedy's probes"
    yield Row("Lemma 5.2", claim, f"at least {min(ratios):.1%} in {len(ratios)} runs", min(ratios) >= 0.5)


def _coupled_runs(problem: Problem, seed: int) -> Iterator[float]:
    """Greedy against the chain matroid, with Algorithm 5.1's coins as the outcomes of the probes that it missed."""
    chain = [{"members": problem.ids[problem.deadline <= time], "limit": time} for time in range(1, ELEMENTS)]
    timeless = problem.table.with_columns({"deadline": np.full(ELEMENTS, np.nan)})
    relaxed = FixedOrder(Problem(timeless, problem.inner, [*problem.outer, Laminar(chain)]), falling(problem.p))
    for key in run_keys(seed, Stream.MEASURE, 20):
        made = dict(DeadlineGreedy(problem).probes(key, (uniforms(key, problem.origin) < problem.p).item))
        outcomes = [made.get(element, coin(key, element) < problem.p[element]) for element in range(ELEMENTS)]
        wanted = dict(relaxed.probes(key, outcomes.__getitem__))
        if wanted:
            yield float(problem.p[list(made)].sum() / problem.p[list(wanted)].sum()) * (made.keys() <= wanted.keys())


def _objective(prices: dict[frozenset[str], float], allowed: Bools) -> float:
    """With true ranks, found by brute force."""
    sets = np.flatnonzero(allowed)
    masks = (sum(1 << int(element) for element in members) for members in prices)
    return sum(
        price * int(np.bitwise_count(sets & mask).max()) for mask, price in zip(masks, prices.values(), strict=True)
    )


CHECKS = (greedy, spans, duals, deadlines)
