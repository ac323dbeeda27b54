"""Pools over time: the rules of a replay, what a policy may see, and who gains."""

import json
from pathlib import Path

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.effort import Effort
from stochprobe.exchange.choice import DEFAULT, TODAY, Method
from stochprobe.exchange.criteria import UK, Objective
from stochprobe.exchange.over_time.policy import MatchRuns
from stochprobe.exchange.over_time.process import Timeline
from stochprobe.exchange.rules import Rules, first_knowledge
from stochprobe.files.pools.donors import document_pool
from stochprobe.spec import Kidney
from tests.conformance import conforms
from tests.exchange.brute import arcs_of, best_packing, every_exchange, random_arcs

EXAMPLE = Path(__file__).parents[2] / "examples/programme.json"


def pool_of(arcs, failing=None, **stays):
    """A stay is the arrival, the departure and the periods away."""
    facts = {
        name: dict(zip(("arrival", "departure", "temporary_departures"), stays.get(name, (0, 99)), strict=False))
        for name in set(arcs) - {" "}
    }
    return sp.Pool(
        arcs_of(arcs), recipient_facts=facts, donor_facts=facts, failing=None if failing is None else arcs_of(failing)
    )


def performed(pool, success=0.9, **options):
    return [
        (done.period, "".join(done.exchange))
        for done in sp.kidney_over_time(pool, success=success, **options).performed
    ]


@pytest.mark.parametrize(
    ("stay", "options", "period"),
    [
        ((1,), {"every": 4}, 4),
        ((1, 5), {"every": 4}, 4),
        ((1, 4), {"every": 4}, None),  # gone from the period of departure
        ((1, 99, [4, 8]), {"every": 4}, 12),
        ((1,), {"every": 4, "until": 3}, None),
        ((10**9,), {}, 10**9),
    ],
)
def test_a_swap_waits_for_a_match_run_with_both_there(stay, options, period):
    assert performed(pool_of("ab ba", "", a=(0,), b=stay), **options) == [(period, "ab")] * (period is not None)


@pytest.mark.parametrize("policy", ["auto", "most-transplants"])
def test_fallback_is_at_once_and_among_the_members_alone(policy):
    assert performed(pool_of("ab bc ca ba", "ca"), policy=policy) == [(0, "ab")]
    assert performed(pool_of("Xa ab", "ab"), policy=policy) == [(0, "Xa")]
    assert performed(pool_of("ab bc ca ad da", "bc"), policy=policy, every=5) == [(5, "ad")]
    assert performed(pool_of("Xa ab", "ab"), policy=policy, patience=1) == []
    assert performed(pool_of("Xa ab", "ab"), policy=policy, patience=1, partial_chains=True) == [(0, "Xa")]


def test_known_departures_put_the_one_who_is_leaving_first():
    for hurried, other in ("bc", "cb"):
        pool = pool_of(f"ab ba ac ca d{other} {other}d", "", d=(1,), **{hurried: (0, 1)})
        assert sp.kidney_over_time(pool, success=1, known_departures=True).value == 4


def test_drawn_failures_against_a_closed_form():
    replay = sp.kidney_over_time(pool_of("ab bc ca ba", c=(0, 1)), success=0.6, runs=120, policy="most-transplants")
    assert replay.value == pytest.approx(3 * 0.6**3 + 2 * 0.6**2 * (1 - 0.6**2), abs=3 * replay.stderr)
    assert replay.hindsight_bound == pytest.approx(replay.value)


@pytest.mark.parametrize("seed", range(6))
def test_a_replay_keeps_the_rules_and_its_bound_is_the_best_with_hindsight(seed):
    random, arcs = np.random.default_rng(seed), random_arcs(seed, "abcdefg", 0.5)
    failing = [arc for arc in arcs if random.random() < 0.3]
    stays = {
        name: (int(first := random.integers(4)), int(first + random.integers(1, 7)), [2] * (name < "c"))
        for name in "abcdefgX"
    }
    replay = sp.kidney_over_time(pool_of(" ".join(arcs), failing, **stays), every=2, success=0.7)

    def there(members, period):
        return period % 2 == 0 and all(
            stays[m][0] <= period < stays[m][1] and period not in stays[m][2] for m in members
        )

    found = list(every_exchange(set(arcs) - set(failing), 3, 2))
    assert replay.upper_bound == best_packing([e for e in found if any(there(e[0], t) for t in range(12))], len)
    assert max(replay.value, replay.baseline_value) <= replay.upper_bound
    members = [member for done in replay.performed for member in done.exchange]
    assert len(members) == len(set(members))
    assert replay.value == sum(map(str.islower, members))
    for done in replay.performed:
        assert there(done.exchange, done.period)
        assert {u + v for u, v in done.transplants} in [set(used) for _, used in found]


