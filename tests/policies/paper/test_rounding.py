import pickle
from dataclasses import replace

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.simulation import Stream, run_keys

FOREST = sp.Graphic(["u", "v"])
TRIANGLE = {"id": ["ab", "bc", "ca"], "p": [1, 1, 0.5], "u": ["a", "b", "c"], "v": ["b", "c", "a"], "two": [2] * 3}


def probe_chances(policy, runs):
    return policy.simulate(run_keys(0, Stream.MEASURE, runs), np.zeros(len(policy.problem))).probed / runs


def test_elements_are_sampled_with_chance_b_y():
    problem = sp.Problem(TRIANGLE, [FOREST])
    plan = sp.solve(problem, "rounding", b=0.5, y={"ab": 1, "bc": 0.4}, runs=100)
    assert probe_chances(plan._policy, 2000) == pytest.approx([0.5, 0.2, 0], abs=0.04)
    assert plan.guarantee == pytest.approx((1 - np.exp(-0.5)) * 1.4 / 2)
    assert "70.00% of the LP" in plan.guarantee_reason


def test_the_chosen_b_gives_the_best_guarantee():
    problem = sp.Problem(TRIANGLE, [sp.Matching(["u", "v"])], [FOREST])
    best, *others = (
        SequentialEngine(problem, b=b).build("rounding").guarantee for b in (None, 0.2, 0.39, 0.42, 0.7, 1)
    )
    assert best.share > max(other.share for other in others[:-1])
    assert others[-1].share is None
    assert "a smaller b" in others[-1].reason


@pytest.mark.parametrize(
    ("columns", "inner", "outer", "message"),
    [
        ({}, [FOREST], [], r"puts 2.5 on \{'ab', 'bc', 'ca'\}, of which at most 2 can be chosen"),
        ({}, [], [FOREST], "puts 3 on"),
        ({}, [sp.Cardinality(2)], [], r"puts 2.5 on total \(successes\), whose limit is 2"),
        ({}, [sp.Knapsack("two", 5)], [], "whose limit is 2"),
        ({}, [], [sp.Knapsack("two", 1)], "must be 0 for 'ab'"),
        ({"deadline": [1, 1, 3]}, [], [], "at most 1 can be on time"),
    ],
)
def test_a_point_outside_the_polytope_is_refused(columns, inner, outer, message):
    with pytest.raises(sp.InputError, match=message):
        sp.solve(sp.Problem(TRIANGLE | columns, inner, outer), "rounding", y=[1, 1, 1])


def test_an_lp_that_is_not_solved_weakens_the_guarantee():
    problem = sp.Problem(TRIANGLE, [FOREST])
    full = SequentialEngine(problem)
    share = full.build("rounding").guarantee.share
    for change, expected in (({"y": full.relaxation.y / 2}, pytest.approx(share / 2)), ({"complete": False}, None)):
        context = SequentialEngine(problem)
        context.relaxation = replace(full.relaxation, **change)
        assert context.build("rounding").guarantee.share == expected


def test_with_deadlines_room_is_kept_for_a_late_heavy_edge():
    """By rising deadline alone, the paths of Appendix A's graph would almost surely span the direct edge."""
    n = 150
    table = {
        "u": ["s"] * n + [*range(n), "s"],
        "v": [*range(n)] + ["t"] * (n + 1),
        "p": np.ones(2 * n + 1),
        "weight": [1] * 2 * n + [1e6],
        "deadline": [2 * n] * 2 * n + [None],
    }
    context = SequentialEngine(sp.Problem(table, [FOREST]), b=0.4, y=np.array([0.5] * 2 * n + [1]))
    candidate = context.build("rounding")
    assert candidate.guarantee.share == pytest.approx(0.4 * 0.6 * 0.6)
    assert probe_chances(pickle.loads(pickle.dumps(candidate.policy)), 60)[-1] > 0.25


def test_the_compiled_runs_are_the_stepped_ones():
    policy = SequentialEngine(sp.Problem(TRIANGLE, [FOREST], [sp.Cardinality(2)])).build("rounding").policy
    keys = run_keys(0, Stream.MEASURE, 50)
    assert (policy.simulate(keys, np.zeros(3)).worth == policy.play(keys, np.zeros(3)).worth).all()


def test_a_large_sale_earns_its_guarantee():
    n = 30_000
    buyer, success_cost = np.divmod(np.arange(n), 100)
    table = {
        "p": np.exp(-success_cost / (10 + buyer % 40)),
        "weight": success_cost,
        "buyer": buyer,
        "a": buyer % 7,
        "b": buyer % 11,
    }
    context = SequentialEngine(sp.Problem(table, [sp.Partition("a", 5), sp.Partition("b", 4)], [sp.Partition("buyer")]))
    candidate = context.build("rounding")
    assert context.measure(candidate, 50).value / context.relaxation.bound >= candidate.guarantee.share >= 1 / 6
