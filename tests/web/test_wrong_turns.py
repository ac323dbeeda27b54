"""What goes wrong in an office, in a real browser at a phone's width. The tests share a server."""

import json
import mimetypes
import re
from itertools import count

import pytest
from playwright.sync_api import expect

import stochprobe as sp
from stochprobe.applications.offers import offers_problem
from tests.web.browsing import click, downloaded, server_here

pytestmark = [pytest.mark.usefixtures("light_work"), pytest.mark.filterwarnings("ignore::stochprobe.InputWarning")]

STAFF = "Name,Chance,Score,Team\nAda,50%,10,red\nBao,50%,8,red\nCleo,50%,6,blue\nDev,50%,4,blue\n"
GUESTS = {
    "Name": ["José Ruiz", "Nora O\u2019Brien", "Søren", "Ann Lee"],
    "Email": ["jr@x.org", "nob@x.org", "s@x.org", "al@x.org"],
    "Chance": [0.5, 0.5, 0.5, 0.5],
    "Score": [10, 9, 8, 7],
}
_numbers = count()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The server's address and folder."""
    with server_here(folder := tmp_path_factory.mktemp("site")) as port:
        yield f"http://127.0.0.1:{port}", folder


@pytest.fixture
def draft(page, site):
    def draft(text=STAFF, **others):
        page.goto(site[0])
        for slot, content in {"file": text, **others}.items():
            choose(page, f"#{slot}", content)
        click(page, "Continue")

    return draft


@pytest.fixture
def start(page, site):
    """Starts a campaign as the command does, and opens it."""

    def start(table=GUESTS, pose=offers_problem, policy="auto", sent=0, at="", **limits):
        campaign = sp.Campaign.start(pose(table, **limits), site[1] / f"c{next(_numbers)}.campaign", policy, runs=50)
        if sent:
            campaign.next(sent)
        page.goto(f"{site[0]}/campaigns/{campaign.path.name}{at}")
        return campaign

    return start


def choose(page, field, text):
    page.set_input_files(field, {"name": "sheet.csv", "mimeType": "text/csv", "buffer": text.encode()})


def saved(page):
    page.evaluate("document.activeElement.blur()")
    expect(page.locator("#setup")).not_to_have_attribute("aria-busy", "true")


def planned(page):
    """The problem file of the form's plan."""
    click(page, "Make the plan")
    return json.loads(downloaded(page, "Save the problem file").read_text())


def another_tab(page):
    (tab := page.context.new_page()).goto(page.url)
    return tab


def test_the_script_runs_whatever_type_the_system_gives_it(page, site, monkeypatch):
    mimetypes.init()
    for ending in (".js", ".css"):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    page.goto(site[0])
    assert page.evaluate("[typeof check, getComputedStyle(busy).position]") == ["function", "fixed"]


def test_limits_outlast_a_new_file_and_a_switch_to_pairs(page, draft):
    draft()
    page.get_by_label("Places to fill").fill("3")
    page.get_by_label("Column", exact=True).select_option("Team")
    page.get_by_text("A different number for each Team").click()
    page.get_by_label("red").fill("1")
    page.get_by_label("blue").fill("2")
    page.get_by_label("A pair").check()
    expect(page.get_by_text("Your quotas and budgets do not apply to pairs")).to_be_visible()
    page.get_by_label("Tries for each person").first.fill("4")
    page.get_by_label("A candidate").check()
    expect(page.get_by_label("Name or id")).to_have_value("Name")
    choose(page, "#file", STAFF.replace("Team", "TEAM ").replace("blue", "teal"))
    expect(page.locator("#notice")).to_contain_text("No row has 'blue' under 'TEAM' now, so its limit of 2 is not used")
    choose(page, "#file", STAFF.replace("Team", "Unit"))
    expect(page.get_by_role("alert")).to_have_text("This sheet has no column 'TEAM'; choose another.")
    page.get_by_label("Column", exact=True).select_option("Unit")
    page.get_by_label("A pair").check()
    expect(page.get_by_label("Tries for each person").first).to_have_value("4")
    page.get_by_label("A candidate").check()
    expect(page.get_by_label("red")).to_have_value("1")
    assert [limit["limit"] for limit in planned(page)["inner"]] == [3, {"blue": 2, "red": 1}]


