"""Each scheme's claims, measured over every sample of a few elements against the plain definitions."""

import math
import pickle
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

import stochprobe as sp
from stochprobe import contention
from tests.reference import MATROIDS, Case, allows

N = 6


def measure(scheme, allowed, coins=1):
    """Checks all that the scheme claims, and gives each element's chance of being kept once it is sampled."""
    n, rate = len(scheme.x), scheme.b * scheme.x
    samples = np.array(list(product([False, True], repeat=n)))[:, ::-1]
    kept = np.array([[scheme.resolve(sample, coin) for sample in samples] for coin in range(coins)])
    assert not (kept & ~samples).any(), "kept an element that was not sampled"
    assert all(allowed(tuple(np.flatnonzero(each))) for each in np.unique(kept.reshape(-1, n), axis=0)), "not allowed"
    if scheme.monotone:
        for added in range(n):
            gained = kept[:, np.arange(len(samples)) | 1 << added] & samples & ~kept
            assert not gained.any(), "not monotone"
    if scheme.ordered and not scheme.guards:
        for coin in range(min(coins, 3)):
            order = scheme.order(coin)
            for sample, own in zip(samples, kept[coin], strict=True):
                greedy = ()
                for element in order[sample[order]]:
                    greedy += (element,) * allowed(tuple(sorted([*greedy, element])))
                assert set(np.flatnonzero(own)) <= set(greedy), "not ordered"
    live = rate > 0
    chances = np.einsum("s,cse->ce", np.where(samples, rate, 1 - rate).prod(axis=1), kept)[:, live] / rate[live]
    error = chances.std(axis=0) / math.sqrt(coins)
    assert (chances.mean(axis=0) + 4 * error + 1e-9 >= scheme.c).all(), "c is too high"
    return chances.mean(axis=0)


def allowed_by(rows, constraints):
    return cache(lambda members: all(allows(each, [rows[i] for i in members]) for each in constraints))


def seeded(seed, *kinds):
    """Elements, constraints, a mixture of maximal allowed sets, and the plain test of a set."""
    case, random = Case(seed, N, kinds, []), np.random.default_rng(seed)
    rows = list(case.rows.values())
    allowed, x = allowed_by(rows, case.inner), np.zeros(N)
    for _ in range(8):
        members = ()
        for element in random.permutation(N):
            members = larger if allowed(larger := tuple(sorted([*members, element]))) else members
        x[list(members)] += 1 / 8
    return rows, case.inner, x, allowed


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(MATROIDS)))
def test_optimal_scheme_for_a_matroid(seed, kind):
    rows, constraints, x, allowed = seeded(seed, kind)
    b = [1, 0.5][seed % 2]
    scheme = contention.optimal(rows, constraints, x, b)
    assert scheme.ordered
    assert scheme.monotone
    assert scheme.c >= (1 - math.exp(-b)) / b - 1e-12
    measure(scheme, allowed, coins=25)


@pytest.mark.parametrize("x", [[0.02] * 50, [0.9] + [0.01] * 10, [0.5, 0.5], [0.6, 0.3, 0.1]])
@pytest.mark.parametrize("b", [1, 0.4])
def test_closed_form_for_one_place_is_fair_to_the_smallest(x, b):
    scheme, random = contention.optimal({"x": x}, sp.Cardinality(1), "x", b), np.random.default_rng(0)
    chances = np.zeros((3000, len(x)))
    for row in chances:
        order = scheme.order(random)
        row[order] = np.cumprod([1, *(1 - b * scheme.x[order[:-1]])])
    assert scheme.c == pytest.approx((1 - math.exp(-b)) / b)
    assert (chances.mean(axis=0) + 4 * chances.std(axis=0) / math.sqrt(3000) >= scheme.c).all()


def test_column_generation_finds_the_best_mixture():
    """For one place, the best that all elements can have is the chance of any sample over its expected size."""
    x = np.array([0.5, 0.2, 0.15, 0.1, 0.05])
    scheme = contention.optimal({"x": x}, sp.Matroid(lambda ids: len(ids) <= 1), x)
    assert 1 - scheme._found[2] == pytest.approx(1 - np.prod(1 - x))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("build", "coins", "c"),
    [(contention.optimal, 10, 0.75), (contention.fixed_order, 1, 0.5), (contention.any_order, 1, 0.375)],
)
def test_schemes_for_two_matroids(seed, build, coins, c):
    rows, constraints, x, allowed = seeded(seed, MATROIDS[seed], MATROIDS[seed - 2])
    scheme = build(rows, constraints, x, 0.25)
    assert scheme.ordered
    assert scheme.monotone
    assert scheme.c >= c
    measure(scheme, allowed, coins)


