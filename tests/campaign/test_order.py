"""Campaigns under an office's order, its `must` and its `never`."""

import hashlib
import json
import warnings

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.applications.matching import match_problem
from stochprobe.applications.offers import offers_problem
from stochprobe.files.tables import write_table
from stochprobe.table import as_table
from tests.campaign.conftest import refused, version

pytestmark = pytest.mark.filterwarnings("ignore::stochprobe.InputWarning")

NAMES = ["Ada", "Bao", "Cleo", "Dev", "Eve", "Finn", "Gus", "Hal"]


@pytest.fixture
def ranked():
    """Listed from the last to the first, with the weights against the order."""
    return {"Name": NAMES[::-1], "Place": [80, 70, 60, 50, 40, 30, 20, 10], "p": [0.5] * 8, "weight": range(9, 1, -1)}


def column(campaign, header):
    sheet = campaign.sheet()
    return dict(zip(sheet.texts("Name"), sheet.columns[header].tolist(), strict=True))


def passed_over(people, asked, held, wave, seats):
    """From the rule's own words. `held` are those whose seats are taken, or will be if they say yes."""
    for who, own in people.items():
        behind = [o for o in wave if people[o]["queue"] == own["queue"] and people[o]["rank"] > own["rank"]]
        behind = [other for other in behind if people[other]["rule"] != "must"]
        taken = sum(people[other]["seats"] for other in {*held, *wave} - {*behind})
        if who not in (*asked, *wave) and behind and own["rule"] != "never" and taken + own["seats"] <= seats:
            yield who


