import re
from itertools import combinations

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.policies.subsets import tabulate
from tests.reference import KINDS, Case, allows

ROWS = [{"id": name, "p": 0.5, "u": u, "v": v, "n": 1} for name, u, v in ("axy", "byz", "czx")]


def allowed_sets(problem, side="inner"):
    table = getattr(tabulate(problem, np.arange(len(problem))), side)
    return {frozenset(i for bit, i in enumerate(problem.ids) if mask >> bit & 1) for mask in np.flatnonzero(table)}


@pytest.mark.parametrize("side", ["inner", "outer"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_allows_what_its_definition_does(kind, side):
    for seed in range(5):
        case = Case(seed, 8, [kind], [kind])
        subsets = (frozenset(subset) for size in range(9) for subset in combinations(case.rows, size))
        assert allowed_sets(case.problem, side) == {ids for ids in subsets if case.allows(getattr(case, side), ids)}


@pytest.mark.parametrize("kind", ["graphic", "transversal", "linear", "laminar"])
def test_a_matroid_as_a_plain_function_gives_the_same_results(kind):
    for seed in range(2):
        case = Case(seed, 12, [kind], ["partition"])
        plain = sp.Matroid(lambda ids, case=case: allows(case.inner[0], [case.rows[i] for i in ids]))
        for policy in ("exact", "greedy"):
            built_in, own = (
                sp.solve(sp.Problem(case.rows.values(), [c], case.outer), policy) for c in (*case.inner, plain)
            )
            assert (own.value, own.lp_bound) == pytest.approx((built_in.value, built_in.lp_bound), abs=1e-7)


@pytest.mark.parametrize(
    ("vectors", "independent"),
    [
        ([(2**31 - 1, 0), (0, 1)], True),  # 0 modulo the first prime
        ([(10**20, 1), (10**20 + 1, 1)], True),  # equal as floats
        ([(0.1, 0.3), (0.3, 0.9)], False),  # dependent only as decimals
        ([(1, 1), (1, 1 + 1e-12)], True),
    ],
)
def test_linear_independence_is_exact(vectors, independent):
    problem = sp.Problem([{"p": 1, "x": x, "y": y} for x, y in vectors], [sp.Linear(["x", "y"])])
    assert (frozenset("12") in allowed_sets(problem)) == independent


def test_loads_are_compared_with_a_tolerance():
    table = {"p": [1, 1, 1], "size": [0.1, 0.2, 0.2 + 1e-8]}
    assert {"".join(sorted(ids)) for ids in allowed_sets(sp.Problem(table, [sp.Knapsack("size", 0.3)]))} == {
        "",
        "1",
        "2",
        "3",
        "12",
    }


def test_a_mapping_limits_only_what_it_lists_and_warns_of_the_unknown():
    with pytest.warns(sp.InputWarning, match="'w'"):
        problem = sp.Problem(ROWS, [sp.Matching(["u", "v"], {"x": 1, "w": 1})])
    assert {"".join(sorted(ids)) for ids in allowed_sets(problem)} == {"", "a", "b", "c", "ab", "bc"}


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (sp.Cardinality(2.5), "limit must be a whole number"),
        (sp.Cardinality(-1), "not negative"),
        (sp.Partition("uu"), "Did you mean 'u'"),
        (sp.Matching("uv"), "ends must be a list"),
        (sp.Knapsack("u", 1), "element 1, column 'u'"),
        (sp.Laminar([{"members": ["a", "b"], "limit": 1}, {"members": ["b", "c"], "limit": 1}]), "1 and 2 share 'b'"),
        (sp.Packing([{"sizes": {"aa": 1}, "capacity": 1}]), "row 1: unknown id 'aa'. Did you mean 'a'"),
        (sp.TreeFlow([["x", "y", 1], ["y", "z", 1], ["z", "x", 1]], ["u", "v"], "n"), "the cycle y - x - z - y"),
        (sp.TreeFlow([["x", "y", 1], ["z", "w", 1]], ["u", "v"], "n"), "no path joins 'x' and 'z'"),
        (sp.TreeFlow([["x", "y", 1]], ["u", "v"], "n"), "element 3, column 'u': unknown node 'z'"),
        (sp.Matroid(lambda ids: ids <= {"a"} or ids <= {"b", "c"}), "accepts {'a'} and {'b', 'c'}"),
        (sp.Matroid(lambda ids: len(ids) != 1), "accepts {'a', 'b'} but refuses its subset {'b'}"),
        (sp.Cardinality, "expected a constraint"),
    ],
)
def test_a_bad_constraint_is_named_with_the_cause(constraint, message):
    with pytest.raises(sp.InputError, match=f"outer constraint 2: .*{re.escape(message)}"):
        sp.Problem(ROWS, outer=[sp.Cardinality(1), constraint])


def test_a_large_matching_is_seen_not_to_be_a_matroid():
    rows = Case(0, 30, [], []).rows
    with pytest.raises(sp.InputError, match="not a matroid: it accepts"):
        sp.Problem(rows.values(), [sp.Matroid(lambda ids: allows(sp.Matching(["u", "v"]), [rows[i] for i in ids]))])


def test_an_error_in_a_users_function_reaches_the_caller():
    broken = []

    def is_independent(ids):
        return len(ids) / (not broken) <= 2

    problem = sp.Problem(ROWS, [sp.Matroid(is_independent)])
    broken.append(True)
    with pytest.raises(ZeroDivisionError):
        sp.solve(problem, "greedy")
