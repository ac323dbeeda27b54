"""What goes wrong in an office, in a real browser at a phone's width. The tests share a server."""

import json
import mimetypes
import re
from itertools import count

import pytest
from playwright.sync_api import expect

import stochprobe as sp
from stochprobe.applications.matching import match_problem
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
JOSE, NORA, SOREN, ANN = GUESTS["Name"]
PAIRS = {"Student": ["Ida", "Ida", "Jon"], "Mentor": ["Uma", "Vik", "Uma"], "p": [0.9, 0.5, 0.4]}
SIDES = {"u": "Student", "v": "Mentor"}
_numbers = count()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The server's address and folder."""
    with server_here(folder := tmp_path_factory.mktemp("site")) as port:
        yield f"http://127.0.0.1:{port}", folder


@pytest.fixture
def draft(page, site):
    def draft(text=STAFF, **others):
        files = {slot: as_file(content) for slot, content in {"file": text, **others}.items()}
        page.goto(
            site[0] + page.request.post(f"{site[0]}/drafts", multipart=files, max_redirects=0).headers["location"]
        )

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


def as_file(text):
    return {"name": "sheet.csv", "mimeType": "text/csv", "buffer": text.encode()}


def saved(page):
    page.evaluate("document.activeElement.blur()")
    expect(page.locator("#setup")).not_to_have_attribute("aria-busy", "true")


def planned(page):
    """The problem file of the form's plan."""
    click(page, "Make the plan")
    return json.loads(downloaded(page, "Save the problem file").read_text())


def paste(page, text, button="Check the replies"):
    if not (box := page.get_by_label("Or paste rows")).is_visible():
        page.get_by_text("Paste or upload replies").click()
    box.fill(text)
    click(page, button)


def lines(page):
    """What is about to be recorded."""
    return page.locator("#new li")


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
    page.set_input_files("#file", as_file(STAFF.replace("Team", "TEAM ").replace("blue", "teal")))
    expect(page.locator("#notice")).to_contain_text("No row has 'blue' under 'TEAM' now, so its limit of 2 is not used")
    page.set_input_files("#file", as_file(STAFF.replace("Team", "Unit")))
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
    expect(page.locator("#rule0")).to_contain_text("The minimums for Team sum to 4, but the places are limited to 3")
    expect(page.locator("#risk-field")).to_contain_text("one season in 200")
    assert planned(page)["inner"][0]["over_risk"] == 0.005
    expect(page.locator("main")).to_contain_text("sum to 4")
    assert "cost of each" not in page.inner_text("main")  # the user chose a risk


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
    problem = planned(page)
    assert [row["p"] for row in problem["elements"]] == pytest.approx([1, 0.8], abs=0.08)
    assert problem["melt"] == 0.4444
    assert not re.search(r"\[|--\w", page.inner_text("main"))
    click(page, "Change the limits", "link")
    page.get_by_label("“No-show”").select_option("No")
    assert [row["p"] for row in planned(page)["elements"]] == pytest.approx([0.2, 0.8], abs=0.06)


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


def test_buttons_in_a_stale_tab_act_on_whom_they_name(page, start):
    campaign = start({"Name": ["Ada", "Bao"], "p": [0.5, 0.5]}, columns={"id": None}, slots=3, sent=2)
    campaign.add({"Name": ["Cleo"], "p": [0.5]})
    campaign.reserve(3)
    page.reload()
    campaign.undo(), campaign.undo()
    campaign.add({"Name": ["Dev"], "p": [0.5]})  # in Cleo's row, and with her number
    click(page, "Yes from Cleo")
    expect(page.get_by_role("alert")).to_have_text("Cleo is no longer in this campaign, so nothing was done.")
    click(another_tab(page), "No from Ada")
    click(page, "Yes from Bao")
    assert (campaign.status().declined, campaign.status().chosen) == (["1"], ["2"])