@pytest.mark.parametrize(("waves", "size", "seed"), [(3, 8, 0), (3, 30, 1), (None, 8, 2), (None, 16, 3)])
@pytest.mark.usefixtures("light_work", "few_runs")
def test_no_advice_passes_anyone_over_whatever_happens(start, waves, size, seed):
    random, seats = np.random.default_rng(seed), size

    def person(rule=""):
        figures = {"p": random.uniform(0.3, 0.9), "weight": random.uniform(1, 9), "rank": int(random.integers(size))}
        return figures | {"queue": str(random.choice(["x", "y"])), "seats": int(random.integers(1, 4)), "rule": rule}

    people = {f"e{n}": person({1: "must", 2: "must", 3: "never"}.get(n, "")) for n in range(size)}
    inner = [sp.Knapsack("seats", seats), sp.Cardinality(size // 2, over_cost=12)]
    rules = {"in_order": {"rank": "rank", "within": "queue"}, "must": ["e1", "e2"], "never": ["e3"], "melt": 0.1}
    table = [{"id": name} | own for name, own in people.items()]
    campaign = start(sp.Problem(table, inner, waves=waves, **rules), runs=100)
    asked, pending, chosen, advised = [], [], [], 0
    for turn in range(7):
        wave = [e for e in campaign.next(3, new_wave=turn == 1) if e not in asked]
        for batch in [wave] if waves else [[e] for e in wave]:
            # Without waves, not even one who is held back only by the pending answers may be passed.
            assert list(passed_over(people, asked, chosen + pending * bool(waves), batch, seats)) == []
            assert {"e1", "e2"} <= {*asked, *batch} or (not waves and batch[0] in ("e1", "e2"))
            asked, pending, advised = asked + batch, pending + batch, advised + len(batch)
            assert sum(people[e]["seats"] for e in chosen + pending) <= seats
        for element in pending[turn == 0 :]:
            campaign.record(element, yes := bool(random.random() < 0.4))
            chosen, pending = chosen + [element] * yes, [e for e in pending if e != element]
        if turn == 0:
            people["late"] = person() | {"rank": -1}
            campaign.add([{"id": "late"} | people["late"]])
        if turn == 1 and chosen:
            campaign.back_out(chosen.pop())
        if turn == 1 and not waves:
            own = max(set(people) - {*asked, "e3"}, key=lambda e: (people[e]["rank"], e), default=None)
            if own and sum(people[e]["seats"] for e in [own, *chosen, *pending]) <= seats:
                campaign.reserve(own)
                asked, pending = [*asked, own], [*pending, own]
    assert "e3" not in asked
    assert advised >= size // 2


def test_a_top_up_waits_for_one_who_is_held_back_by_the_pending_answers(start):
    table = {"id": list("abc"), "rank": [1, 2, 3], "seats": [2, 2, 1], "p": [0.5] * 3}
    campaign = start(sp.Problem(table, [sp.Knapsack("seats", 3)], in_order={"rank": "rank"}))
    assert campaign.next(3) == ["a"]  # c would fit, but b may still get in
    campaign.record("a", True)
    assert campaign.next(3) == ["c"]


def test_a_top_up_asks_no_other_before_all_who_must_be(start):
    table = {"id": list("abcd"), "p": [0.5] * 4, "weight": [9, 8, 1, 1]}
    campaign = start(sp.Problem(table, [sp.Cardinality(4)], must=["c", "d"]))
    first = campaign.next()
    assert (sorted(campaign.next(2)), len(campaign.next(4))) == (["c", "d"], 4)
    assert first in (["c"], ["d"])


def test_a_wave_is_in_queue_order_with_its_cut_off_and_a_waiting_list(start, ranked):
    campaign = start(offers_problem(ranked, slots=3, waves=2, in_order="Place", must=["Gus"], never=["Bao"]))
    assert version(campaign.path) == 3
    assert campaign.why("Cleo").endswith("they are in the next wave, which goes down to number 3")
    assert campaign.next() == campaign.pending_sheet().texts("Name").tolist() == ["Gus", "Ada", "Cleo"]
    assert campaign.status().to_dict()["cutoffs"] == [{"queue": None, "offers": 2, "last": "Cleo", "place": 3}]
    assert column(campaign, "waiting list") == dict.fromkeys(NAMES) | {"Dev": 1, "Eve": 2, "Finn": 3, "Hal": 4}
    # The second wave has as many offers as there are noes among three.
    later = {"Dev": 7 / 8, "Eve": 4 / 8, "Finn": 1 / 8, "Hal": 0, "Bao": 0}
    assert column(campaign, "chance of an offer") == dict.fromkeys(NAMES, 1) | later
    assert campaign.why("Eve") == (
        "'Eve' is number 5 in the queue, where offers have gone down to number 3; "
        "they are number 2 on the waiting list, and their chance of an offer later is about 50%"
    )
    assert "must get an offer in the first wave, outside any order; they have an offer" in campaign.why("Gus")
    assert "never to get an offer" in campaign.why("Bao")
    refused(campaign, "the rule `never`", "reserve", "Bao")
    refused(campaign, "the rule `never`", "record_table", {"Name": ["Bao"], "answer": ["no"]})
    assert campaign.record_table(campaign.sheet()) == campaign.update(campaign.sheet()) == {}


def test_why_tells_of_a_deadline_a_hard_limit_and_the_last_wave(start, ranked):
    table = ranked | {"deadline": [None] * 4 + [1] + [None] * 3, "Track": list("yyxyyyyx")}
    campaign = start(offers_problem(table, slots=3, quotas={"Track": {"x": 1}}, waves=2, in_order="Place"))
    campaign.record_table({"Name": campaign.next(), "answer": ["yes", "no", "yes"]})
    assert campaign.why("Dev").endswith(
        "their deadline was wave 1, which is past, so they have no chance of an offer later"
    )
    assert "an offer would break the limit of 1 on places for Track x, so they get none" in campaign.why("Finn")
    assert campaign.next() == ["Eve"]
    campaign.record("Eve", False)
    assert "number 2 on the waiting list, but the last wave has gone out" in campaign.why("Gus")
    assert campaign.why("Bao").endswith("gone down to number 5; they had an offer, and said no")


@pytest.mark.parametrize("waves", [2, None])
def test_an_offer_out_of_order_is_recorded_with_a_warning_that_names_who_was_passed(start, ranked, waves):
    campaign = start(offers_problem(ranked, slots=7, waves=waves, wave_size=waves, in_order="Place", never=["Dev"]))
    assert campaign.next(2) == ["Ada", "Bao"]
    with warnings.catch_warnings(action="error"):
        campaign.reserve("Cleo")
    with pytest.warns(sp.InputWarning, match="'Gus' is out of order, passing over 'Eve', 'Finn'\\."):
        campaign.record("Gus", True)
    receipt = campaign.import_replies({"Name": ["Hal", "Eve"], "answer": ["offered"] * 2}, dry_run=True)
    assert "passing over 'Finn'." in str(receipt.warnings[0])
    assert campaign.status().cutoffs[0].last == "Cleo"
    assert campaign.advice(5, new_wave=True) == ["Eve", "Finn"]


def test_nothing_may_take_the_place_of_one_who_must_get_an_offer(start, ranked):
    campaign = start(offers_problem(ranked, slots=2, waves=2, must=["Gus", "Ada"]))
    refused(campaign, "must get an offer", "reserve", "Bao")
    refused(campaign, "must get an offer", "set_limit", "places", 1)
    campaign.withdraw("Ada")
    campaign.reserve("Bao")
    assert campaign.next() == ["Bao", "Gus"]


def by_lot(names):
    return sorted(names, key=lambda name: hashlib.sha256(f"7:{name}".encode()).hexdigest())


@pytest.mark.parametrize(
    ("rule", "queue"),
    [
        ({"in_order": "Mark", "highest_first": True}, ["Ada", "Zed", "Bao", "Cleo", "Dev"]),
        ({"in_order": "Signed up"}, ["Zed", "Dev", "Cleo", "Bao", "Ada"]),
        ({"as_listed": True}, ["Ada", "Bao", "Cleo", "Dev", "Zed"]),
        ({"lottery": 7}, by_lot(["Ada", "Bao", "Cleo", "Dev", "Zed"])),
        ({"as_listed": True, "reserve": {"Grant:yes": 0.5}}, ["Dev", "Ada", "Zed", "Bao", "Cleo"]),
    ],
)
def test_a_late_arrival_takes_their_place_as_the_campaign_began(start, rule, queue):
    days = ["28/02/2027", "27/02/2027", "14/02/2027", "03/02/2027"]
    table = {"Name": NAMES[:4], "Mark": [9, 7, 6, 5], "Signed up": days, "Grant": ["no", "no", "no", "yes"]}
    campaign = start(offers_problem(table, slots=3, waves=2, chances="60%", **rule))
    first = campaign.next()
    assert first == [name for name in queue if name != "Zed"][:3]
    late = {"Name": ["Zed"], "Mark": [8], "Signed up": ["28/01/2027"], "Grant": ["Yes"]}
    notes = sp.Campaign(campaign.path).import_arrivals(late).notes
    assert f"'Zed' is number {queue.index('Zed') + 1}." in notes[-1]
    assert notes[-1].startswith("Ahead of the cut-off") == (queue.index("Zed") < queue.index(first[-1]))
    assert ("lead any next wave" in campaign.why("Zed")) == notes[-1].startswith("Ahead")
    campaign.record_table({"Name": first, "answer": ["no"] * 3})
    assert ("lead the next wave" in campaign.why("Zed")) == notes[-1].startswith("Ahead")
    assert (campaign.problem().p.tolist(), campaign.add(late)) == ([0.6] * 5, {})
    assert campaign.next() == [name for name in queue if name not in first]


def test_a_newcomers_date_may_be_written_another_way_unless_that_leaves_a_doubt(start):
    table = {"Name": NAMES[:3], "Signed": ["2027-02-03 09:00", "2027-02-14 10:00", "2027-03-20 08:30"]}
    campaign = start(offers_problem(table, in_order="Signed", chances="60%", waves=1))
    refused(campaign, "the order depends on which", "add", {"Name": ["Yan"], "Signed": ["02/04/2027 9:00"]})
    campaign.add({"Name": ["Zed"], "Signed": ["2/14/2027 9:59 AM"]})
    assert campaign.next() == ["Ada", "Zed", "Bao", "Cleo"]


def test_a_match_keeps_its_exceptions_and_its_melt(start):
    pairs = {"u": list("aab"), "v": list("xyy"), "p": [0.5] * 3, "weight": [9, 1, 5]}
    campaign = start(match_problem(pairs, waves=2, must=["a & y"], never=["b & y"], melt=0.2))
    assert campaign.next() == ["2"]
    campaign.record("2", False)
    assert (campaign.next(), campaign.status().expected_final) == (["1"], pytest.approx(0.5 * 0.8 * 9))
    assert campaign.why("3").startswith("'b with y' (id 3) is among those who are never")


def test_a_newcomer_needs_what_the_rules_go_by_and_falls_under_them(start):
    table = {
        "Name": NAMES[:3],
        "Score": [9, 8, 7],
        "p": [0.5] * 3,
        "Leaves": [0.1] * 3,
        "Fees": ["paid", "paid", "due"],
    }
    rules = {"in_order": "Score", "highest_first": True, "melt": "Leaves", "never": ["Fees=due"]}
    campaign = start(offers_problem(table, slots=5, waves=2, **rules))
    late = {"Name": ["Yan", "Zed"], "Score": [10, 11], "p": [0.5] * 2, "Leaves": [0.3, 0], "Fees": ["paid", "Due"]}
    for lacking in ("Score", "Leaves", "Fees"):
        refused(campaign, f"needs a column '{lacking}'", "add", {h: cells for h, cells in late.items() if h != lacking})
    error = refused(campaign, "Leaves", "add", late | {"Leaves": [0.3, None]})
    assert (error.row, error.column) == (2, "Leaves")
    assert "never to get an offer: 'Zed'" in campaign.import_arrivals(late).notes[0]
    assert campaign.problem().office.stay[3] == pytest.approx(0.7)
    campaign.change("Bao", weight=12)
    (doubt,) = campaign.import_arrivals({"Name": ["Ada"], "p": [0.5], "Leaves": [0.9]}).warnings
    assert "the new values under 'Leaves' are ignored" in str(doubt)
    assert campaign.next() == ["Bao", "Yan", "Ada"]


def test_a_problem_files_newcomer_brings_a_rank(start, ranked):
    campaign = start(sp.Problem(ranked, [sp.Cardinality(2)], in_order={"rank": "Place"}))
    refused(campaign, "needs a column 'Place'", "add", {"Name": ["Zed"], "p": [0.1], "weight": [1]})
    error = refused(
        campaign, "everyone needs a rank", "add", {"Name": ["Zed"], "p": [0.1], "weight": [1], "Place": [None]}
    )
    assert error.row == 1
    campaign.add({"Name": ["Zed"], "p": [0.1], "weight": [1], "Place": [15]})
    assert campaign.next(2) == ["Ada", "Zed"]


def test_the_commands_say_the_cut_off_and_count_those_who_stay(command, ranked, tmp_path):
    write_table(table := tmp_path / "list.csv", as_table(ranked))
    store, rules = tmp_path / "a.campaign", ["--in-order", "Place", "--melt", "25%"]
    assert command("offers", table, *rules, "--slots", 2, "--waves", 1, "--campaign", store)[0] == 0
    assert "Cut-off: down to number 2, Bao" in command("campaign", "next", store)[1]
    cutoffs = json.loads(command("campaign", "next", store, "--json")[1])["cutoffs"]
    assert cutoffs == [{"queue": None, "offers": 2, "last": "Bao", "place": 2}]
    command("campaign", "record", store, "Bao", "no")
    assert "passing over 'Cleo'" in command("campaign", "record", store, "Dev", "yes")[2]
    command("campaign", "record", store, "Ada", "yes")
    said = " ".join(command("campaign", "status", store)[1].split())
    assert "Expected in the end 5.2500 (exact), of those who stay" in said  # 0.75 * (2 + 5)
    assert "acceptances 2 0 1.50 0 to 2" in said
    assert json.loads(command("campaign", "status", store, "--json")[1])["staying"] == 1.5
