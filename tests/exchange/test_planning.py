import csv
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import permutations
from math import prod

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.effort import Effort
from stochprobe.exchange import choice, exchanges, rounds
from stochprobe.exchange.criteria import Objective
from stochprobe.exchange.planning import first_round
from stochprobe.exchange.process import Crossmatching, Rounds
from stochprobe.exchange.rules import Rules, first_knowledge
from stochprobe.spec import Kidney
from stochprobe.table import as_table
from tests.conformance import conforms
from tests.exchange.brute import arcs_of, best_packing, every_exchange, optimal_value, random_arcs


def test_every_published_optimum(shared):
    load = cache(lambda name: sp.load_pool(shared / "data/kidney" / name))
    with (shared / "data/kidney/optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        plan = sp.kidney(load(row["file"]), cycle_cap=int(row["cycle_cap"]), chain_cap=int(row["chain_cap"]), success=1)
        expected = int(row["recipients"]), int(row["altruists"]), int(row["transplants"]), int(row["transplants"])
        assert (plan.recipients, plan.altruists, plan.value, plan.upper_bound) == pytest.approx(expected), row
        assert max(Counter(name for members in plan.next_round for name in members).values(), default=1) == 1
        assert len(plan.crossmatches) == plan.value
    assert len(rows) > 70


@pytest.mark.parametrize("seed", range(12))
def test_exchanges_and_a_last_round_against_brute_force(seed):
    arcs, caps = random_arcs(seed, "abcdef"), {"cycle_cap": 1 + seed % 4, "chain_cap": seed // 3}
    p = dict(zip(arcs, np.random.default_rng(seed).uniform(0.2, 1, len(arcs)), strict=True))
    found = list(every_exchange(arcs, **caps))
    plan = sp.kidney(arcs_of(" ".join(arcs), p=list(p.values())), patience=1, runs=2, **caps)
    assert len(plan.problem) == len(found)
    assert plan.value == pytest.approx(best_packing(found, lambda used: len(used) * prod(map(p.get, used))))
    assert (plan.policy, plan.stderr, plan.guarantee) == ("exact", 0, 1)
    assert plan.value <= plan.upper_bound + 1e-9
    assert {x.donor + x.recipient for x in plan.crossmatches} <= set(arcs)
    if len(found) < 12:
        assert sp.solve(plan.problem, "exact").value == pytest.approx(plan.value)


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_the_optimum_lies_between_the_value_and_the_bound(seed):
    arcs = random_arcs(seed, "abcd", 0.5)
    plan = sp.kidney(arcs_of(" ".join(arcs)), success=0.6, patience=2, runs=150)
    optimum = optimal_value(dict.fromkeys(arcs, 0.6), 2)
    assert 0.85 * optimum <= plan.value <= optimum + 3 * plan.stderr
    assert optimum <= plan.upper_bound


def test_swaps_share_no_arc_so_the_lp_is_a_bound():
    plan = sp.kidney(arcs_of("ab ba ac ca ad da"), success=0.5, patience=2, runs=200)
    assert plan.lp_bound == pytest.approx(2 * 0.25 * 2)
    assert plan.upper_bound == pytest.approx(2 * (1 - 0.75**2))
    assert plan.value == pytest.approx(2 * (1 - 0.75**2), abs=3 * plan.stderr)
    assert plan.hindsight_bound == pytest.approx(2 * (1 - 0.75**3), abs=3 * plan.hindsight_stderr)


def test_a_second_donor_is_tried_on_what_the_first_test_showed():
    arcs = {"donor": ["a1", "a2", "b1"], "donor_for": ["a", "a", "b"], "recipient": ["b", "b", "a"]}
    plan = sp.kidney(arcs, success=0.5, runs=300)
    assert plan.value == pytest.approx(2 * 0.5 * 0.75, abs=3 * plan.stderr)
    assert plan.lp_bound is None
    assert plan.upper_bound >= 2 * 0.5 * 0.75 - 1e-9
    assert sp.kidney(arcs | {"p": [0.2, 0.9, 1]}, runs=2).crossmatches[0].donor == "a2"


def test_the_value_is_what_following_the_rounds_earns():
    arcs = random_arcs(3, density=0.5)
    pool, random, totals = sp.Pool(arcs_of(" ".join(arcs))), np.random.default_rng(0), []
    for _ in range(40):
        passes, results = {arc: random.random() < 0.7 for arc in arcs}, []
        while (plan := sp.kidney(pool, success=0.7, results=results, runs=2)).next_round:
            results += [x._replace(passed=passes[x.donor + x.recipient])._asdict() for x in plan.crossmatches]
        totals.append(plan.transplants_done)
    plan = sp.kidney(pool, success=0.7, runs=100)
    assert plan.value == pytest.approx(np.mean(totals), abs=3 * np.hypot(plan.stderr, np.std(totals) / np.sqrt(40)))


def test_looking_ahead_beats_failure_aware_rounds():
    arcs = arcs_of(" ".join(random_arcs(0, "abcdefghijklmnopqrst", 0.25)))
    ahead, aware = (sp.kidney(arcs, success=0.5, runs=50, policy=name) for name in ("auto", "failure-aware"))
    assert ahead.hindsight_bound == aware.hindsight_bound
    assert ahead.value > max(aware.value, aware.baseline_value)


def test_the_result_does_not_depend_on_the_workers():
    arcs = arcs_of(" ".join(random_arcs(1)))
    assert len({str(sp.kidney(arcs, runs=70, workers=workers).to_dict()) for workers in (1, 3)}) == 1


@pytest.mark.parametrize(("cpra", "chance"), [(0, 0.95), (24.9, 0.95), (25, 0.8), ("50%", 0.65), (75, 0.5), (100, 0.5)])
def test_the_chance_follows_cpra(cpra, chance):
    assert sp.kidney(arcs_of("Xa", cpra=[cpra]), runs=2, patience=1).value == pytest.approx(chance)


@pytest.mark.parametrize(
    ("arcs", "choices"), [("", {}), ("ab bc", {}), ("ab ba", {"patience": 0}), ("ab ba", {"success": 0})]
)
def test_a_pool_with_no_exchange_is_valid(arcs, choices):
    plan = sp.kidney(arcs_of(arcs), **choices)
    assert (plan.value, plan.upper_bound, plan.certified_ratio, plan.next_round, len(plan.problem)) == (0, 0, 1, [], 0)


def test_too_many_exchanges_are_refused():
    everyone = [{"donor": u, "recipient": v} for u, v in permutations(range(40), 2)]
    with pytest.raises(sp.InputError, match=f"the limit is {exchanges.MOST_EXCHANGES:,}"):
        sp.kidney(everyone, cycle_cap=5)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"success": 1.5}, "success must be a chance"),
        ({"success": "often"}, "success must be a chance"),
        ({"success": "cpra"}, "no cPRA for the recipient"),
        ({"cycle_cap": -1}, "the cycle cap"),
        ({"policy": "lookahead"}, "Did you mean 'look-ahead'"),
        ({"policy": "exact"}, "only if every crossmatch is sure"),
        ({"sucess": 1}, "unknown option"),
    ],
)
def test_refusals(choices, message):
    with pytest.raises(sp.InputError, match=message):
        sp.kidney(arcs_of("ab ba"), **choices)


