"""Scores and ranked criteria, against brute force over every exchange and every choice of donors."""

import csv
from functools import cache
from itertools import pairwise, product
from math import prod

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.exchange.criteria import CRITERIA, UK
from tests.exchange.brute import arcs_of, best_packing, every_exchange


class MadeUp:
    """A donor is their pair's letter and a digit. Pair f has no donor."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        donors = [pair + str(n) for pair in "abcde" for n in range(random.integers(1, 3))] + ["X0", "Y0"]
        self.age = {donor: int(random.integers(20, 70)) for donor in donors}
        arcs = [(d, r) for d in donors for r in "abcdef" if d[0] != r and random.random() < 0.3]
        self.score = {arc: int(random.integers(0, 4)) * 3 for arc in arcs}
        self.p = {arc: random.uniform(0.3, 1) for arc in arcs}
        self.links = {donor[0] + recipient for donor, recipient in arcs}
        self.pool = sp.Pool(
            [{"donor": d, "recipient": r, "score": self.score[d, r], "p": self.p[d, r]} for d, r in arcs],
            {donor: donor[0] if donor.islower() else None for donor in donors},
            donor_facts={donor: {"age": age} for donor, age in self.age.items()},
        )

    def exchanges(self, cycle_cap, chain_cap):
        """Each as its members, and the donors that they use."""
        for members, _ in every_exchange(self.links, cycle_cap, chain_cap):
            for donors in product(*([d for d in self.age if d[0] == m] or [m] for m in members)):
                if set(self.arcs(donors)) <= set(self.score):
                    yield members, donors

    def steps(self, donors):
        return list(pairwise(donors if donors[0][0].isupper() else donors + donors[:1]))

    def arcs(self, donors):
        return [(giver, own[0]) for giver, own in self.steps(donors)]

    def count(self, donors, criterion):
        members, chain, back = [donor[0] for donor in donors], donors[0][0].isupper(), 0
        if len(members) == 3:
            a, r, s = members
            back = (chain or r + a in self.links) + (s + r in self.links) + (a + s in self.links)
        score = sum(map(self.score.get, self.arcs(donors)))
        gaps = [abs(self.age[giver] - self.age[own]) for giver, own in self.steps(donors) if own in self.age]
        return {
            "effective-two-ways": len(members) <= 2 + chain or back > 0,
            "transplants": len(members) - chain,
            "three-ways": len(members) == 3,
            "back-arcs": back,
            "uk-score": score + sum(3 * (gap <= 20) + (70 - gap) ** 2 / 1e5 for gap in gaps),
            "score": score,
        }[criterion]

    def best(self, ranking, cycle_cap, chain_cap):
        signs = np.array([-1 if name == "three-ways" else 1 for name in ranking])
        found = [
            (set(members), signs * [self.count(donors, name) for name in ranking])
            for members, donors in self.exchanges(cycle_cap, chain_cap)
        ]

        @cache
        def best(free):
            if not free:
                return (0,) * len(ranking)
            mine = (own + best(free - m) for m, own in found if min(free) in m and m <= free)
            return max([best(free - {min(free)}), *(tuple(values.round(8)) for values in mine)])

        return dict(zip(ranking, signs * best(frozenset("abcdefXY")), strict=True))


def check_a_ranking(seed, chain_cap):
    random, made_up = np.random.default_rng(seed), MadeUp(seed)
    ranking = [UK, [CRITERIA[seed // 3 % 6]], random.permutation(CRITERIA).tolist()][seed % 3]
    caps = {"cycle_cap": 3 + seed % 2, "chain_cap": chain_cap}
    plan = sp.kidney(made_up.pool, success=1, objective=ranking, **caps)
    assert plan.criteria == pytest.approx(made_up.best(ranking, **caps), abs=1e-7)
    assert plan.criteria_optimal
    assert plan.upper_bound == plan.baseline_value == made_up.best(["transplants"], **caps)["transplants"]
    assert plan.value == len(plan.crossmatches) <= plan.upper_bound
    assert len(plan.problem) >= len(plan.next_round)


@pytest.mark.parametrize("seed", range(18))
def test_each_criterion_against_brute_force(seed):
    check_a_ranking(seed, 2 + seed % 4 // 3)


@pytest.mark.parametrize("seed", range(18, 36))
def test_each_criterion_with_chains_that_are_not_listed(seed, unlisted):
    check_a_ranking(seed, 3 + seed % 3)


@pytest.mark.parametrize("seed", range(4))
def test_the_score_is_planned_in_expectation(seed):
    made_up, partial = MadeUp(seed), bool(seed % 2)

    def expected(donors):
        arcs = made_up.arcs(donors)
        needs = [arcs[: place + 1] if partial and donors[0][0].isupper() else arcs for place in range(len(arcs))]
        return sum(made_up.score[arc] * prod(map(made_up.p.get, need)) for arc, need in zip(arcs, needs, strict=True))

    plan = sp.kidney(made_up.pool, objective="score", patience=1, partial_chains=partial, runs=2)
    assert plan.expected_score == pytest.approx(best_packing(list(made_up.exchanges(3, 2)), expected))
    assert plan.default_value >= plan.value - 1e-9


def test_the_expected_score_counts_later_rounds():
    plan = sp.kidney(arcs_of({"Xa": 0.5, "Xb": 0.5}, score=[8, 2]), objective="score", runs=200)
    assert plan.expected_score == pytest.approx(0.5 * 8 + 0.25 * 2, abs=3 * plan.expected_score_stderr)
    assert plan.value == pytest.approx(0.75, abs=3 * plan.stderr)


def test_a_score_may_risk_a_donor_who_is_not_sure():
    arcs = {"donor": ["a1", "a2", "b1"], "donor_for": ["a", "a", "b"], "recipient": ["b", "b", "a"]}
    plan = sp.kidney(arcs | {"p": [1, 0.5, 1], "score": [1, 9, 0]}, objective="score", runs=100)
    assert (plan.crossmatches[0].donor, plan.guarantee) == ("a2", None)
    assert plan.expected_score == pytest.approx(5, abs=3 * plan.expected_score_stderr)
    assert plan.value == pytest.approx(2, abs=3 * plan.stderr)


def test_a_transplant_that_scores_nothing_is_still_made():
    assert sp.kidney(arcs_of("ab ba cd dc", score=[1, 1, 0, 0]), objective="score", success=1).value == 4


@pytest.mark.parametrize(
    ("arcs", "values"),
    [("12 23 31 21 45 56 64 54 78 89 97 87 36 69 93", [3, 9, 1, 0, 36.441]), ("12 23 31 x1", [1, 3, 1, 1, 12.147])],
)
def test_readings_of_the_uk_rules(arcs, values):
    rows = [
        {"donor": u, "donor_for": u.replace("x", "2"), "recipient": v, "score": 1, "donor_age": 50}
        for u, v in arcs.split()
    ]
    assert sp.kidney(rows, objective="uk", success=1).criteria == dict(zip(UK, values, strict=True))


def test_the_summary_says_what_a_ranking_costs():
    arcs = arcs_of("ab ba bc cd db")
    plan = sp.kidney(arcs, objective="effective-two-ways", success=1)
    assert (plan.value, plan.default_value, plan.guarantee) == (2, 3, None)
    assert (plan.criteria, plan.default_criteria) == ({"effective-two-ways": 1}, {"effective-two-ways": 0})
    assert "costs 1 transplant against the default" in str(plan.summary())
    assert "below today's practice" in str(plan.summary())


def test_a_ranking_ignores_the_chances():
    plan = sp.kidney(arcs_of("ab ba bc ca"), objective="transplants,back-arcs", success=0.5, patience=1, runs=2)
    assert (plan.value, plan.default_value) == (3 / 8, 2 / 4)


def test_every_reference_value(shared):
    with (shared / "data/programmes/criteria.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    for name, cycle_cap, chain_cap, *values in rows:
        pool, caps = (
            sp.load_pool(shared / "data/programmes" / name),
            {"cycle_cap": int(cycle_cap), "chain_cap": int(chain_cap)},
        )
        plans = [sp.kidney(pool, success=1, objective=goal, **caps) for goal in ("uk", "transplants", "score")]
        assert [value for plan in plans for value in plan.criteria.values()] == pytest.approx(
            list(map(float, values)), abs=1e-6
        )
    assert len(rows) == 3


@pytest.mark.parametrize(
    ("columns", "choices", "message"),
    [
        ({}, {"objective": "score"}, "needs a column 'score'"),
        ({"score": [1, 2]}, {"objective": "uk"}, "needs every donor's age.*'a'"),
        ({}, {"objective": "transplants,backarcs"}, "Did you mean 'back-arcs'"),
        ({}, {"objective": "uk,transplants"}, "ranks 'transplants' twice"),
        ({}, {"objective": 3}, "must name criteria"),
        ({}, {"objective": "back-arcs", "policy": "look-ahead"}, "followed as written"),
    ],
)
def test_refusals(columns, choices, message):
    with pytest.raises(sp.InputError, match=message):
        sp.kidney(arcs_of("ab ba", **columns), **choices)