@pytest.mark.parametrize("seed", range(3))
def test_scheme_for_a_k_system(seed):
    rows, _, x, allowed = seeded(seed, "graphic", "partition")
    position = {row["id"]: place for place, row in enumerate(rows)}
    system = sp.KSystem(lambda ids: allowed(tuple(sorted(map(position.get, ids)))), 2)
    scheme = contention.k_system(rows, system, x, 0.5)
    assert (scheme.c, scheme.ordered, scheme.monotone) == (0.5, True, False)
    measure(scheme, allowed, coins=10)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("build", "kind", "coins", "c"),
    [
        (contention.knapsack, "knapsack", 1, 0.8),
        (contention.any_order, "knapsack", 12, 0.4),
        (contention.any_order, "matching", 1, 0.8),
        (contention.sparse_packing, "packing", 1, 0.4),
        (contention.sparse_packing, "tree_flow", 1, 0.4),
    ],
)
def test_schemes_for_rows(seed, build, kind, coins, c):
    rows, constraints, x, allowed = seeded(seed, kind)
    scheme = build(rows, constraints, x, 0.1)
    assert scheme.monotone
    assert scheme.ordered == (build is not contention.sparse_packing)
    assert scheme.c >= c - 1e-12
    measure(scheme, allowed, coins)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("demands", "b", "c"), [([1], 0.2, 0.3), ([0.3, 0.5, 0.8, 1], 0.03, 0.3)])
def test_scheme_for_a_tree_flow(seed, demands, b, c):
    random = np.random.default_rng(seed)
    rows = [row | {"size": random.choice(demands)} for row in Case(seed, N, [], []).rows.values()]
    tree = sp.TreeFlow([["n0", "n1", 2], ["n1", "n2", 1], ["n1", "n3", 1], ["n0", "n4", 1]], ["u", "v"], "size")
    rowed = tree.bind(sp.Problem(rows).table)
    x = np.full(N, min(1, 1 / (rowed.sizes.sum(axis=1) / rowed.capacity).max()))
    scheme = contention.tree_flow(rows, tree, x, b)
    assert scheme.c >= c
    measure(scheme, allowed_by(rows, [tree]), coins=1 if len(demands) == 1 else 16)


def test_order_by_depth_misses_the_papers_c_for_unequal_demands():
    """Any thin request along the whole path shuts out every unit request."""
    b = 1 / 60
    path = sp.TreeFlow([[node, node + 1, 1] for node in range(40)], ["u", "v"], "demand")
    requests = {"u": [*range(40)] + [0] * 40, "v": [*range(1, 41)] + [40] * 40, "demand": [1] * 40 + [1 / 80] * 40}
    scheme, random = contention.tree_flow(requests, path, [0.5] * 40 + [1] * 40, b), np.random.default_rng(0)
    without_coin = replace(scheme, small=np.zeros(80, bool))
    samples = [scheme.sample(random) | (np.arange(80) == 39) for _ in range(400)]
    assert np.mean([without_coin.resolve(sample)[39] for sample in samples]) < 0.6 < 1 - 6 * b
    assert np.mean([scheme.resolve(sample, random)[39] for sample in samples]) > scheme.c > 0.4


@pytest.mark.parametrize("seed", range(3))
def test_composition_multiplies_and_stays_ordered_only_beside_an_online_scheme(seed):
    rows, (budget, matroid), x, allowed = seeded(seed, "knapsack", "graphic")
    first = contention.knapsack(rows, budget, x, 0.2)
    for build, ordered in ((contention.any_order, True), (contention.fixed_order, False)):
        both = contention.compose(first, second := build(rows, matroid, x, 0.2))
        assert (both.c, both.ordered, both.monotone) == (pytest.approx(first.c * second.c), ordered, True)
        measure(both, allowed)


def hat(paths):
    """Appendix A's graph: a sample of the paths almost surely spans the direct edge, which is last."""
    middles = [*range(paths)]
    return {"u": ["s"] * paths + middles + ["s"], "v": middles + ["t"] * (paths + 1), "x": [0.5] * 2 * paths + [1]}


@pytest.mark.parametrize(
    ("build", "c"), [(contention.optimal, 0.78), (contention.fixed_order, 0.5), (contention.any_order, 0.5)]
)
def test_sampled_schemes_protect_an_edge_that_is_nearly_always_spanned(build, c):
    scheme = pickle.loads(pickle.dumps(build(hat(40), sp.Graphic(["u", "v"]), "x", 0.5)))
    random = np.random.default_rng(0)
    samples = np.array([scheme.sample(random) for _ in range(800)])
    kept = np.array([scheme.resolve(sample, random) for sample in samples])
    assert scheme.c >= c
    assert (kept.sum(axis=0) / samples.sum(axis=0)).min() >= scheme.c - 0.1