def test_what_is_being_typed_outlasts_a_reload_and_a_closed_tab(page, draft):
    draft()
    page.get_by_label("Places to fill").press_sequentially("12")
    page.reload()
    expect(page.get_by_label("Places to fill")).to_have_value("12")
    saved(page)
    (tab := another_tab(page)).get_by_label("Offers you can make").press_sequentially("7")
    expect(tab.get_by_label("Places to fill")).to_have_value("12")
    tab.close(run_before_unload=True)
    assert any(page.reload() and page.get_by_label("Offers you can make").input_value() == "7" for _ in range(100))


def test_deleting_a_draft_asks_first(page, draft, site):
    draft()
    address = page.url
    for answer, role, status in (("Keep it", "link", 200), ("Delete it", "button", 404)):
        page.goto(site[0])
        page.get_by_role("link", name="Delete the draft").first.click()
        click(page, answer, role)
        assert page.request.get(address).status == status


def test_minimums_that_cannot_be_met_are_doubted_and_a_risk_is_in_percent(page, draft):
    draft()
    page.get_by_label("Places to fill").fill("3")
    page.get_by_label("Kind of limit").select_option("at_least")
    page.get_by_label("Column", exact=True).select_option("Team")
    page.get_by_label("At least, each").fill("2")
    page.get_by_label("Risk of going over").fill("0.5")
    saved(page)
    expect(page.locator("#rule0")).to_contain_text("The minimums for 'Team' add up to 4, more than the 3 places.")
    expect(page.locator("#risk-field")).to_contain_text("one season in 200")
    assert planned(page)["inner"][0]["over_risk"] == 0.005
    expect(page.locator("main")).to_contain_text("add up to 4")


def test_a_historys_words_and_columns_are_shown_and_can_be_put_right(page, draft):
    rows = {"low,Accepted": 32, "low,Declined": 8, "high,Accepted": 8, "high,No-show": 32, "low,Rejected": 40}
    draft("Name,Fee\nAda,high\nBao,low\n", history="Band,Status\n" + "".join(f"{r}\n" * n for r, n in rows.items()))
    words = page.locator("#meanings tbody tr")
    expect(words.locator(".number")).to_have_text(["40", "8", "32", "40"])
    assert words.locator(":checked").all_inner_texts() == ["Yes", "No", "Backed out", "Choose…"]
    expect(page.locator("#last-year")).to_contain_text("Nothing is learnt from last year's 'Band'")
    click(page, "Make the plan")
    expect(page.get_by_label("“Rejected”")).to_be_focused()
    page.get_by_label("“Rejected”").select_option("Not asked")
    page.get_by_text("Match columns that have another name").click()
    page.get_by_label("“Band” is now").select_option("Fee")
    assert [row["p"] for row in planned(page)["elements"]] == pytest.approx([0.2, 0.8], abs=0.06)
    assert not re.search(r"\[|--\w", page.inner_text("main"))
    click(page, "Change the limits", "link")
    page.get_by_label("“No-show”").select_option("Yes")
    assert planned(page)["elements"][0]["p"] > 0.85


def test_a_stale_plan_tab_gives_and_starts_its_own_plan(page, draft, site):
    draft()
    page.get_by_label("Places to fill").fill("1")
    planned(page)
    click(tab := another_tab(page), "Change the limits", "link")
    tab.get_by_label("Places to fill").fill("3")
    assert planned(tab)["inner"][0]["limit"] == 3
    assert json.loads(downloaded(page, "Save the problem file").read_text())["inner"][0]["limit"] == 1
    page.get_by_label("name the campaign").fill("stale")
    click(page, "Start the campaign")
    assert sp.Campaign(site[1] / "stale.campaign").limits()[0].limit == 1


def test_search_needs_no_accent_or_apostrophe(page, start):
    start(at="/people")
    for typed, row in {"Jose": 0, "OBrien": 1, "soren": 2, "nora o'brien": 1}.items():
        page.get_by_label("Search every column").fill(typed)
        click(page, "Search")
        expect(page.locator("tbody th")).to_have_text([GUESTS["Name"][row]])