def test_each_undo_says_what_it_takes_back_and_takes_only_that(page, start):
    campaign = start(slots=2, sent=1)
    campaign.change(JOSE, p=0.35)
    page.reload()
    expect(page.locator("#last")).to_have_text(f"Undo takes back: {JOSE} was given a chance of 35%")
    click(page, f"Put back {JOSE}")
    assert (campaign.state().pending, campaign.problem().p[0]) == ([], 0.35)
    campaign.add({"Name": ["Zoe"], "Chance": [0.5], "Score": [1]})
    click(page, "Candidates", "link")
    click(page, "Zoe", "link")
    click(page, "Undo: Zoe was added")
    expect(page.locator("#notice")).to_have_text("Undone: Zoe was added.")
    page.reload()
    expect(page.locator("#notice")).to_have_text("Undone: Zoe was added.")
    assert page.go_back().status == 200
    expect(page.locator("#notice")).to_have_text("Zoe is not in this campaign.")


def test_advice_follows_a_change_until_it_is_marked_as_asked(page, draft):
    draft()
    page.get_by_label("Offers you can make").fill("1")
    click(page, "Make the plan")
    click(page, "Start the campaign")
    expect(heading := page.get_by_role("heading", level=1)).to_have_text("Try Ada")
    page.goto(f"{page.url}/person?id=Ada")
    page.get_by_label("New chance").fill("0.1")
    click(page, "Change")
    expect(page.get_by_role("alert")).to_have_text("This is in percent: write 10, or 0.1% if you mean that.")
    page.get_by_label("New chance").fill("10")
    click(page, "Change")
    click(page, "Why not now?")
    expect(page.locator("#notice")).to_contain_text("the plan tries 'Bao' first")
    click(page, "Overview", "link")
    expect(heading).to_have_text("Try Bao")
    click(page, "Mark Bao as asked")
    expect(heading).to_have_text("Waiting for Bao")


def test_every_pasted_row_is_read_and_shown_before_it_is_recorded(page, start):
    campaign = start(slots=4, sent=4)
    home = page.url
    for text, for_all, read in (
        ("jr@x.org, s@x.org al@x.org", "yes", [f"{JOSE} said yes", f"{SOREN} said yes", f"{ANN} said yes"]),
        ("jr@x.org\tAccepted\ns@x.org\tDeclined", "", [f"{JOSE} said yes", f"{SOREN} said no"]),
        (f"Name\tRSVP\n{ANN}\t\n{JOSE}\tDeclined", "yes", [f"{ANN} said yes", f"{JOSE} said no"]),
    ):
        page.goto(home)
        page.get_by_text("Paste or upload replies").click()
        page.get_by_label("Rows with no answer").select_option(for_all)
        paste(page, text)
        expect(lines(page)).to_have_text(read)
    page.reload()
    expect(page.locator("#receipt dd")).to_have_text(["2", "“Name”", "“RSVP”"])
    assert campaign.state().answered == []
    campaign.record(ANN, True)
    click(page, "Record this")
    expect(page.locator("#outcome")).to_contain_text("This is not what the page showed before")
    click(page, "Record this")
    assert (campaign.status().chosen, campaign.status().declined) == ([ANN], [JOSE])
    page.go_back()
    expect(page.locator("#outcome h2")).to_have_text("Nothing new")


def test_any_number_of_words_can_be_explained_and_are_remembered(page, start):
    campaign = start({"id": [f"G{n}" for n in range(16)], "p": [0.5] * 16}, policy="greedy")
    paste(page, "\n".join(f"G{n}\tcode {letter}" for n, letter in enumerate("abcdefghijklmn")))
    expect(page.locator("#meanings .faulty")).to_have_count(14)
    page.get_by_label("“code n”").select_option("Yes")
    page.get_by_label("Take every unknown word for").select_option("No")
    expect(page.locator("#outcome h2")).to_have_text("To be recorded: 1 said yes, 13 said no")
    click(page, "Record this")
    paste(page, "G14\tCode N\nG15\tcode a\nG99\tyes")
    expect(page.get_by_role("alert")).to_contain_text("Line 3")
    assert "--" not in page.inner_text("main")
    page.get_by_label("Skip those who were never on the list").check()
    expect(lines(page)).to_have_text(["G14 said yes", "G15 said no"])
    assert campaign.state().chosen == ["G13"]