def test_an_online_scheme_follows_the_order_given():
    scheme = contention.any_order({"x": [0.3] * 3}, sp.Cardinality(1), "x", 0.5)
    assert scheme.resolve([True, False, True], order=[1, 2, 0]).tolist() == [False, False, True]
    with pytest.raises(sp.InputError, match="each position"):
        scheme.resolve([True] * 3, order=[1, 1, 0])


def test_a_sampled_scheme_claims_no_more_than_its_samples_prove():
    """The optimal c is tight for one place, so sampling cannot confirm all of it."""
    scheme = contention.optimal({"u": [0] * 25, "v": [1] * 25}, sp.Graphic(["u", "v"]), [1 / 25] * 25)
    assert 0.57 < scheme.c < 1 - 1 / math.e


def test_broken_schemes_fail():
    rows = [{"id": f"{u}{v}", "u": u, "v": v} for u, v in combinations(range(4), 2)]
    matching = sp.Matching(["u", "v"])
    scheme, allowed = contention.fixed_order(rows, matching, [1 / 3] * 6, 0.4), allowed_by(rows, [matching])
    measure(scheme, allowed)

    def broken(**changes):
        return type("Broken", (type(scheme),), changes)(**vars(replace(scheme)))

    greedy = replace(scheme.sieve, greedy=True)
    for fault, wrong in [
        ("c is too high", broken(c=0.9)),
        ("not allowed", broken(keep=lambda self, members: members)),
        ("not monotone", broken(keep=lambda self, members: greedy.keep(members))),
        ("not ordered", broken(keep=lambda self, members: self.sieve.keep(members[::-1]))),
    ]:
        with pytest.raises(AssertionError, match=fault):
            measure(wrong, allowed)


TRIANGLE = {"id": ["ab", "bc", "ca"], "u": ["a", "b", "c"], "v": ["b", "c", "a"], "size": [1, 2, 3], "two": [2] * 3}
FOREST, HALF = sp.Graphic(["u", "v"]), [0.5] * 3
STAR = sp.TreeFlow([["a", "b", 4], ["a", "c", 4], ["a", "d", 1]], ["u", "v"], "size")


@pytest.mark.parametrize(
    ("build", "constraint", "x", "b", "message"),
    [
        (contention.optimal, FOREST, [1, 1, 0.5], 1, r"puts 2.5 on \{'ab', 'bc', 'ca'\}, of which at most 2"),
        (contention.optimal, sp.Cardinality(1), HALF, 1, "puts 1.5 on total"),
        (contention.optimal, sp.Knapsack("two", 3), HALF, 1, "whose limit is 1"),
        (contention.optimal, FOREST, [0.5], 1, "each of the 3 elements"),
        (contention.optimal, FOREST, [2, 0, 0], 1, r"in \[0, 1\]"),
        (contention.optimal, FOREST, "y", 1, "unknown column 'y'"),
        (contention.optimal, FOREST, HALF, 0, "b must be above 0"),
        (contention.optimal, sp.Knapsack("size", 3), HALF, 1, "unequal sizes"),
        (contention.optimal, sp.KSystem(lambda ids: len(ids) < 3, 2), HALF, 1, "use k_system"),
        (contention.knapsack, sp.Knapsack("size", 2), [0, 0, 0.5], 0.1, "must be 0 for 'ca'"),
        (contention.knapsack, FOREST, HALF, 0.1, "graphic constraint"),
        (contention.knapsack, [sp.Knapsack("size", 3), sp.Knapsack("two", 3)], HALF, 0.1, "use sparse_packing"),
        (contention.tree_flow, [STAR, FOREST], HALF, 0.1, "one TreeFlow"),
    ],
)
def test_bad_input_is_named(build, constraint, x, b, message):
    with pytest.raises(sp.InputError, match=message):
        build(TRIANGLE, constraint, x, b)


def test_misuse_of_a_scheme_is_named():
    scheme = contention.sparse_packing(TRIANGLE, sp.Knapsack("size", 3), HALF, 0.1)
    other = contention.optimal(TRIANGLE, FOREST, HALF, 0.2)
    assert repr(scheme) == "<monotone (0.1, 0.8) scheme for sparse packing>"
    for call, message in [
        (scheme.order, "not ordered"),
        (lambda: other.resolve([True] * 3, order=[0, 1, 2]), "its own order"),
        (lambda: scheme.resolve([0, 1, 2]), "True or False"),
        (lambda: contention.compose(scheme, other), "same b"),
        (lambda: contention.shortlist(scheme, other), "same b"),
    ]:
        with pytest.raises(sp.InputError, match=message):
            call()


@pytest.mark.parametrize(
    "build", [contention.optimal, contention.fixed_order, contention.k_system, contention.any_order]
)
def test_a_point_of_zeros_keeps_nothing(build):
    assert not build(TRIANGLE, FOREST, [0, 0, 0], 0.5).resolve([True] * 3).any()
