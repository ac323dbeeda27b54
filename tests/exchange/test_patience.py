"""The bounds that know of patience, against the best policy by brute force."""

from functools import cache

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.effort import Effort
from stochprobe.exchange.criteria import Objective
from stochprobe.exchange.patience import flows, possible, prices
from stochprobe.exchange.patience.person import best_tests
from stochprobe.exchange.planning import first_round
from stochprobe.exchange.rules import Knowledge, Rules
from stochprobe.spec import Kidney
from tests.exchange.brute import arcs_of, optimal_value, random_arcs


def made_up(seed, patience, pairs="abcd"):
    random, arcs = np.random.default_rng(seed), random_arcs(seed, pairs, 0.55, "X" * (seed % 3 > 0))
    p = {arc: random.choice([0.2, 0.5, 0.7, 0.9, 1]) for arc in arcs}
    rules = Rules.of(
        sp.Pool(arcs_of(p)), Kidney(None, cycle_cap=3 + seed % 2, chain_cap=2 + seed % 2, partial_chains=seed % 3 == 2)
    )
    first = first_round(rules, Knowledge(rules.pool.p, np.full(len(rules.pool.names), patience)), Objective(), Effort())
    return p, rules, possible.Tests.of(first.exchanges, first.known)


def check_both_bounds(seed, patience):
    p, rules, tests = made_up(seed, patience)
    optimum = optimal_value(p, patience, rules.cycle_cap, rules.chain_cap, rules.partial_chains)
    assert optimum - 1e-9 <= flows.by_flows(tests, Effort()) <= 1.6 * optimum
    if patience <= 3:
        assert optimum - 1e-9 <= prices.by_prices(tests, np.inf, 48, Effort()) <= 1.2 * optimum


@pytest.mark.parametrize(("seed", "patience"), [(0, 3), (2, 3), (3, 2), (4, 3), (5, 2), (6, 5), (9, 3)])
def test_no_policy_beats_them(seed, patience):
    check_both_bounds(seed, patience)


@pytest.mark.parametrize("seed", range(6))
def test_a_persons_program_is_exact_and_its_chances_are_its_gradient(seed):
    _, _, tests = made_up(seed, 2 + (seed > 0), "abcde")
    random = np.random.default_rng(seed)
    for entries, person, room in prices._members(tests):
        price, taken = random.normal(0, 30 if seed % 2 else 1, len(entries)), np.empty(len(entries))

        @cache
        def best(left, seen, over, person=person, price=price):
            value, passed = 0.0, dict(seen)
            for way, arcs in enumerate(person.arc.tolist() * (left > 0)):
                if way not in over and all(passed.get(arc, True) for arc in arcs):
                    slot = 4 * way + (passed.get(arcs[0], 0) + 2 * passed.get(arcs[1], 0) & person.unsure[way])
                    ended = over | {way} if person.alone[way] else over
                    for entry in range(person.first[slot], person.first[slot + 1]):
                        later = (
                            chance * best(left - 1, seen | {(arcs[0], result & 1), (arcs[1], result >> 1)}, ended)
                            for result, chance in enumerate(person.stays[entry])
                            if chance
                        )
                        value = max(value, price[entry] + sum(later))
            return value

        assert best_tests(person, price, True, room, taken) == pytest.approx(
            best(person.tests, frozenset(), frozenset())
        )
        step = random.normal(0, 1e-5, len(price))
        above, below, _ = (best_tests(person, price + side * step, False, room, taken) for side in (1, -1, 0))
        assert (above - below) / 2 == pytest.approx(taken @ step, abs=1e-8)


def test_it_is_far_below_hindsight_where_few_arcs_can_be_tested():
    """Eight cycles of three share the arc a > b, and have two tests between them."""
    arcs = "ab " + " ".join(f"b{u} {u}a" for u in "cdefghij")
    plan, optimum = sp.kidney(arcs_of(arcs), success=0.5, patience=2, runs=50), 3 * 0.5 * (1 - 0.75**2)
    assert optimum - 1e-9 <= plan.upper_bound == plan.patience_bound <= 1.02 * optimum < 0.7 * plan.hindsight_bound


def test_several_donors_are_several_arcs():
    arcs = {"donor": ["a1", "a2", "b1"], "donor_for": ["a", "a", "b"], "recipient": ["b", "b", "a"]}
    assert 0.75 - 1e-9 <= sp.kidney(arcs, success=0.5, runs=48).patience_bound <= 0.76
