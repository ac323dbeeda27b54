import json

import pytest
from playwright.sync_api import expect

from stochprobe.files.examples import example_folder
from tests.web.browsing import click, downloaded, server_here

pytestmark = pytest.mark.usefixtures("light_work")

GUESTS = b"Name,Signed,Seats,Member\nAda,14/3/2026,2,no\nBao,2/3/2026,1,no\nCleo,15/3/2026,3,yes\nDev,3/3/2026,1,no\n"
GUESS = {"p": "(same)", "chance": "60"}


def test_a_list_of_names_with_an_order_and_parties(client):
    fields = GUESS | {"in_order": "Signed", "kind0": "budgets", "column0": "Seats", "limit0": "4", "waves": "1"}
    problem = client.problem(client.upload(GUESTS), **fields, melt="10", never="bao\r\n", must="Member=yes")
    assert problem.office.order.rank.tolist() == [2, 0, 3, 1]
    assert (problem.weight.tolist(), problem.p[0]) == ([2, 1, 3, 1], 0.6)
    assert (problem.melt, problem.must, problem.never) == (0.1, ("Cleo",), ("Bao",))


@pytest.mark.parametrize(
    ("fields", "field", "message"),
    [
        ({"chance": ""}, "chance", "Give a chance"),
        ({"chance_high": "50"}, "chance", "runs upward"),
        ({"within": "Member"}, "within", "Queues need an order."),
        ({"highest_first": "1"}, "highest_first", "which column"),
        ({"in_order": "Member"}, "in_order", "an order needs numbers"),
        ({"as_listed": "1", "lottery": "7"}, "lottery", "There are two orders."),
        ({"as_listed": "1", "reserve": "Member"}, "reserve", "Give a share"),
        ({"must": "Adda"}, "must", "Unknown id 'Adda'. Did you mean 'Ada'?"),
        ({"must": "Ada", "never": "Member=no"}, "never", "'Ada' is among those"),
        ({"must": "Member=no", "slots": "2"}, "must", "the limit on places is 2"),
        ({"melt": "5", "melt_column": "Seats"}, "melt", "not both"),
        ({"level_worth": "-1"}, "level_worth", "no levels"),
    ],
)
def test_each_fault_shows_at_its_field_and_names_no_flag(client, fields, field, message):
    [(name, error)] = client.errors(client.plan(client.upload(GUESTS), **GUESS | fields)).items()
    assert name == field
    assert message in error
    assert "--" not in error


def test_a_row_for_each_person_and_level(client):
    page = client.upload(b"Name,Aid,p\nAda,0,0.2\nAda,5,0.9\nBao,0,0.5\nBao,5,0.6\n")
    problem = client.problem(page, one_of="Name", level_worth="-0.1")
    assert (problem.ids.tolist(), problem.weight.tolist()) == (["Ada@0", "Ada@5", "Bao@0", "Bao@5"], [1, 0.5] * 2)


def test_levels_from_last_years_sheet(client):
    rows = (example_folder() / "aid-history.csv").read_bytes().splitlines(keepends=True)
    page = client.upload(b"id,income\nAda,low\nBao,high\n", history=b"".join(rows[:200]))
    fields = {"level": "aid", "kind0": "budgets", "column0": "aid", "limit0": "5000"}
    errors = client.errors(client.plan(page, **fields, level_values="0, 9000"))
    assert errors["level_values"].startswith("The level 9,000 is outside the history's range")
    problem = client.problem(page, **fields, level_values="0, 5k")
    assert problem.ids.tolist() == ["Ada@0", "Ada@5000", "Bao@0", "Bao@5000"]
    assert problem.p[0] < problem.p[1]
    assert problem.inner[0].capacity == 5000


def test_the_rule_is_shown_as_it_is_chosen_and_survives_a_reload(page, folder):
    with server_here(folder) as port:
        page.goto(f"http://127.0.0.1:{port}")
        page.locator("#file").set_input_files({"name": "guests.csv", "mimeType": "text/csv", "buffer": GUESTS})
        click(page, "Continue")
        page.get_by_label("Chance of a yes").select_option("The same for everybody")
        page.get_by_label("Everybody's chance").fill("60")
        page.get_by_text("Keep an order").click()
        page.get_by_label("Keep the order of").select_option("Signed")
        page.get_by_label("Reserve a share by").select_option("Member")
        page.get_by_label("yes", exact=True).fill("50")
        page.get_by_text("Some are decided already").click()
        page.get_by_label("Must never be asked").fill("Ada\nDev")
        page.get_by_label("Places to fill").fill("1")
        expect(page.locator("#the-rule")).to_contain_text("reserves 50% for Member 'yes'")
        page.reload()
        expect(page.get_by_label("Must never be asked")).to_have_value("Ada\nDev")
        click(page, "Make the plan")
        problem = json.loads(downloaded(page, "Save the problem file").read_text())
    assert [row[problem["in_order"]["rank"]] for row in problem["elements"]] == [4, 2, 1, 3]
    assert problem["never"] == ["Ada", "Dev"]
