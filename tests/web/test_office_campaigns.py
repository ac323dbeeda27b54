"""A campaign's pages under an office's rules."""

import threading

import pytest
from playwright.sync_api import expect

import stochprobe as sp
from stochprobe.applications.offers import offers_problem
from stochprobe.campaign import state
from stochprobe.files.examples import example_folder
from tests.web.browsing import click, server_here

pytestmark = [pytest.mark.usefixtures("light_work"), pytest.mark.filterwarnings("ignore::stochprobe.InputWarning")]


def test_the_waiting_list_fills_in_and_a_late_arrival_leads_the_next_wave(page, folder, monkeypatch):
    table = {"Name": ["Dev", "Cleo", "Bao", "Ada"], "Rank": [40, 30, 20, 10]}
    problem = offers_problem(table, in_order="Rank", chances="50%", melt=0.25, slots=2, waves=2)
    sp.Campaign.start(problem, folder / "a.campaign").next()
    go, usual = threading.Event(), state.offer_chances
    monkeypatch.setattr(state, "offer_chances", lambda outlook: go.wait() and usual(outlook))
    with server_here(folder) as port:
        try:
            page.goto((home := f"http://127.0.0.1:{port}/campaigns/a.campaign") + "/people")
            expect(cleo := page.get_by_role("row", name="Cleo")).to_contain_text("…")
        finally:
            go.set()
        expect(cleo).to_contain_text("175%3")  # first to wait, asked unless both say yes, and third in the queue
        expect(page.locator("tbody th")).to_have_text(["Ada", "Bao", "Cleo", "Dev"])
        click(page, "No from Ada")
        click(page, "Yes from Bao")
        click(page, "Changes", "link")
        page.get_by_role("textbox").first.fill("Zed, 15")
        click(page, "Check the sheet")
        expect(page.locator("#outcome")).to_contain_text("so they lead the next wave: 'Zed' is number 2")
        click(page, "Record this")
        expect(page.locator("#cutoffs")).to_contain_text("down to number 3, Bao")
        expect(page.locator("#tiles")).to_contain_text("Expected to stay")
        page.goto(f"{home}/person?id=Cleo")
        expect(page.locator("#standing")).to_contain_text("number 2 on the waiting list. Chance of an offer: <1%")
        click(page, "Was asked; no answer yet")
        expect(page.locator("#notice")).to_contain_text("out of order, passing over 'Zed'")


def test_levels_go_by_the_person_and_newcomers_are_scored_without_the_draft(client, folder):
    history = sp.read_table(example_folder() / "aid-history.csv").take(slice(200))
    table = {"id": ["Ada", "Bao", "Cleo"], "income": ["low", "high", "low"]}
    options = {"history": history, "outcome": "answer", "levels": {"aid": [0, 5000]}, "budgets": {"aid": 5000}}
    options["never"] = ["Cleo"]
    campaign, home = sp.Campaign.start(offers_problem(table, **options, waves=2), folder / "a.db"), "/campaigns/a.db"
    assert "1 to 3 of 3" in client.get(f"{home}/people").text
    assert "Among those who never get an offer" in client.get(f"{home}/person?id=Cleo").text
    assert "Level offered" in client.get(f"{home}/person?id=Bao").text
    assert "Choose the level for Bao" in client.post(home, data={"action": "yes", "who": "Bao@0", "level": ""}).text
    assert "Recorded: 1 added" in client.post(f"{home}/arrivals", data={"text": "Dev, high"}).text
    client.post(home, data={"action": "pending", "who": "Bao@0", "level": "Bao@5000"})
    stale = client.post(home, data={"action": "yes", "who": "Bao@0", "level": "Bao@0"})
    assert "was offered aid 5000, and gets only one offer" in stale.text
    client.post(f"{home}/replies", data={"text": "Bao yes"})
    assert (campaign.status().chosen, campaign.problem().ids[-1]) == (["Bao@5000"], "Dev@5000")
    assert "Spent of aid budget 5,000 so far" in client.words(client.get(f"{home}?wait=1"))
    assert "Spent of aid budget 5,000" in client.words(client.get(f"{home}/report"))
