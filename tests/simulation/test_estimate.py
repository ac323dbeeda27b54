import numpy as np
import pytest
from scipy import stats

import stochprobe as sp
from benchmarks import families
from stochprobe.engines.sequential import adaptive, auto, order
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.policies import context
from stochprobe.simulation import Stream, enumerate_value, run_keys
from stochprobe.simulation.streams import uniforms

pytestmark = pytest.mark.usefixtures("light_work", "no_gains")


def assert_standard_normal(errors):
    assert abs(np.mean(errors)) < 3.3 / np.sqrt(len(errors))
    assert 0.65 < np.std(errors) < 1.3


def test_draws_are_uniform_and_independent_across_runs_and_elements():
    draws = np.array([uniforms(key, np.arange(200)) for key in run_keys(0, Stream.MEASURE, 200)])
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.01
    for grid in (draws, draws.T):
        assert abs(np.corrcoef(grid[1:].ravel(), grid[:-1].ravel())[0, 1]) < 0.02


def test_a_sort_is_calibrated_against_a_closed_form():
    problem = sp.Problem({"p": np.full(41, 0.3), "weight": [*[1] * 40, 5]}, [sp.Cardinality(12)])
    first = stats.binom(40, 0.3)
    truth = first.expect(lambda successes: np.minimum(successes, 12)) + first.cdf(11) * 0.3 * 5
    plans = [sp.solve(problem, "greedy", seed, runs=300) for seed in range(60)]
    assert_standard_normal([(plan.value - truth) / plan.stderr for plan in plans])


@pytest.mark.parametrize("build", [adaptive.build, auto._plan_whole])
def test_choosing_among_many_plans_does_not_inflate_the_value(monkeypatch, build):
    """Every race runs on a handful of outcomes, so its winner is lucky on them; its true value is known by its tree."""
    monkeypatch.setattr(context, "enumerate_value", lambda *_: None)
    problem, errors = families.generate(families.matching, "trade-off", 14), []
    for seed in range(40):
        planning = SequentialEngine(problem, seed, work=0.01)
        winner = build(planning)
        tally = planning.simulate(winner, Stream.MEASURE, 3000)
        found = planning.process.estimate(tally)
        errors.append((found.value - enumerate_value(winner.policy)) / found.stderr)
    assert_standard_normal(errors)


@pytest.mark.parametrize("policy", ["adaptive", "order", "deadline-greedy", "rounding", "greedy"])
@pytest.mark.parametrize("family", [families.deadlines, families.tree_flow, families.graphic])
def test_the_simulator_makes_the_probes_that_a_run_makes(policy, family):
    problem = families.generate(family, "trade-off", 60)
    built = SequentialEngine(problem, work=0.02).build(policy).policy
    keys, success_cost = run_keys(1, Stream.MEASURE, 37), np.zeros(len(problem))
    compiled, stepped = built.simulate(keys, success_cost), built.play(keys, success_cost)
    assert compiled.worth == pytest.approx(stepped.worth)
    assert (compiled.probed == stepped.probed).all()


def test_the_error_of_a_policy_that_weighs_its_probes_ignores_those_that_it_never_makes():
    """A worthless element that would fill every row is no risk to the index policy, as it is to a list."""
    table, _, _ = families.parts(families.offers, "trade-off", 60)
    table["weight"][0], table["p"][0] = 0.01, 0.5
    problem = sp.Problem(table | {"size": [20] + [1] * 59}, [sp.Knapsack("size", 20)], [sp.Cardinality(30)])
    planning = SequentialEngine(problem, work=0.02)
    policy = adaptive.tune(planning, order.build(planning), 0.0).policy
    tally = policy.simulate(run_keys(0, Stream.MEASURE, 50), planning.success_cost)
    assert tally.probed[0] == 0
    assert policy.process.rare_events(tally)[0][0] == 0
    assert planning.process.rare_events(tally)[0][0] == pytest.approx(tally.gain.mean())
