"""Chains too many to list, and chains that go ahead in part."""

import csv
from itertools import accumulate
from operator import mul

import numpy as np
import pytest

import stochprobe as sp
from tests.exchange.brute import arcs_of, best_packing, every_exchange, optimal_value, random_arcs


def test_every_reference_value(shared):
    with (shared / "data/programmes/chains.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    for name, cycle_cap, chain_cap, transplants in rows:
        pool = sp.load_pool(shared / "data/programmes" / name)
        plan = sp.kidney(pool, cycle_cap=int(cycle_cap), chain_cap=int(chain_cap), success=1)
        assert (plan.value, plan.upper_bound, plan.guarantee) == (int(transplants), int(transplants), 1), name
        members = [member for exchange in plan.next_round for member in exchange]
        assert len(members) == len(set(members))
        assert max(map(len, plan.next_round)) <= int(chain_cap) + 1
    assert len(rows) == 12


@pytest.mark.parametrize("seed", range(12))
def test_a_last_round_against_brute_force(seed, unlisted):
    arcs, partial = random_arcs(seed, "abcdef", 0.3, "XY"), bool(seed % 2)
    p = dict(zip(arcs, np.random.default_rng(seed).uniform(0.7, 1, len(arcs)), strict=True))
    found, options = list(every_exchange(arcs, 2, 2 + seed % 4)), {"cycle_cap": 2, "chain_cap": 2 + seed % 4}

    def expected(used):
        ahead = list(accumulate(map(p.get, used), mul))
        return sum(ahead) if partial and used[0][0].isupper() else ahead[-1] * len(used)

    sure = sp.kidney(arcs_of(p), success=1, **options)
    assert sure.value == sure.upper_bound == best_packing(found, len)
    plan = sp.kidney(arcs_of(p), patience=1, partial_chains=partial, runs=8, **options)
    assert 0.9 * best_packing(found, expected) <= plan.value <= best_packing(found, expected) + 1e-9
    assert best_packing(found, expected) <= plan.upper_bound + 1e-9


def test_a_chain_may_be_as_long_as_the_pool():
    """Each of 60 pairs can give to the next four, so there are far too many chains to list."""
    arcs = [{"donor": u, "recipient": v, "altruist": u == 0} for u in range(60) for v in range(u + 1, min(u + 5, 61))]
    assert sp.kidney(arcs, chain_cap=10**6, success=1).next_round == [list(map(str, range(61)))]
    plan = sp.kidney(arcs, chain_cap=20, success=0.9, partial_chains=True, patience=1, runs=2)
    assert plan.value == pytest.approx(sum(0.9**place for place in range(1, 21)))


def test_partial_chains_earn_what_the_best_policy_does():
    p = {"Xa": 0.7, "ab": 0.6, "bc": 0.5, "Xb": 0.4}
    plan = sp.kidney(arcs_of(p), chain_cap=3, patience=2, partial_chains=True, runs=150)
    optimum = optimal_value(p, 2, chain_cap=3, partial=True)
    assert plan.value == pytest.approx(optimum, abs=3 * plan.stderr)
    assert optimum <= plan.upper_bound + 1e-9


@pytest.mark.parametrize(
    ("answers", "partial", "done"),
    [
        ("yes yes no", True, [["X", "a", "b"]]),
        ("yes no -", True, [["X", "a"]]),
        ("no - -", True, []),
        ("yes yes no", False, []),
    ],
)
@pytest.mark.parametrize("labelled", [True, False])
def test_results_of_a_chain_that_broke(answers, partial, done, labelled):
    rows = [
        {"donor": u, "recipient": v, "passed": answer.strip("-"), "exchange": "1" * labelled}
        for (u, v), answer in zip(["Xa", "ab", "bc"], answers.split(), strict=True)
        if labelled or answer != "-"
    ]
    plan = sp.kidney(arcs_of("Xa ab bc"), chain_cap=3, results=rows[::-1], partial_chains=partial, runs=2)
    assert plan.done == done


def test_a_partial_chain_needs_the_results_before_its_failure():
    rows = [{"donor": "X", "recipient": "a", "passed": ""}, {"donor": "a", "recipient": "b", "passed": "no"}]
    with pytest.raises(sp.InputError, match="a result is needed"):
        sp.kidney(arcs_of("Xa ab"), results=[row | {"exchange": 1} for row in rows], partial_chains=True)
