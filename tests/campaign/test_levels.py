"""Campaigns that choose what to offer, and those that score late arrivals."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.applications.offers import offers_problem
from tests.campaign.conftest import csv, refused

pytestmark = pytest.mark.filterwarnings("ignore:.*is read as the weight")


def rows(*people):
    """Aid doubles the chance, and costs 1 of the weight."""
    return [
        {"Student": name, "Email": f"{name}@x.org", "Aid": aid, "p": p, "weight": weight - bool(aid)}
        for name, weight in people
        for aid, p in ((0, 0.4), (1000, 0.8))
    ]


@pytest.fixture
def aid(start):
    table = rows(("Ada", 9), ("Bao", 7), ("Cleo", 5), ("Dev", 3))
    return start(offers_problem(table, one_of="Student", slots=2, budgets={"Aid": 1000}, waves=2))


def test_a_wave_has_a_row_a_person_and_replies_name_the_person(aid):
    first, second = aid.next()
    wave, (one, other) = aid.pending_sheet(), (each.partition("@")[0] for each in (first, second))
    assert (wave.texts("Student") + "@" + wave.texts("Aid")).tolist() == [first, second]
    assert aid.record(one, True)
    assert not aid.record(first, True)
    assert f"(offered Aid {first.partition('@')[2]})" in aid.why(one)
    for header, cell in (("Student", other), ("id", other), ("offer id", second), ("E-mail", f"{other}@x.org")):
        entries = aid.import_replies({header: [cell], "answer": ["no"]}, dry_run=True).entries
        assert [(entry.event, entry.id) for entry in entries] == [("no", second)]
    another = f"{one}@{1000 - int(first.partition('@')[2])}"
    refused(aid, "gets only one offer", "record", another, True)
    assert aid.back_out(one)
    assert [str(entry) for entry in aid.undo(one)] == [f"{first} backed out"]
    assert [usage.name for usage in aid.limits()] == ["total (successes)", "Aid (successes)"]


def test_the_status_sheet_has_a_row_a_person_and_reads_back(aid):
    aid.withdraw("Ada")
    wave = aid.next()
    assert not any(element.startswith("Ada") for element in wave)
    sheet = aid.sheet()
    assert sheet.texts("Student").tolist() == ["Ada", "Bao", "Cleo", "Dev"]
    offered = dict(element.split("@") for element in wave)
    assert sheet.texts("Aid").tolist() == [offered.get(name, "") for name in sheet.texts("Student")]
    assert (sheet.texts("status")[0], aid.status().withdrawn) == ("withdrawn", ["Ada"])
    assert aid.record_table(sheet) == aid.update(sheet) == aid.add(sheet) == {}


def test_an_offer_of_ones_own_must_say_its_level(aid):
    refused(aid, "say which level is meant: 'Dev@0' for Aid 0, 'Dev@1000' for Aid 1000", "reserve", "Dev")
    refused(aid, "say which level", "record_table", {"Student": ["Dev"], "answer": ["offered"]})
    refused(aid, "say which level", "change", "Dev", p=0.5)
    refused(aid, "unknown person 'Deb'. Did you mean 'Dev'", "why", "Deb")
    aid.record_table(csv("Student;Aid;answer", "Dev;1000,00;offered"))
    wave = aid.next()
    assert wave[0] == "Dev@1000"
    assert [element[-2:] for element in wave[1:]] == ["@0"]  # the budget is held


def test_the_spending_is_forecast_with_or_without_a_budget(start, aid):
    campaign = start(offers_problem(rows(("Ada", 9), ("Bao", 7)), one_of="Student", waves=1, melt=0.25))
    assert campaign.next() == ["Ada@1000", "Bao@1000"]
    campaign.record("Ada", True)
    spending = campaign.status().to_dict()["spending"]
    assert [spending[name] for name in ("name", "limit", "used", "reserved", "low", "high")] == [
        "Aid",
        None,
        1000,
        1000,
        0,
        2000,
    ]
    assert spending["expected"] == pytest.approx(1000 * 0.75 * (1 + 0.8), abs=30)
    assert aid.status().spending == aid.forecast().limits[1]


@pytest.mark.parametrize("waves", [3, None])
@pytest.mark.usefixtures("light_work", "few_runs")
def test_nobody_ever_gets_two_offers(start, waves):
    table = rows(*((f"P{n}", 20 - n) for n in range(12)))
    campaign = start(offers_problem(table, one_of="Student", slots=5, budgets={"Aid": 2000}, waves=waves), runs=100)
    asked = []
    while wave := campaign.next(3):
        people = [element.partition("@")[0] for element in wave]
        campaign.record_table({"Student": people, "answer": ["yes"] + ["no"] * (len(wave) - 1)})
        asked += people
    assert len(asked) == len(set(asked)) >= 9


def test_a_person_arrives_with_all_their_levels_and_is_undone_whole(aid):
    assert aid.add(rows(("Eve", 20), ("Ada", 9))) == {"added": 1}
    assert aid.problem().ids[-2:].tolist() == ["Eve@0", "Eve@1000"]
    assert aid.update({"Student": ["Eve"], "Aid": [0], "p": [0.1]}) == {"changed": 1}
    assert aid.problem().p[-2:].tolist() == [0.1, 0.8]
    refused(aid, "no such level", "update", {"Student": ["Eve"], "Aid": [5], "p": [0.1]})
    refused(aid, "also in element 1", "add", rows(("Fay", 2), ("Fay", 2)))
    aid.add(csv("Student,Aid,p,weight", 'Gus,"1,500.00",0.5,1'))
    assert aid.problem().ids[-1] == "Gus@1500"
    aid.undo("Gus")
    aid.undo()
    assert [str(entry) for entry in aid.undo("Eve")] == ["Eve was added"]
    assert len(aid.problem()) == 8


def test_numbered_people_are_never_taken_for_numbered_rows(start):
    table = {"person": [1, 1, 2, 2, 3, 3], "p": [0.9, 0.1] * 3, "weight": [5, 6] * 3}
    campaign = start(sp.Problem(table, waves=1, one_of="person"))
    assert sorted(campaign.next()) == ["1@1", "2@3", "3@5"]
    campaign.record(3, True)
    campaign.record_table({"id": [2], "answer": ["no"]})
    assert (campaign.status().chosen, campaign.status().pending) == (["3@5"], ["1@1"])
    refused(campaign, "both a person and another's id", "record_table", {"id": [3], "answer": ["no"]})
    campaign.add({"person": [4, 4], "p": [0.5, 0.2], "weight": [1, 2]})
    assert campaign.sheet().texts("person").tolist() == ["1", "2", "3", "4"]


def applicants(count, seed):
    random = np.random.default_rng(seed)
    table = {"id": [f"{seed}-{n}" for n in range(count)], "Score": random.uniform(5, 9, count).round(1).tolist()}
    return table | {"Home": random.choice(["near", "far"], count).tolist()}


@pytest.fixture(scope="module")
def history():
    past, random = applicants(200, 0), np.random.default_rng(5)
    grant = random.choice([0, 1000, 2000], 200)
    odds = 2 * (np.array(past["Home"]) == "near") + grant / 1000 - 2
    return past | {"Grant": grant, "Came": np.where(random.logistic(size=200) < odds, "yes", "no")}


@pytest.mark.parametrize("levels", [{}, {"levels": {"Grant": [0, 2000]}, "level_worth": -0.001}])
def test_late_arrivals_get_the_chances_that_they_would_have_had_at_the_start(start, history, levels):
    everybody, options = applicants(6, 1), {"history": history, "outcome": "Came", "slots": 2, "waves": 2, **levels}
    whole = offers_problem(everybody, **options)
    campaign = start(offers_problem({header: cells[:4] for header, cells in everybody.items()}, **options))
    late = {header: cells[4:] for header, cells in everybody.items()}
    refused(campaign, "learnt from 'Home', which it lacks", "add", {"id": late["id"], "Score": late["Score"]})
    receipt = sp.Campaign(campaign.path).import_arrivals(late)
    assert receipt.counts == {"added": 2}
    assert "the history that the campaign began with, of 200 rows" in receipt.lines()[-1]
    for name in ("ids", "p", "weight"):
        assert getattr(campaign.problem(), name).tolist() == getattr(whole, name).tolist()
    assert np.ptp(whole.p) > 0.2
    assert campaign.add(everybody) == {}
    assert campaign.update({"id": ["1-0"], "Score": [4]}) == {"changed": 2 if levels else 1}
    assert campaign.problem().weight[: 1 + bool(levels)].tolist() == [4, 2][: 1 + bool(levels)]
    with closing(sqlite3.connect(campaign.path)) as database:
        lesson = json.loads(database.execute("SELECT lesson FROM campaign").fetchone()[0])
    assert set(lesson["columns"]) == {"Score", "Home", "Came", *levels.get("levels", ())}