def test_a_date_to_reply_by_belongs_to_its_wave(page, start):
    campaign = start(policy="safe-list", slots=3, waves=2, wave_size=1, sent=1)
    (first,) = campaign.state().pending
    page.get_by_label("Reply by").fill("0027-03-01")
    click(page, "Make wave 2")
    expect(page.get_by_role("alert")).to_contain_text("year 0027")
    page.get_by_label("Reply by").fill("2999-03-01")
    click(page, "Make wave 2")
    second = campaign.state().pending[1]
    assert campaign.state().reply_by == {second: "2999-03-01"}
    click(page, "Changes", "link")
    for wave, day in (("2", "2999-04-01"), ("1", "2999-02-01")):
        page.get_by_label("Wave", exact=True).select_option(wave)
        page.get_by_label("Reply by").fill(day)
        click(page, "Move the date")
    assert campaign.state().reply_by == {first: "2999-02-01", second: "2999-04-01"}


def test_late_pairs_are_checked_and_limited(page, start):
    campaign = start(
        PAIRS, match_problem, columns=SIDES, patience=2, people={"id": ["Uma"], "patience": [5]}, at="/changes"
    )
    paste(page, "Uma\tJon\t0.5", "Check the sheet")
    expect(page.get_by_role("alert")).to_contain_text("are a pair already")
    for text, shown in (("Jon,Jon,0.5", "paired with themselves"), ("Kim,Uma,0.5\nKim,Vik,0.25", "usual limits")):
        page.get_by_label("Or paste rows").fill(text)
        page.get_by_role("button", name="Read it again").click()
        expect(page.locator("main")).to_contain_text(shown)
    expect(lines(page)).to_have_text([re.compile("Kim with Uma was added, with a chance of 50%"), re.compile("25%")])
    click(page, "Record this")
    assert [campaign.state().limits[f"{what} for Kim"].limit for what in ("tries", "matches")] == [2, 1]


def test_pairs_and_limits_go_by_their_names_and_the_report_is_of_today(page, start):
    campaign = start(PAIRS, match_problem, columns=SIDES, patience=2)
    expect(page.get_by_role("heading", level=1)).to_have_text(re.compile(r"Try \w+ with \w+"))
    campaign.record(1, True)
    campaign.set_limit("tries for Jon", 1)
    page.goto(f"{page.url}/people")
    click(page, "Jon with Uma", "link")
    click(page, "Why not now?")
    expect(page.locator("#notice")).to_have_text(
        "'Jon with Uma' (id 3) cannot be tried: it would break the limit of 1 on matches for Uma."
    )
    click(page, "History", "link")
    expect(page.locator("td:first-child")).to_have_text(
        ["the limit on tries for Jon was set to 1", "Ida with Uma said yes"]
    )
    click(page, "Overview", "link")
    report = " ".join(re.sub("<[^>]*>", " ", downloaded(page, "Save today's report").read_text("utf-8")).split())
    assert "Matches 1 of 1 answered" in report
    assert "Those who said yes Student Mentor p id Ida Uma 0.9" in report
    assert "(tries)" not in report


def test_answers_are_in_reach_on_a_phone_and_a_passed_limit_stands_out(page, start):
    start(policy="yield-rule", slots=1, waves=1, over_cost=1, sent=1)
    for name in (JOSE, NORA):
        for answer in ("No", "Yes"):
            expect(page.get_by_role("button", name=f"{answer} from {name}")).to_be_in_viewport(ratio=1)
        if name == JOSE:
            click(page, f"Yes from {name}")
    click(page, "Candidates", "link")
    expect(page.get_by_role("button", name=f"No from {NORA}")).to_be_in_viewport(ratio=1)
    click(page, f"Yes from {NORA}")
    expect(page.locator("#passed")).to_be_in_viewport(ratio=1)
    expect(page.locator("#passed")).to_have_text("Over a limit: places, 2 of 1.")
