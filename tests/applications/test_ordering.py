import hashlib
import json
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stochprobe as sp
from stochprobe.applications.offers import offers_problem
from stochprobe.applications.ordering import ranked

NAMES = ["Ada", "Bao", "Cleo", "Dév"]


def posed(columns=None, /, **options):
    with warnings.catch_warnings(action="error"):
        return offers_problem({"Name": NAMES} | (columns or {}), chances=0.5, **options)


def places(*columns, **options):
    """From the words alone, as they come back from JSON; the problem must agree."""
    problem = posed(*columns, **options)
    found = ranked(problem.words.table, json.loads(json.dumps(problem.words.ordering))).tolist()
    assert [sorted(set(found)).index(place) for place in found] == problem.office.order.rank.tolist()
    return found


@pytest.mark.parametrize(
    "cells",
    [
        [10, 2, 2, 1.5],
        ["10th", "=2", "2=", "#1"],
        ["2/3/2026 9:00", "27/2/2026 14:00", "27/2/2026 2:00 PM", "27/2/2026 9:00"],
    ],
)
def test_the_lowest_or_earliest_is_first_and_ties_share_a_place(cells):
    assert places({"Turn": cells}, in_order="turn") == [4, 2, 2, 1]
    assert places({"Turn": cells}, in_order="turn", highest_first=True) == [1, 2, 2, 4]


def test_each_queue_is_ranked_apart():
    assert places({"Room": list("abab")}, as_listed=True, within="room") == [1, 1, 2, 2]


@pytest.mark.parametrize("seed", [0, "007", "spring draw"])
def test_anyone_can_check_a_lottery(seed):
    drawn = sorted(NAMES, key=lambda name: hashlib.sha256(f"{seed}:{name}".encode()).digest())
    assert places(lottery=seed) == [drawn.index(name) + 1 for name in NAMES]
    drawn.sort(key=lambda name: name != "Cleo")
    assert places({"Tier": [2, 2, 1, 2]}, in_order="tier", lottery=seed) == [drawn.index(name) + 1 for name in NAMES]


@given(st.lists(st.booleans(), min_size=1, max_size=120).filter(any), st.sampled_from([0, 7, 20, 35, 100]))
def test_a_reserve_follows_its_definition(member, percent):
    left, called = list(range(len(member))), []
    while left:
        owed = 100 * sum(member[each] for each in called) < percent * (len(called) + 1)
        called.append(next((each for each in left if owed and member[each]), left[0]))
        left.remove(called[-1])
    table = {"Name": range(len(member)), "Grant": ["yes" if each else "no" for each in member]}
    found = places(table, as_listed=True, reserve={"grant:YES": f"{percent}%"})
    assert found == [called.index(each) + 1 for each in range(len(member))]


def test_a_place_owed_to_two_groups_goes_to_one_who_is_in_both():
    table = {"Grant": list("nyny"), "Local": list("nnyy")}
    assert places(table, as_listed=True, reserve={"Grant": {"y": 0.5}, "Local": {"y": 0.5}}) == [2, 3, 4, 1]


def test_the_rule_is_stated_whole():
    table = {"Signed": [f"{day}/03/2026" for day in (13, 14, 14, 2)], "Room": list("aaab"), "Grant": list("nyny")}
    assert posed(table, in_order="signed", lottery=7, within="room", reserve={"Grant:y": 0.2}).words.rule == (
        "Offers go in order of 'Signed', earliest first (2 March 2026 to 14 March 2026), with a queue for each 'Room'. "
        "Ties are broken by a lottery with the seed '7' (the lowest SHA-256 of '7:ID' first). Of the places down to "
        "any point, the order reserves 20% for Grant 'y', while any of them are left."
    )
    assert posed(table, in_order="signed").words.rule.endswith("The plan chooses among ties.")


def test_only_those_outside_the_order_need_no_rank():
    table = {"Rank": [None, 2, 1, "n/a"]}
    assert places(table, in_order="Rank", must="Ada", never="Dév") == [3, 2, 1, 3]
    with pytest.raises(sp.InputError, match="4, column 'Rank': found 'n/a', but everyone needs a place"):
        posed(table, in_order="Rank", must="Ada")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"in_order": "Rnak"}, "Did you mean 'Rank'"),
        ({"in_order": "Grant"}, "column 'Grant': found 'n', but an order needs numbers, or dates"),
        ({"in_order": "Rank", "as_listed": True}, "two orders; give --as-listed or --in-order"),
        ({"lottery": 1, "as_listed": True}, "two orders; give --as-listed or --lottery"),
        ({"lottery": " "}, "seed is a text"),
        ({"as_listed": True, "highest_first": True}, "Name it with --in-order"),
        ({"within": "Grant"}, "queues need an order"),
        ({"reserve": {"Grant:y": 0.2}}, "needs an order"),
        ({"as_listed": True, "within": "Room"}, "column 'Room': found an empty cell, but everyone needs a queue"),
        ({"as_listed": True, "reserve": {"Grant": 0.2}}, "as in Grant:VALUE=20%"),
        ({"as_listed": True, "reserve": {"Grant:z": 0.2}}, "applies to nobody"),
        ({"as_listed": True, "reserve": {"Grant:y": 20}}, "such as 20%"),
        ({"as_listed": True, "reserve": {"Grant:y": 0.6, "Grant:n": 0.6}}, "sum to 120%"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(sp.InputError, match=message):
        posed({"Rank": [1, 2, 3, 4], "Grant": list("nyny"), "Room": ["a", "", "a", "a"]}, **options)


@pytest.mark.parametrize(("header", "turned"), [("Exam mark", False), ("Rank", True)])
def test_an_order_that_seems_upside_down_gets_a_warning(header, turned):
    with pytest.raises(sp.InputWarning, match="comes first"):
        posed({header: [1, 2, 3, 4]}, in_order=header, highest_first=turned)
    posed({header: [1, 2, 3, 4]}, in_order=header, highest_first=not turned)