def test_the_default_is_never_below_todays_practice(monkeypatch):
    """Here looking ahead is made to prefer what is least likely."""
    monkeypatch.setitem(choice.PRIORITIES, "look-ahead", lambda round, worth: round.p**-2)
    pool = sp.Pool(arcs_of({"ab": 0.9, "ba": 0.9, "bc": 0.9, "ca": 0.9, "ad": 0.1, "da": 0.1}))
    plan, asked = (sp.kidney(pool, patience=2, runs=20, policy=name) for name in ("auto", "look-ahead"))
    assert (plan.policy, plan.value, plan.next_round) == ("most-transplants", plan.baseline_value, [["a", "b", "c"]])
    assert "the plan is today's practice" in str(plan.summary())
    assert asked.value < asked.baseline_value
    assert "below today's practice" in str(asked.summary())


def test_a_likely_exchange_waits_while_a_harder_one_is_tried():
    p = {"Xa": 0.95, "Xb": 0.6, "bc": 0.6}
    assert sp.kidney(arcs_of(p), runs=2, policy="failure-aware").next_round == [["X", "a"]]
    plan = sp.kidney(arcs_of(p), runs=100, policy="look-ahead")
    assert plan.value == pytest.approx(optimal_value(p, 3), abs=3 * plan.stderr)


@pytest.mark.parametrize("name", ["look-ahead", "failure-aware", "most-transplants", "ranked"])
@pytest.mark.parametrize("long_chains", [False, True])
def test_its_policies_conform(name, long_chains, request):
    if long_chains:
        request.getfixturevalue("unlisted")
    pool = sp.Pool(arcs_of(" ".join(random_arcs(4, "abcdefg", 0.35, "XY"))))
    objective = Objective(("effective-two-ways", "transplants") if name == "ranked" else ("transplants",))
    rules, method = (
        Rules.of(pool, Kidney(None, cycle_cap=3, chain_cap=4, partial_chains=long_chains)),
        choice.Method(name, objective, choice.PRIORITIES.get(name)),
    )
    first = first_round(rules, first_knowledge(pool, 0.6, 3)[0], objective, Effort())
    policy = Rounds(Crossmatching(first), method, method.choose(first, Effort()).crossmatches, Effort())
    assert conforms(policy, runs=6).value > 0


@pytest.mark.parametrize(
    ("arcs", "allowed"), [("ab ba", True), ("Xa ab", True), ("ab", False), ("Xa ab bc", False), ("Xa ab ba", False)]
)
def test_the_rules_allow_only_disjoint_exchanges_within_the_caps(arcs, allowed):
    pool = sp.Pool(arcs_of("Xa ab ba bc"))
    round = pool.find_arcs(as_table(arcs_of(arcs)))
    assert (
        Rules.of(pool, Kidney(None, cycle_cap=3, chain_cap=2, partial_chains=False)).allows(
            first_knowledge(pool, 0.5, 1)[0], round
        )
        == allowed
    )


def test_a_round_of_very_many_exchanges_is_chosen_from_a_sample(monkeypatch):
    arcs = arcs_of(" ".join(random_arcs(0, "abcdefghijkl", 0.6)))
    whole = sp.kidney(arcs, success=0.8, runs=8, patience=4)
    for module in (choice, rounds):
        monkeypatch.setattr(module, "SEARCH", replace(module.SEARCH, sampled_from=50, sampled_each=8))
    plan = sp.kidney(arcs, success=0.8, runs=8, patience=4)
    assert len(plan.problem) < len(whole.problem)
    assert (plan.upper_bound, plan.criteria_optimal) == (whole.upper_bound, False)
    assert plan.value > 0.9 * whole.value
