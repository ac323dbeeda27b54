from itertools import combinations, product

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.engines.sequential.engine import SequentialEngine
from tests.reference import KINDS, MATROIDS, Case

pytestmark = pytest.mark.usefixtures("light_work", "no_gains")

THEORY = ("greedy", "deadline-greedy", "rounding", "iterative-rounding")
PAIRS = list(combinations(range(6), 2))
CLIQUE = {
    "id": [f"{u}-{v}" for u, v in PAIRS],
    "p": np.linspace(0.2, 0.9, 15),
    "u": [u for u, _ in PAIRS],
    "v": [v for _, v in PAIRS],
    "size": np.linspace(1, 3, 15),
    "two": [2] * 15,
}
WEIGHTS, DEADLINES = {"weight": np.arange(1.0, 16)}, {"deadline": [2, 3, 5] * 5}
MATCHING, PATIENCE, FOREST = sp.Matching(["u", "v"]), sp.Matching(["u", "v"], 2), sp.Graphic(["u", "v"])
OWN = sp.KSystem(lambda ids: len({node for edge in ids for node in edge.split("-")}) == 2 * len(ids), 2)


def at_each_node(farthest, limit):
    edges = [[edge for edge in CLIQUE["id"] if str(node) in edge][:farthest] for node in range(6)]
    return sp.Packing([{"sizes": dict.fromkeys(own, 1), "capacity": limit} for own in edges])


def guarantee(policy, inner=(), outer=(), columns=None):
    return SequentialEngine(sp.Problem(CLIQUE | (columns or {}), inner, outer)).build(policy).guarantee


@pytest.mark.parametrize(
    ("policy", "inner", "outer", "columns", "share"),
    [
        ("greedy", [MATCHING], [PATIENCE], {}, 1 / 4),
        ("greedy", [MATCHING], [PATIENCE], {"weight": [7.5] * 15}, 1 / 4),
        ("greedy", [MATCHING], [PATIENCE, at_each_node(3, 1)], {}, 1 / 4),
        ("greedy", [MATCHING], [at_each_node(2, 1), at_each_node(5, 3), at_each_node(4, 2)], {}, 1 / 4),
        ("greedy", [MATCHING, sp.Knapsack("size", 99)], [sp.Matching(["u", "v"], 5)], {}, 1 / 2),
        ("greedy", [sp.Knapsack("two", 5)], [FOREST], {}, 1 / 2),
        ("greedy", [sp.Partition("u"), sp.Cardinality(3)], [sp.Cardinality(5)], {}, 1 / 2),
        ("greedy", [OWN], [FOREST], {}, 1 / 3),
        ("greedy", [], [], {}, 1),
        ("deadline-greedy", [MATCHING], [], DEADLINES, 1 / 6),
        ("deadline-greedy", [MATCHING], [PATIENCE], {}, 1 / 4),
        ("iterative-rounding", [MATCHING], [PATIENCE], WEIGHTS, 1 / 4),
        ("iterative-rounding", [FOREST, sp.Partition("u")], [sp.Cardinality(4)], WEIGHTS, 1 / 3),
        ("iterative-rounding", [FOREST], [], WEIGHTS, 1 / 2),
        ("rounding", [FOREST], [sp.Cardinality(4)], WEIGHTS, 1 - np.log(2)),
        ("rounding", [], [FOREST], WEIGHTS, 1 - 1 / np.e),
        ("rounding", [sp.Knapsack("size", 5)], [sp.Knapsack("size", 8)], WEIGHTS, 1 / 16),
        ("rounding", [], [], WEIGHTS | DEADLINES, 1 / 4),
    ],
)
def test_share(policy, inner, outer, columns, share):
    assert guarantee(policy, inner, outer, columns).share == pytest.approx(share)


@pytest.mark.parametrize(
    ("policy", "inner", "outer", "columns", "condition"),
    [
        ("greedy", [MATCHING], [], WEIGHTS, "equal weights"),
        ("greedy", [MATCHING], [], {"weight": [1] * 14 + [0]}, "equal weights"),
        ("greedy", [MATCHING], [], DEADLINES, "deadlines"),
        ("greedy", [], [sp.Knapsack("size", 5)], {}, "outer constraint has unequal sizes"),
        ("deadline-greedy", [MATCHING], [], WEIGHTS | DEADLINES, "Theorem 5.1 needs equal weights"),
        ("rounding", [OWN], [], WEIGHTS, "2-system"),
        ("rounding", [sp.Knapsack("size", 3), sp.Knapsack("p", 1)], [], WEIGHTS, "ordered inner scheme"),
        ("iterative-rounding", [OWN], [], WEIGHTS, "2-system"),
        ("iterative-rounding", [sp.Knapsack("size", 5)], [], WEIGHTS, "unequal sizes"),
        ("iterative-rounding", [MATCHING], [], DEADLINES, "deadlines"),
    ],
)
def test_failing_condition_is_named(policy, inner, outer, columns, condition):
    columns = columns | {"p": CLIQUE["p"][::-1]}
    share, reason = guarantee(policy, inner, outer, columns)
    assert share is None
    assert condition in reason


def test_a_total_over_a_bipartite_matching_is_still_two_matroids():
    left, right = zip(*product("abc", "xyz"), strict=True)
    problem = sp.Problem({"p": [0.5] * 9, "u": left, "v": right}, [MATCHING, sp.Cardinality(2)], [sp.Cardinality(4)])
    assert SequentialEngine(problem).build("greedy").guarantee.share == pytest.approx(1 / 3)


def test_a_k_system_loses_its_guarantee_once_an_element_is_taken():
    problem = sp.Problem(CLIQUE, [OWN])
    assert SequentialEngine(problem.after({"0-1": False})).build("greedy").guarantee.share == 1 / 2
    assert "taken" in SequentialEngine(problem.after({"0-1": True})).build("greedy").guarantee.reason


@pytest.mark.parametrize("k", [1, 2, 3])
def test_rounding_betters_theorem_4_1(k):
    inner = [FOREST, sp.Partition("v"), sp.Matroid(lambda ids: len(ids) <= 2)][:k]
    assert guarantee("rounding", inner, [sp.Partition("u")], WEIGHTS).share >= 1 / (2 * k + 2) > 1 / (4 * k + 2)


@pytest.mark.parametrize("part", range(4))
def test_every_stated_guarantee_holds_against_exact(part):
    stated = dict.fromkeys(THEORY, 0)
    for seed in range(60 * part, 60 * part + 60):
        random = np.random.default_rng(seed)
        inner, outer = (random.choice(MATROIDS if seed % 3 else KINDS, random.integers(3)).tolist() for _ in range(2))
        case = Case(seed, 7, inner, outer, weighted=seed % 2 == 0, deadlines=seed % 5 < 2)
        context = SequentialEngine(case.problem, seed)
        optimum = context.build("exact").value
        for policy in THEORY:
            candidate = context.build(policy)
            if (share := candidate.guarantee.share) is not None:
                runs = 16 if policy == "iterative-rounding" else 60
                estimate = context.measure(candidate, runs)
                assert estimate.value + 3 * estimate.stderr + 1e-9 >= share * optimum, (case, policy)
                stated[policy] += 1
    assert min(stated.values()) >= 10
