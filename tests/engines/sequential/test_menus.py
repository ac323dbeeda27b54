from itertools import product

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.bounds.order_statistics import prophet_value
from stochprobe.effort import Effort
from stochprobe.engines.sequential import menus
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.engines.sequential.menus import kinds
from stochprobe.simulation import Stream, run_keys
from stochprobe.simulation.streams import uniforms
from stochprobe.tuning import EFFORTS, ByEffort
from tests.applications.pricing.markets import Market, best_sequence
from tests.reference import KINDS, Case


@pytest.fixture
def _in_stages(monkeypatch):
    """Plan even a small problem as a large one is planned."""
    monkeypatch.setattr(menus.tuning, "MOST_MENUS", 0)
    monkeypatch.setattr(menus.tuning, "MOST_STATES", 1)


@pytest.fixture
def _short_search(monkeypatch):
    monkeypatch.setattr(menus.tuning, "MOVES_NANOSECONDS", ByEffort(3e7, 3e7))
    monkeypatch.setattr(menus.tuning, "WATCH_NANOSECONDS", ByEffort(2e6, 2e6))


def grouped(seed, inner, outer=(), deadlines=False):
    """Alternatives that differ in every column, so each is a menu of its own."""
    case = Case(seed, 8, inner, outer, deadlines=deadlines)
    case.outer.append(sp.Partition("u"))
    case.problem = sp.Problem(list(case.rows.values()), case.inner, case.outer)
    return case


