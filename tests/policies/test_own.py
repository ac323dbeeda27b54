"""A policy of one's own, against the built-in policy that it copies."""

import random
import threading

import numpy as np
import pytest

import stochprobe as sp
from benchmarks import families

TABLE = {"id": list("abcd"), "p": [0.5, 0.4, 0.8, 0.3], "weight": [4, 6, 1, 3], "team": list("xxyy")}


def in_turn(state):
    return state.available[0]


@pytest.mark.parametrize("size", [8, 40])
@pytest.mark.parametrize("family", [families.quotas, families.deadlines, families.graphic])
def test_a_copy_of_a_built_in_policy_earns_the_same(family, size, light_work):
    plans = sp.compare(families.generate(family, "trade-off", size), ["given-order", in_turn], runs=50)
    assert plans[0].value == pytest.approx(plans[1].value)
    assert (plans[0].stderr == 0) == (plans[1].stderr == 0) == (size == 8)
    first, second = (plan.simulate(20, seed=3) for plan in plans)
    assert all(np.allclose(first.columns[name], second.columns[name]) for name in first.columns)


def test_under_an_order_only_the_heads_of_the_queues_are_available():
    table, seen = TABLE | {"place": [2, 1, 1, 2]}, []
    problem = sp.Problem(table, in_order={"rank": "place", "within": "team"}, must="d")
    run = sp.solve(problem, lambda state: seen.append(state.available) or state.available[0]).start()
    seen.clear()
    while (element := run.next()) is not None:
        run.record(element, False)
    assert seen == [["d"], ["b", "c"], ["a", "c"], ["c"]]


@pytest.mark.parametrize(
    ("wave", "cause"),
    [(["a", "d"], "passes over 'b', who by the rule `in_order`"), (["b"], "leaves out 'd', who by the rule `must`")],
)
def test_a_wave_that_breaks_an_offices_rule_is_refused_by_its_name(wave, cause):
    problem = sp.Problem(TABLE | {"place": [2, 1, 3, 4]}, waves=1, in_order={"rank": "place"}, must="d")
    with pytest.raises(sp.InputError, match=cause):
        sp.solve(problem, lambda state: wave)


def test_in_waves_it_is_told_what_is_known():
    told = []

    def two_at_once(state):
        told.append((state.wave, state.available, state.probed, state.chosen))
        return state.available[:2]

    plan = sp.solve(sp.Problem(TABLE, [sp.Cardinality(3, over_cost=2), sp.Partition("team", 2)], waves=2), two_at_once)
    assert plan.value == pytest.approx(0.5 * 4 + 0.4 * 6 + 0.8 + 0.3 * 3 - 2 * 0.5 * 0.4 * 0.8 * 0.3)
    run, told[:] = plan.start(), []
    for name in run.next_wave():
        run.record(name, name == "b")
    assert run.next_wave() == ["c", "d"]
    assert told == [(0, list("abcd"), [], []), (1, ["c", "d"], ["a", "b"], ["b"])]
    assert "two_at_once (a policy of one's own)" in plan.summary(full=True).title


@pytest.mark.parametrize(
    ("policy", "season", "rule"),
    [
        (lambda state: "z", {}, "unknown id 'z'"),
        (lambda state: "a", {}, "at try 2: 'a' would be probed twice"),
        (lambda state: "ab"[state.wave % 2] if state.wave < 2 else None, {}, r"limit of 1 on team x \(successes\)"),
        (lambda state: ["a", "c"], {}, "without `waves`, each is made alone"),
        (lambda state: ["a", "b"], {"waves": 2}, "team x .* if the rest of its wave said yes"),
        (lambda state: ["a", "a"], {"waves": 2}, "at wave 1: 'a' would be probed twice"),
        (lambda state: ["a", "c"], {"waves": 2, "wave_size": 1}, "`wave_size` is 1"),
        (lambda state: 0.5, {}, "expected an id, a list of ids or None"),
    ],
)
def test_a_broken_rule_is_named(policy, season, rule):
    with pytest.raises(sp.InputError, match=rule):
        sp.solve(sp.Problem(TABLE, [sp.Partition("team", 1)], **season), policy)


def test_one_that_tosses_coins_is_not_called_exact_and_stays_on_the_callers_thread():
    coins, threads = random.Random(0), set()

    def any_one(state):
        threads.add(threading.get_ident())
        return coins.choice(state.available)

    plan = sp.solve(sp.Problem(TABLE, outer=[sp.Cardinality(1)]), any_one, runs=1000, workers=2)
    assert plan.stderr > 0
    assert plan.value == pytest.approx((2 + 2.4 + 0.8 + 0.9) / 4, abs=4 * plan.stderr)
    assert threads == {threading.get_ident()}