def test_the_policy_sees_neither_who_will_come_nor_what_will_fail():
    document = json.loads(EXAMPLE.read_text()) | {"failing_transplants": []}
    early = [done for done in performed(document_pool(document), every=3) if done[0] <= 9]
    late = {name for name, facts in document["recipients"].items() if facts["arrival"] > 9}
    for name, donor in list(document["data"].items()):
        donor["matches"] = [match for match in donor["matches"] if match["recipient"] not in late]
        if late & set(donor.get("sources", [])):
            del document["data"][name]
    document["recipients"] = {name: facts for name, facts in document["recipients"].items() if name not in late}
    assert len(early) > 2
    assert [done for done in performed(document_pool(document), every=3) if done[0] <= 9] == early
    # Had it seen that a > c fails, it would have tried the swap while d was still there.
    assert performed(pool_of("ac cb ba ad da", "ac", d=(0, 1))) == []


@pytest.mark.filterwarnings("ignore:the pool gives no arrival")
def test_the_groups_add_up_by_hand():
    arcs = arcs_of("ab ba cd", cpra=[80, 10, 90], blood_group=["O+", "a", "0"], arrival=[1, 3, 0], departure=[9, 9, 2])
    groups = {group.name: group for group in sp.kidney_over_time(arcs, every=4, success=1).groups}
    fates = {name: (group.recipients, *group.plan[::2]) for name, group in groups.items()}
    assert fates == {
        "all": (4, 2, 2, 1),
        "0-24": (1, 1, 1, 0),
        "75-100": (2, 1, 3, 1),
        "unknown": (1, 0, None, 0),
        "O": (2, 1, 3, 1),
        "A": (1, 1, 1, 0),
    }


@pytest.mark.parametrize("method", [DEFAULT, TODAY, Method("ranked", Objective(UK))], ids=lambda method: method.name)
def test_its_policies_conform(method):
    pool = sp.load_pool(EXAMPLE)
    process = Timeline(
        Rules.of(pool, Kidney(None, cycle_cap=3, chain_cap=3, partial_chains=False)),
        first_knowledge(pool, 0.6, 4)[0],
        4,
        4,
        True,
    )
    assert conforms(MatchRuns(process, method, Effort()), runs=5).value > 0


def test_with_no_time_it_claims_nothing():
    replay = sp.kidney_over_time(sp.load_pool(EXAMPLE), time_limit=0)
    assert (replay.cut_short, replay.value, replay.certified_ratio, replay.upper_bound) == (True, 0, 0, 72)
    assert "stopped before period 0" in str(replay.summary(full=True))


def test_a_pool_with_no_times_gets_a_warning():
    with pytest.warns(sp.InputWarning, match="does not say when"):
        assert sp.kidney_over_time(arcs_of("ab ba bc ca"), success=1).value == 3
    with pytest.warns(sp.InputWarning, match="does not say when"):
        assert "as many as" in str(sp.kidney_over_time(arcs_of("")).summary(full=True))


def test_those_with_no_arrival_are_named():
    arcs = {"donor": ["kim", "lee", "ole", "zoe"], "recipient": ["lee", "kim", "kim", "lee"], "arrival": [2, "", "", 2]}
    with pytest.warns(sp.InputWarning, match="no arrival for 'kim', 'ole' and 'zoe', so they are there from period 0"):
        assert performed(arcs | {"altruist": [0, 0, 0, 1]}, success=1, chain_cap=0) == [(2, "kimlee")]
    with pytest.warns(sp.InputWarning, match="no arrival for 'b',"):
        assert performed(pool_of("ab ba", a=(3,), b=(None, 9)), success=1) == [(3, "ab")]
