import json
import re

import pytest
from playwright.sync_api import expect

from tests.web.browsing import PHONE, downloaded, server_here

pytestmark = pytest.mark.usefixtures("light_work")

TABLE = b"id,p,weight,aid\nAda,0.5,4,2\nBao,0.5,3,2\nCleo,0.5,2,1\n"
FORM = {"slots": "1", "waves": "1", "limits": "1", "kind0": "budgets", "column0": "aid", "limit0": "4"}


def tab_to(page, target):
    for _ in range(40):
        if target.evaluate("target => target === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the keyboard does not reach {target}")


def enter(page, name, role="button"):
    (target := page.get_by_role(role, name=name)).wait_for()
    page.wait_for_load_state()
    tab_to(page, target)
    page.keyboard.press("Enter")


def test_the_first_screen_has_the_four_answers_and_another_setting_needs_no_mouse(page, browser, folder, tmp_path):
    headline, outcome = page.get_by_role("heading", level=1), page.locator("#outcome")
    with server_here(folder) as port:
        page.goto(f"http://127.0.0.1:{port}/")
        enter(page, "A ranked list")
        enter(page, "Make the plan")
        expect(headline).to_contain_text("Offer to the first")
        before = headline.inner_text()
        for size in ({"width": 1280, "height": 650}, {"width": PHONE, "height": 640}):
            page.set_viewport_size(size)
            for part in (headline, *page.locator(".brief dd").all()):
                expect(part).to_be_in_viewport(ratio=1, timeout=1000)
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        for words in ("Expected to stay", "nine times in ten", "Chance of going over", "40 places", "'Rank'", "8% of"):
            expect(page.locator(".brief")).to_contain_text(words)
        expect(page.get_by_text("No plan can beat").first).to_be_hidden()
        expect(page.get_by_role("img", name="which is this plan")).to_be_visible()

        tab_to(page, places := page.get_by_label("Places", exact=True))
        page.keyboard.type("many\n")
        expect(page.get_by_role("alert")).to_be_visible()
        page.keyboard.press("Control+A")
        page.keyboard.type("44\n")
        expect(outcome).to_contain_text("Nobody would lose one")
        expect(places).to_be_focused()
        after = outcome.get_by_role("heading").inner_text()
        first, last = (int(re.search(r"first (\d+)", text)[1]) for text in (before, after))
        expect(outcome).to_contain_text(f"{last - first} more would get an offer now")
        page.reload()
        expect(headline).to_have_text(before)
        enter(page, "Adopt this")
        expect(headline).to_have_text(after)
        expect(page.locator(".brief")).to_contain_text("44 places")
        (report := tmp_path / "report.html").write_bytes(downloaded(page, "Save the report").read_bytes())

    page = browser.new_page()
    page.goto(report.as_uri())
    expect(page.get_by_role("rowheader", name="places 40")).to_be_visible()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) in (1, 2)


def asked(client, page, **settings):
    draft = client.draft(page)
    return client.get(f"{draft.address}/what-if", params={"made": draft.key, **settings})


def adopt(client, page, made=None, **settings):
    draft = client.draft(page)
    return client.post(f"{draft.address}/adopt?made={made or draft.key}", data=settings)


def test_nothing_changes_until_it_is_adopted(client):
    page = client.plan(client.upload(TABLE), **FORM)
    draft, settings = client.draft(page), {"risk": "25", "budgets0": "5"}
    key, text = draft.key, client.words(asked(client, page, **settings))
    assert "1 more would get an offer now: Bao Nobody would lose one." in text
    assert "Chance of going over 25.0% from none" in text
    assert draft.key == key
    for _ in range(2):  # a double click
        adopted = client.waited(adopt(client, page, key, **settings))
        assert (draft.form["risk"], draft.form["limit0"], draft.form["slots"]) == ("25%", "5", "1")
        assert "Make offers to 2 candidates now" in adopted.text
    assert "risk 0%, aid budget 4" in client.words(client.get(f"{draft.address}/report"))

    assert "This is an earlier plan" in client.get(f"{draft.address}/what-if?made={key}&slots=2").text
    assert adopt(client, page, key, slots="2").status_code == 409
    assert draft.form["slots"] == "1"


def test_a_fault_is_shown_beside_its_field_and_cannot_be_adopted(client):
    page = client.plan(client.upload(TABLE), **FORM, must="Ada")
    key = client.draft(page).key
    for settings, field in [({"risk": "100"}, "risk"), ({"waves": "0"}, "waves"), ({"slots": "0"}, "what_if")]:
        for answer in (asked(client, page, **settings), adopt(client, page, **settings)):
            assert list(client.errors(answer)) == [field]
            assert "Adopt this" not in answer.text
    assert client.draft(page).key == key


def test_a_problem_file_takes_the_setting_too(client):
    problem = {"elements": [{"p": 0.5}] * 3, "waves": 1, "inner": [{"type": "cardinality", "limit": 1, "over_cost": 9}]}
    page = client.waited(client.upload(json.dumps(problem).encode(), "problem.json"))
    page = client.waited(adopt(client, page, risk="20", slots="2", waves="2"))
    saved = client.get(f"{client.draft(page).address}/problem").json()
    assert (saved["waves"], saved["inner"]) == (2, [{"type": "cardinality", "limit": 2, "over_risk": 0.2}])
