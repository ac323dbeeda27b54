"""One queue under one count: its program against the tree, against plain recursion, and against its own runs."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import binom

import stochprobe as sp
from stochprobe.engines.waves import builders
from stochprobe.engines.waves.exact import WaveTree
from stochprobe.engines.waves.line.policy import solved
from stochprobe.engines.waves.line.shape import Line
from stochprobe.planning.endings import Endings
from stochprobe.simulation.walk import leaves, melted
from tests.conformance import conforms

IN_ORDER = {"rank": "place"}


def queue(random, n):
    p = random.choice([0, 1, *random.uniform(0.05, 0.95, 10)], n)
    return {"p": p, "weight": random.lognormal(0, 0.8, n), "place": random.permutation(n)}


def small(seed):
    random = np.random.default_rng(seed)

    def one_of(*options):
        return options[random.integers(len(options))]

    soft, hard = sp.Cardinality(one_of(1, 2, 3), over_cost=one_of(0.5, 3, 40)), sp.Cardinality(one_of(2, 3, 4))
    inner = [*one_of([soft], [soft], [hard], [soft, hard]), *one_of([], [], [sp.Minimum(2, 2.5)])]
    waves = one_of(1, 2, 3, None)
    return sp.Problem(
        queue(random, 7),
        inner,
        one_of([], [], [sp.Cardinality(4)]),
        waves=waves,
        wave_size=waves and one_of(None, 2),
        swing=one_of(None, 0.9),
        in_order=IN_ORDER,
        melt=one_of(None, 0.25),
        must=one_of([], [], ["2"]),
        never=one_of([], ["3"]),
    )


@pytest.mark.parametrize("seed", range(60))
def test_it_earns_what_the_best_tree_does(seed):
    problem = small(seed)
    if seed % 3 == 1:  # as a campaign leaves it, with a yes in hand and perhaps an answer to come
        problem = problem.minor(np.arange(1, 7), np.array([0]), np.array([0]), 0)
        problem = problem.awaiting(np.array([0]), waits=seed % 2 == 1) if seed % 4 and problem.waves else problem
    policy = builders._line(Line.of(problem)).policy
    value = policy.known_value()
    assert value == pytest.approx(WaveTree(problem).value, abs=1e-9)
    chance, stayed, accepted = melted(problem, leaves(policy))
    assert chance @ policy.process.worths(stayed) == pytest.approx(value, abs=1e-9)
    endings = Endings.exact(policy)
    assert endings.chosen.expected == pytest.approx(chance @ stayed.sum(axis=1), abs=1e-9)
    assert endings.accepted.value == pytest.approx(chance @ accepted, abs=1e-9)
    assert endings.chances @ endings.worth == pytest.approx(value, abs=1e-9)
    conforms(policy, runs=12)


@pytest.mark.parametrize("seed", range(24))
def test_parties_are_planned_exactly_until_they_melt_and_then_are_bounded(seed):
    random, melt = np.random.default_rng(seed), [None, 0.3][seed % 2]
    table = queue(random, 8) | {"seats": random.integers(1, 5, 8)}
    room = [sp.Knapsack("seats", 6.5, over_cost=1.5)]
    problem = sp.Problem(table, room, waves=[1, 2, None][seed % 3], in_order=IN_ORDER, melt=melt)
    problem = problem.minor(np.arange(1, 8), np.array([0]), np.array([0]), 0)
    line, best = Line.of(problem), WaveTree(problem).value
    policy, bound = builders._line(line).policy, solved(line, line.ending)[0]
    chance, stayed, _ = melted(problem, leaves(policy))
    earned = chance @ policy.process.worths(stayed)
    assert earned - 1e-9 <= best <= bound + 1e-9
    assert (policy.known_value() is None) if melt else (earned, bound) == pytest.approx((best, best), abs=1e-9)
    conforms(policy, runs=12)


def test_a_long_queue_is_cut_short_without_loss():
    n, places, cost, stay = 150, 5, 30.0, 0.8
    table = queue(np.random.default_rng(1), n) | {"p": np.full(n, 0.7), "place": np.arange(n)}
    problem = sp.Problem(table, [sp.Cardinality(places, over_cost=cost)], waves=2, in_order=IN_ORDER, melt=1 - stay)
    counts, gains = np.arange(n + 1), np.append(0, (0.7 * stay * table["weight"]).cumsum())
    costs = cost * binom.pmf(counts, counts[:, None], stay) @ (counts - places).clip(0)
    answers = binom.pmf(counts, counts[:, None], 0.7)

    @cache
    def best(waves, depth, yeses):
        if not waves:
            return -costs[yeses]
        return max(
            gains[depth + k]
            - gains[depth]
            + sum(answers[k, y] * best(waves - 1, depth + k, yeses + y) for y in range(k + 1))
            for k in range(25)
        )

    assert len(Line.of(problem).listed) < n
    plan = sp.solve(problem)
    assert (plan.policy, plan.stderr, plan.certified_ratio) == ("exact", 0, 1)
    assert plan.value == pytest.approx(best(2, 0, 0), rel=1e-12)


@pytest.mark.parametrize("swing", [None, 0.5])
def test_its_exact_figures_are_those_of_its_runs(swing):
    table = queue(np.random.default_rng(2), 200)
    problem = sp.Problem(table, [sp.Cardinality(30, over_risk=0.1)], waves=3, swing=swing, in_order=IN_ORDER, melt=0.1)
    plan = sp.solve(problem)
    runs = plan.simulate(40_000).columns
    assert plan.policy == "exact"
    assert plan.chance_over <= 0.1
    for figure, seen in (
        (plan.value, runs["worth"]),
        (plan.expected_chosen, runs["chosen"]),
        (plan.chance_over, runs["chosen"] > 30),
    ):
        assert figure == pytest.approx(seen.mean(), abs=4 * seen.std() / 200)


def test_answers_far_from_the_chances_are_still_planned_for():
    table = {"p": [0.9] * 400, "place": range(400)}
    plan = sp.solve(sp.Problem(table, [sp.Cardinality(50, over_cost=3)], waves=4, in_order=IN_ORDER))
    run, sizes = plan.start(), []
    while wave := run.next_wave():
        sizes.append(len(wave))
        for element in wave:
            run.record(element, False)
    assert len(sizes) == 4
    assert min(sizes) >= 45
    assert run.probed == [str(number) for number in range(1, 1 + sum(sizes))]


def test_without_waves_or_costs_it_is_a_list_that_can_be_followed_by_hand():
    table = {"p": [0.9] * 200, "place": range(200, 0, -1)}
    plan = sp.solve(sp.Problem(table, [sp.Cardinality(5)], in_order=IN_ORDER, must="7", never="200"))
    assert plan.policy == "exact"
    assert plan.order == ["7", *(str(number) for number in range(199, 0, -1) if number != 7)]
    assert len(plan.sheet()) == 199


def test_equal_ranks_that_differ_leave_no_claim_to_be_the_best():
    table = queue(np.random.default_rng(3), 40) | {"place": np.arange(40) // 10}
    plan = sp.solve(sp.Problem(table, [sp.Cardinality(8, over_cost=9)], waves=2, in_order=IN_ORDER))
    assert (plan.policy, plan.guarantee) == ("adaptive", None)
    assert plan.upper_bound > plan.value
