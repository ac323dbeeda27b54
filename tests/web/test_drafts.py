import io
import re
import threading

import pytest
from xlsxwriter import Workbook

import stochprobe as sp
from stochprobe.files.tables import parse_table
from stochprobe.web import task
from stochprobe.web.draft import FOLDER
from stochprobe.web.examples import EXAMPLES
from stochprobe.web.form import Form, field_for
from stochprobe.web.posing import Setup

pytestmark = pytest.mark.usefixtures("light_work")

TABLE = b"Name;Chance;Score;Team;Cost\nAda;50%;10;x;1,5\nBao;50%;8;x;2\nCleo;50%;6;y;2\n"


def workbook(hidden=(), **sheets):
    with Workbook(packed := io.BytesIO(), {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
                sheet.set_row(number, options={"hidden": number in hidden})
    return packed.getvalue()


def test_the_form_makes_the_problem_that_it_describes(client, folder):
    limits = {"kind0": "quotas", "column0": "Team", "limit0": "1", "kind1": "budgets", "column1": "Cost"}
    page = client.check(client.upload(TABLE), **limits, limits="2", limit1="3,5", slots="2", max_offers=" 3 ")
    page = client.plan(page, **{client.field(page, "x"): "2"})
    assert "Make the first offer to Ada" in page.text
    address = client.draft(page).address
    assert "<style>" in client.get(f"{address}/report").text
    assert client.get(f"{address}/problem").json()["outer"] == [{"type": "cardinality", "limit": 3}]
    client.post(f"{address}/start", data={"name": "spring"})
    assert [usage[:2] for usage in sp.Campaign(folder / "spring.campaign").limits()] == [
        ("total (tries)", 3),
        ("total (successes)", 2),
        ("Team x (successes)", 2),
        ("Team y (successes)", 1),
        ("Cost (successes)", 3.5),
    ]
    assert "exists already" in client.errors(client.post(f"{address}/start", data={"name": "spring"}))["name"]
    assert "no slash" in client.errors(client.post(f"{address}/start", data={"name": "../up"}))["name"]


@pytest.mark.filterwarnings("ignore::stochprobe.InputWarning")
def test_a_season_is_planned_as_the_library_plans_it_and_starts_with_the_wave_shown(client, folder):
    page = client.check(client.upload(TABLE), kind0="at_least", column0="Team")
    page = client.plan(page, slots="2", waves="2", risk="20", **{client.field(page, "y"): "1"})
    limits = {"slots": 2, "waves": 2, "risk": 0.2, "at_least": {"Team": {"y": 1}}, "short_cost": 10}
    plan, address = sp.offers(parse_table(TABLE, "t"), **limits), client.draft(page).address
    assert client.draft(page).job.result.plan.value == pytest.approx(plan.value)
    wave = parse_table(client.get(f"{address}/list?ending=csv").content, "wave")
    client.post(f"{address}/start", data={"name": "s"})
    assert set(wave.texts("Name")) == set(plan.first_wave) == set(sp.Campaign(folder / "s.campaign").status().pending)
    assert list(wave.columns) == ["Name", "Chance", "Score", "Team", "Cost"]


@pytest.mark.parametrize(
    ("change", "field", "reason"),
    [
        ({"p": ""}, "p", "Choose a column"),
        ({"p": "Team"}, "p", "has words"),
        ({"weight": "Team"}, "weight", "Row 2, column 'Team'"),
        ({"slots": "2.5"}, "slots", "whole number"),
        ({"kind0": "budgets", "column0": "Team", "limit0": "4"}, "column0", "not a number"),
        ({"kind0": "budgets", "column0": "Cost", "limit0": "lots"}, "limit0", "plain number"),
        ({"kind0": "quotas", "column0": "", "limit0": "4"}, "column0", "Choose a column"),
        ({"kind0": "quotas", "column0": "Team"}, "limit0", "Give a number"),
        ({"id": "Team"}, "id", "Row 3, column 'Team'"),
        ({"deadline": "Cost"}, "deadline", "a deadline counts"),
        ({"risk": "5%"}, "risk", "no limit to go over"),
        ({"slots": "1", "risk": "5%", "over_cost": "3"}, "over_cost", "not both"),
        ({"kind": "match", "u": "Name"}, "v", "Choose a column"),
    ],
)
def test_an_error_stands_beside_its_field(client, change, field, reason):
    page = client.plan(client.upload(TABLE), **change)
    assert page.status_code == 422
    assert list(client.errors(page)) == [field]
    assert reason in client.errors(page)[field]


def test_a_fault_shows_when_its_column_is_picked_and_goes_with_it(client):
    page = client.upload(b"id,odds,bad\n" + b"".join(b"%d,0.5,0.5\n" % row for row in range(50)) + b"last,0.5,-1\n")
    assert client.errors(page) == {}
    page = client.check(page, p="bad")
    assert "Row 52" in client.errors(page)["p"]
    assert re.search(r'<tr class="faulty"><td class="rank">52</td>.*<td class="faulty">-1', page.text, re.S)
    assert "faulty" not in client.check(page, p="odds").text


def test_words_percentages_and_gaps_are_each_mended_by_a_click(client):
    page = client.upload(b"Name,Chance\na,High\nb,low\nc,90\nd,\ne,HIGH\nf,35%\n")
    page = client.press(page, "Use these chances", **{client.field(page, "low"): "10"})
    page = client.press(client.press(page, "Read 90 as 90%"), "Leave out the 1 row with no 'Chance'")
    problem = client.problem(page)
    assert dict(zip(problem.ids, problem.p, strict=True)) == {"a": 0.8, "b": 0.1, "c": 0.9, "e": 0.8, "f": 0.35}


def test_a_remedy_does_not_pass_to_another_column(client):
    page = client.press(client.upload(b"Name,Chance,Age\na,90,30\n"), "Read 90 as 90%")
    assert client.errors(page) == {}
    assert "found 30" in client.errors(client.check(page, p="Age"))["p"]


def test_hidden_rows_and_sheets(client):
    sheets = {"Now": [("id", "p"), ("a", 0.9), ("b", 0.5)], "Old": [("who", "chance"), ("x", 1), ("y", 1)]}
    page = client.upload(workbook(hidden=[1], **sheets), "book.xlsx")
    assert "the first is row 2" in page.text
    page = client.press(page, "Leave out hidden rows")
    assert "the first is row 2" not in page.text
    assert list(client.problem(page).ids) == ["b"]
    assert list(client.problem(client.check(page, sheet="Old")).ids) == ["y"]


def test_a_column_has_only_the_role_that_the_form_gives_it(client):
    page = client.upload(b"name,p,score,deadline,odds\nx,0.9,5,1,0.1\nx,0.9,7,1,0.2\n")
    roles = {"id": "", "weight": "", "deadline": "", "p": "odds"}
    problem = client.problem(page, **roles, kind0="budgets", column0="score", limit0="6")
    assert (list(problem.ids), list(problem.p), list(problem.weight)) == (["1", "2"], [0.1, 0.2], [1, 1])
    assert (problem.has_deadlines, list(problem.useful)) == (False, [True, False])
    assert client.draft(page).job.result.task.notes == []


def test_a_likely_score_is_pointed_out_until_it_is_chosen(client):
    page = client.upload(b"Name,Chance,Interview rating\na,0.5,3\nb,0.5,4\n")
    assert "If 'Interview rating' is a score" in client.words(page)
    assert "is a score" not in client.check(page, weight="Interview rating").text


def test_pairs_take_sides_distances_and_people(client):
    page = client.upload(b"reviewer,paper,p,km,said\n1,2,1,9,yes\n2,3,1,1,no\n3,1,1,1,yes\n")
    page = client.check(page, kind="match", u="reviewer", v="paper", column0="km", limit0="1")
    assert (client.draft(page).form["id"], "do not apply to pairs" in page.text) == ("", True)
    assert "one person or two" in page.text
    assert "--two-sided" not in page.text

    def planned(**changes):
        return client.draft(client.plan(page, **changes)).job.result

    assert planned(sides="two").plan.value == 3
    assert planned(distance="km", far="5", far_patience="0").plan.value == 2
    client.post(page.url, data=client.draft(page).form, files={"people": ("own.csv", b"id,capacity\nreviewer 2,0\n")})
    assert planned(replay="said").summary.brief.sections[0].parts[0].rows[0] == ("This plan", "1", "1", "1")


@pytest.mark.parametrize("stored", [True, False])
def test_chances_are_learnt_from_last_years_sheet_for_late_arrivals_too(client, folder, monkeypatch, stored):
    if not stored:  # as in a campaign of format 2, whose history only its draft holds
        monkeypatch.setattr("stochprobe.chances.result.lesson_of", lambda *_: None)
    past = "Fee,Status\n" + "low,In\n" * 32 + "low,Out\n" * 8 + "high,In\n" * 8 + "high,Out\n" * 32
    page = client.upload(b"Applicant No,Fee\nA1,high\nA2,low\n", history=past.encode())
    assert list(client.errors(client.plan(page))) == [client.field(page, word) for word in ("“In”", "“Out”")]
    problem = client.problem(page, slots="1", audit="Fee", yes=field_for("yes", "In"))  # as an older draft has it
    assert list(problem.p) == pytest.approx([0.2, 0.8], abs=0.06)
    assert "The chance of being asked, by Fee" in client.get(f"{page.url}/plan").text
    assert "Fee" in client.get(f"{page.url}/chances").text
    client.post(f"{page.url}/start", data={"name": "s"})
    client.post("/campaigns/s.campaign/arrivals", data={"text": "Applicant No\tFee\nA3\tlow\nA1\thigh\n"})
    assert list(sp.Campaign(folder / "s.campaign").problem().p) == [*problem.p, problem.p[1]]


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_fills_in_a_valid_form(client, example):
    draft = client.draft(client.post(f"/examples/{example}"))
    setup = Setup(draft.uploads, Form(draft.form))
    assert (setup.form.errors, setup.learning) == ({}, example == "admissions")


def test_a_draft_and_its_plan_survive_a_restart_until_it_is_deleted(visit, folder):
    with visit() as client:
        address = client.draft(client.plan(client.upload(TABLE), slots="1", policy="order")).address
    (damaged := folder / FOLDER / ("0" * 16)).mkdir()
    (damaged / "draft.json").write_text("{")
    with visit() as client:
        assert f'href="{address}"' in client.get("/").text
        assert re.search(r'name="slots"[^>]* value="1"', client.get(address).text)
        assert parse_table(client.get(f"{address}/list?ending=csv").content, "t").texts("Name")[0] == "Ada"
        assert "Make the first offer to Ada" in client.get(f"{address}/plan").text
        assert "is deleted" in client.post(f"{address}/delete").text
        assert client.get(address).status_code == client.get(f"/drafts/{damaged.name}").status_code == 404
    assert list((folder / FOLDER).iterdir()) == [damaged]


def test_a_draft_that_cannot_be_saved_says_so_and_still_plans(client, folder):
    (folder / FOLDER).touch()
    assert "will be lost" in (page := client.upload(TABLE)).text
    assert len(client.problem(page)) == 3


def test_no_plan_outlives_a_change_of_the_form_or_the_file(client):
    page = client.plan(client.upload(TABLE), slots="1")
    draft = client.draft(page)
    assert "Make the first offer" in client.get(f"{client.check(page).url}/plan").text
    client.check(page, slots="2")
    assert client.get(page.url).url.path == draft.address
    assert client.post(f"{draft.address}/start", data={"name": "old"}).status_code == 409
    client.plan(page)
    client.post(draft.address, data=draft.form, files={"file": ("new.csv", TABLE.replace(b"Ada", b"Zoe"))})
    assert (draft.job, draft.form["slots"], client.problem(page).ids[0]) == (None, "2", "Zoe")


def test_progress_shows_and_planning_can_be_stopped(client, monkeypatch):
    began, go_on = threading.Event(), threading.Event()

    def slow(problem, **options):
        options["progress"]("Thinking", 0.25)
        began.set()
        go_on.wait(60)
        options["progress"]("Thinking", 0.5)

    monkeypatch.setattr(task, "solve", slow)
    draft = client.draft(client.upload(TABLE))
    page, running = client.post(draft.address, data=draft.form), draft.job
    assert began.wait(60)
    assert "Making the plan" in page.text
    assert client.get(f"{draft.address}/progress").json() == {"running": True, "step": "Thinking", "done": 0.25}
    assert client.post(f"{draft.address}/start", data={"name": "early"}).status_code == 409
    client.post(f"{draft.address}/stop")
    go_on.set()
    running.thread.join()
    assert (running.error, client.get(page.url).url.path) == ("Planning was stopped.", draft.address)