def test_a_problem_without_groups_gets_no_candidate():
    rows = {"p": np.full(30, 0.5), "team": np.arange(30) // 3}
    for limits in ({"inner": [sp.Partition("team")]}, {"outer": [sp.Partition("team", 2)]}):
        assert menus.candidates(SequentialEngine(sp.Problem(rows, **limits))) == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_few_menus_are_solved_exactly(kind):
    for case in (grouped(0, [kind]), grouped(1, ["knapsack"], [kind], deadlines=True)):
        (candidate,) = menus.candidates(SequentialEngine(case.problem))
        assert candidate.value == candidate.bound == pytest.approx(case.optimum())


@pytest.mark.usefixtures("_in_stages", "_short_search")
@pytest.mark.parametrize("kind", KINDS)
def test_stages_keep_the_limits_step_as_they_are_simulated_and_prove_their_bound(kind):
    for case in (grouped(2, [kind]), grouped(3, [kind, "cardinality"], [kind]), grouped(4, [kind], deadlines=True)):
        context, ids = SequentialEngine(case.problem), case.problem.ids
        (candidate,) = menus.candidates(context)
        policy, keys, price = candidate.policy, run_keys(0, Stream.RUN, 20), np.zeros(len(ids))
        assert policy.simulate(keys, price).worth == pytest.approx(policy.play(keys, price).worth)
        for answers in np.random.default_rng(0).random((10, len(ids))) < 0.5:
            probed, chosen = [], []
            for element, active in policy.probes(keys[0], answers.item):
                assert case.can_probe(ids[element], probed, chosen)
                probed.append(ids[element])
                chosen += [ids[element]] * active
        walked = context.measure(menus.Candidate("walked", policy), 100).value
        assert candidate.value in (None, pytest.approx(walked))
        assert walked - 1e-9 <= case.optimum() <= candidate.bound + 1e-7 <= context.relaxation.bound + 1e-6


@pytest.mark.usefixtures("_in_stages")
@pytest.mark.parametrize("kind", KINDS)
def test_stages_come_near_the_optimum_on_long_menus(kind):
    problem = Market(6, 9, [kind], values=12).auction.problem
    context = SequentialEngine(problem, effort=Effort(work=EFFORTS["quick"]))
    (candidate,) = menus.candidates(context)
    optimum = menus.best_tree(problem, menus.find_groups(problem)).value
    assert 0.98 * optimum <= context.measure(candidate, 5000).value <= candidate.bound * 1.002
    assert optimum <= candidate.bound * (1 + 1e-9)


@pytest.mark.parametrize(
    "kind", ["cardinality", "partition", "matching", "laminar", "knapsack", "packing", "tree_flow"]
)
def test_counting_like_groups_gives_the_optimum_that_telling_them_apart_does(kind):
    for seed, inner, outer in [(0, [kind], []), (1, [kind, "cardinality"], [kind]), (2, [], [kind])]:
        market = Market(seed, 4, inner, outer, values=6)
        rows = [row | {"count": 1 + i, "deadline": [None, 2 + i][seed % 2]} for i, row in enumerate(market.rows)]
        problem = sp.Auction(rows, market.inner, market.outer).problem
        groups = menus.find_groups(problem)
        if (found := kinds.find_kinds(problem, groups)) is None:  # an outer limit of 1 joined several buyers
            continue
        tree, keys, price = kinds.count_tree(problem, groups, found), run_keys(0, Stream.RUN, 20), problem.weight
        assert tree.value == pytest.approx(menus.best_tree(problem, groups).value)
        assert tree.simulate(keys, price).worth == pytest.approx(tree.play(keys, price).worth)
        tally = tree.simulate(run_keys(0, Stream.RUN, 20_000), price)
        assert tally.gain.mean() == pytest.approx(tree.value, abs=4 * tally.gain.std() / 20_000**0.5 + 1e-9)
        for key in keys[:4]:  # `after` refuses a probe that breaks a limit
            probes = tree.probes(key, (uniforms(key, problem.origin) < problem.p).item)
            problem.after({problem.ids[element]: active for element, active in probes})


@pytest.mark.usefixtures("_in_stages", "_short_search")
@pytest.mark.parametrize("tries", [40, 15])
def test_like_groups_are_solved_exactly_with_a_limit_on_tries_too(tries):
    weight, p = np.arange(1.0, 11), np.linspace(1, 0.1, 10)
    table = {"weight": np.tile(weight, 40), "p": np.tile(p, 40), "group": np.arange(400) // 10}
    (candidate,) = menus.candidates(
        SequentialEngine(sp.Problem(table, [sp.Cardinality(6)], [sp.Partition("group"), sp.Cardinality(tries)]))
    )
    assert candidate.value == candidate.bound == pytest.approx(best_sequence(weight, p, tries, 6))


def test_the_prophets_value_is_the_mean_of_the_highest_draws():
    random = np.random.default_rng(0)
    level = -np.sort(-random.permuted(np.tile(np.arange(1.0, 20), (6, 1)), axis=1)[:, :3])
    mass = random.dirichlet(np.ones(4), 6)
    expected = 0.0
    for picks in product(range(4), repeat=6):
        draws = np.pad(level, ((0, 0), (0, 1)))[range(6), picks]
        expected += mass[range(6), picks].prod() * (np.sort(draws[:4])[2:].sum() + draws[5])
    owner, reach, block = np.repeat(range(6), 3), mass.cumsum(axis=1)[:, :3].ravel(), np.array([0, 0, 0, 0, 1, -1])
    assert prophet_value(owner, level.ravel(), reach, block, [2, 0], Effort()) == pytest.approx(expected)


@pytest.mark.parametrize("inner", [["matching"], ["matching", "knapsack"], ["partition", "matching"]])
def test_queues_bound_every_policy_however_short_their_search(inner):
    finite = 0
    for seed in range(8):
        for problem in (
            Market(seed, 8, inner, ["cardinality"][: seed % 2], 6).auction.problem,
            grouped(seed, inner).problem,
        ):
            groups, relaxation = menus.find_groups(problem), SequentialEngine(problem).relaxation
            bound = menus.queue_bound(groups, relaxation, Effort(), 1e8 if seed < 2 else 3e5)
            assert bound >= menus.best_tree(problem, groups).value
            finite += bound < np.inf
    assert finite


def test_for_one_item_the_queues_come_far_nearer_the_optimum_than_the_prophet():
    problem = sp.Auction(Market(0, 12, [], values=10).rows, [sp.Cardinality(1)]).problem
    groups, relaxation = menus.find_groups(problem), SequentialEngine(problem).relaxation
    best = menus.best_tree(problem, groups).value
    queues, prophet = (
        menus.queue_bound(groups, relaxation, Effort(), 1e9),
        menus.prophet_bound(groups, relaxation, Effort()),
    )
    assert 0 <= queues - best < (prophet - best) / 2
