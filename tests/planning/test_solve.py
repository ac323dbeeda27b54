import copy
import pickle
import signal

import numpy as np
import pytest

import stochprobe as sp
from benchmarks import families
from stochprobe.engines.sequential import exact
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.planning import POLICIES
from tests.reference import Case, play, walked_value

pytestmark = pytest.mark.usefixtures("light_work")

THREE = {"id": ["a", "b", "c"], "p": [0.2, 0.5, 0.9], "weight": [10, 4, 1], "size": [1, 1, 9]}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "problem",
    [
        sp.Problem([], [sp.Partition("team")]),
        sp.Problem(THREE, [sp.Cardinality(0)]),
        sp.Problem(THREE | {"p": [0, 0, 0]}, outer=[sp.Cardinality(1)]),
        sp.Problem(THREE, [sp.Knapsack("size", 0.5)]),
    ],
)
def test_a_problem_with_nothing_to_gain_is_valid(problem, policy):
    plan = sp.solve(problem, policy, runs=10)
    assert (plan.value, plan.stderr, plan.upper_bound, plan.certified_ratio) == (0, 0, 0, 1)


def test_a_wrong_record_leaves_the_run_as_it_was():
    run = sp.solve(sp.Problem(THREE, [sp.Cardinality(1)])).start()
    for element, active in (("b", True), ("nobody", True), ("a", "no")):
        with pytest.raises(sp.InputError):
            run.record(element, active)
        assert (run.next(), run.probed) == ("a", [])
    run.record("a", active=False)
    other = copy.copy(run)
    run.record("b", active=True)
    assert (run.next(), run.chosen, run.weight, other.next()) == (None, ["b"], 4, "b")
    with pytest.raises(sp.InputError, match="over"):
        run.record("c", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "gredy"}, "Did you mean 'greedy'"),
        ({"runs": 1}, "at least 2"),
        ({"runs": "1e9"}, "at most"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"timelimit": 1}, "Did you mean 'time_limit'"),
        ({"b": 0.5}, "'rounding' alone"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sp.InputError, match=message):
        sp.solve(sp.Problem(THREE), **options)


def test_exact_takes_sixteen_elements_and_refuses_more():
    table = {"p": np.linspace(0.1, 0.9, 17), "weight": np.arange(17, 0, -1)}
    with pytest.raises(sp.InputError, match="up to 16 elements"):
        sp.solve(sp.Problem(table, [sp.Cardinality(2)]), "exact")
    smaller = sp.Problem({name: column[:16] for name, column in table.items()}, [sp.Cardinality(2)])
    assert sp.solve(smaller, "exact").value == pytest.approx(sp.solve(smaller, "by-weight").value)


@pytest.mark.parametrize("policy", ["exact", "auto"])
def test_where_the_outer_limits_imply_the_inner_the_best_gains_are_optimal(policy):
    table, _, _ = families.parts(families.offers, "trade-off", 200)
    problem = sp.Problem(table, [sp.Cardinality(12)], [sp.Cardinality(10)])
    plan = sp.solve(problem, policy)
    assert (plan.policy, plan.value, plan.stderr) == ("exact", pytest.approx(np.sort(problem.gain)[-10:].sum()), 0)


def test_independent_components_are_solved_apart():
    teams = [list(Case(seed, 6, [], []).rows.values()) for seed in range(30)]
    limits = [sp.Partition("part", 2)], [sp.Partition("part", 3)]
    parts = [[row | {"id": f"{part}{row['id']}", "part": part} for row in rows] for part, rows in enumerate(teams)]
    separately = sum(sp.solve(sp.Problem(rows, *limits), "exact").value for rows in parts)
    small = [row for rows in parts for row in rows]
    assert sp.solve(sp.Problem(small, *limits)).value == pytest.approx(separately)

    large = [row | {"part": "large"} for row in Case(0, 20, [], []).rows.values()]
    alone, together = (sp.solve(sp.Problem(rows, *limits), runs=2000) for rows in (large, large + small))
    assert together.value == pytest.approx(
        walked_value(alone) + separately, abs=0.02 * alone.value + 4 * together.stderr
    )
    sample = together._sample
    assert sample.probed @ together.problem.gain == pytest.approx(sample.gain.sum())
    assert walked_value(alone) + separately <= together.upper_bound <= alone.upper_bound + separately + 1e-6


def test_a_time_limit_of_nothing_still_gives_a_plan_with_a_true_bound():
    problem = families.generate(families.matching, "trade-off", 200)
    hurried, listed = sp.solve(problem, time_limit=0), sp.solve(problem, "order", runs=500)
    assert hurried.cut_short
    assert not listed.cut_short
    assert 0.7 * listed.value < hurried.value
    assert listed.value < hurried.upper_bound


def test_ctrl_c_returns_the_best_plan_so_far():
    pressed = []

    def press_once(step, done):
        if step.startswith("Tuning") and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        plan = sp.solve(families.generate(families.quotas, "trade-off", 100), progress=press_once)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert plan.cut_short
    assert plan.value > 0.8 * plan.upper_bound


def test_a_plan_is_the_same_on_any_number_of_workers_and_after_pickling():
    problem = families.generate(families.packing, "trade-off", 30)
    one, two = (sp.solve(problem, workers=workers, runs=500) for workers in (1, 2))
    assert one.to_dict() == two.to_dict()
    active = set(problem.ids[::3])
    assert play(pickle.loads(pickle.dumps(one)), active).probed == play(two, active).probed


def test_compare_gives_each_policy_what_solve_gives_it():
    problem = families.generate(families.quotas, "trade-off", 18)
    plans = sp.compare(problem, runs=100)
    assert {plan.policy for plan in plans} == set(POLICIES) - {
        "auto",
        "exact",
        "by-value-for-cost",
        "safe-list",
        "yield-rule",
    }
    assert [plan.value for plan in plans] == sorted((plan.value for plan in plans), reverse=True)
    by_name = {plan.policy: plan.value for plan in plans}
    assert by_name["by-weight"] == sp.solve(problem, "by-weight", runs=100).value


def test_compare_takes_any_list_of_names_but_not_one_name():
    assert [plan.policy for plan in sp.compare(sp.Problem(THREE), iter(["greedy"]))] == ["greedy"]
    with pytest.raises(sp.InputError, match="must be a list"):
        sp.compare(sp.Problem(THREE), "greedy")


@pytest.mark.parametrize("seed", range(40))
def test_the_mip_tells_close_optima_apart(seed):
    random = np.random.default_rng(seed)
    table = {"p": np.ones(12), "weight": 1e7 + random.integers(9, size=12), "size": random.integers(3, 20, 12)}
    problem = sp.Problem(table, [sp.Knapsack("size", 45)], [sp.Cardinality(6)])
    assert exact.without_adapting(SequentialEngine(problem)).value == sp.solve(problem, "exact").value
