import os
import re
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

import stochprobe as sp
from stochprobe.files.tables import write_table
from stochprobe.table import as_table
from tests.web.browsing import PHONE, PLANNING, click, downloaded, server_here

pytestmark = pytest.mark.usefixtures("light_work")

SCRIPT = "<script>alert(1)</script>"
TABLE = f"Name,Odds,Score\n{SCRIPT},Medium,10\n=1+1,50,8\n007,50,6\n{'long' * 30},50,1\n"


@contextmanager
def server(folder, port=0):
    """A new process, which has nothing but the files."""
    command = [sys.executable, "-m", "stochprobe", "serve", "--port", str(port), "--folder", folder]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield int(re.search(r"http://127\.0\.0\.1:(\d+)", process.stdout.readline())[1])
        finally:
            process.kill()


def press(page, name):
    """The same, by the keyboard alone."""
    (button := page.get_by_role("button", name=name, exact=True)).wait_for()
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    for _ in range(60):
        if button.evaluate("button => button === document.activeElement"):
            break
        page.keyboard.press("Tab")
    expect(button).to_be_focused()
    with page.expect_navigation():
        page.keyboard.press("Enter")


def applicants(year, count):
    """Made-up people, and whether each would say yes."""
    random = np.random.default_rng(year)
    score, local = random.uniform(4, 10, count).round(1), random.random(count) < 0.4
    yes = random.random(count) < 1 / (1 + np.exp(0.4 * (score - 7) - 1.4 * local + 0.7))
    table = {"Applicant No": [f"{year}-{n:04}" for n in range(count)], "Score": score.tolist()}
    table |= {"Course": random.choice(["Law", "Arts", "Physics"], count).tolist()}
    return table | {"Home": np.where(local, "local", "away").tolist()}, yes


def test_a_season_of_a_thousand_from_two_workbooks_to_the_final_sheet_across_restarts(page, folder, tmp_path):
    (past, came), (people, yes) = applicants(2026, 250), applicants(2027, 1000)
    write_table(tmp_path / "2026.xlsx", as_table(past | {"Outcome": np.where(came, "Enrolled", "Declined").tolist()}))
    write_table(tmp_path / "2027.xlsx", as_table(people))
    answer = dict(zip(people["Applicant No"], np.where(yes, "Accepted", "Declined").tolist(), strict=True))
    heading, notice = page.get_by_role("heading", level=1), page.locator("#notice")

    with server_here(folder) as port:
        page.goto(home := f"http://127.0.0.1:{port}/")
        page.get_by_label("This year's sheet").set_input_files(tmp_path / "2027.xlsx")
        page.get_by_label("Last year's sheet").set_input_files(tmp_path / "2026.xlsx")
        click(page, "Continue")
        expect(page.get_by_label("Their answers")).to_have_value("Outcome")
        page.get_by_label("Places to fill").fill("150")
        page.get_by_label("Column", exact=True).select_option("Course")
        page.get_by_text("A different number for each Course").click()
        page.get_by_label("Law").fill("30")
        page.get_by_label("Number of waves").fill("3")
        page.get_by_text("More options").click()
        page.get_by_label("Method").select_option("yield-rule")  # the default, or a risk, would triple the test's time
        page.get_by_label("Cost of each one over").fill("30")
        page.get_by_label("Simulated runs").fill("200")
        page.get_by_label("Most offers in a wave").fill("160")  # so that all three are needed, whatever the luck
        page.keyboard.press("Tab")
        expect(page.locator("#setup")).not_to_have_attribute("aria-busy", "true")

    with server_here(folder, port):
        page.goto(home)
        click(page, "2027.xlsx", "link")
        expect(page.get_by_label("Law")).to_have_value("30")
        click(page, "Make the plan")
        page.get_by_label("reply by").fill("2020-01-01")
        planned = sp.read_table(downloaded(page, "Download the first wave")).texts("Applicant No")
        click(page, "Start the campaign")
        wave = sp.read_table(downloaded(page, "Download wave 1"))
        waves, silent = [list(wave.texts("Applicant No"))], wave.texts("Applicant No")[:5]
        assert sorted(waves[0]) == sorted(planned)
        filled = np.array(["" if name in silent else answer[name] for name in waves[0]], object)
        write_table(tmp_path / "replies.xlsx", wave.with_columns({"answer": filled}))
        page.get_by_label("A sheet of replies").set_input_files(tmp_path / "replies.xlsx")
        click(page, "Check the replies")
        click(page, "Record this")
        expect(notice).to_contain_text(f"{sum(filled == 'Accepted')} said yes, {sum(filled == 'Declined')} said no")
        expect(page.get_by_role("img", name="expected in the end")).to_be_visible(timeout=PLANNING)

    with server(folder, port):
        click(page, "Count them as no")  # on the page that the last server sent
        for number in (2, 3):
            click(page, f"Make wave {number}")
            waves.append(list(sp.read_table(downloaded(page, f"Download wave {number}")).texts("Applicant No")))
            page.get_by_label("Or paste rows").fill("\n".join(f"{name}\t{answer[name]}" for name in waves[-1]))
            click(page, "Check the replies")
            click(page, "Record this")
        expect(heading).to_have_text("The campaign is finished")
        sheet = sp.read_table(downloaded(page, "Download the final sheet"))
        drawn = page.get_by_role("img", name="acceptances so far").get_attribute("aria-label")
        click(page, "Candidates", "link")
        page.get_by_label("Search every column").fill(silent[0])
        click(page, "Search")
        expect(page.locator("tbody tr")).to_have_text([re.compile(rf"{silent[0]}\s*expired")])

    wave_of = {name: str(number) for number, wave in enumerate(waves, 1) for name in wave}
    status = {name: answer[name].lower() for name in wave_of} | dict.fromkeys(silent, "expired")
    assert len(wave_of) == sum(map(len, waves))
    assert max(map(len, waves)) <= 160
    assert [list(sheet.texts(header)) for header in people] == [list(as_table(people).texts(name)) for name in people]
    assert list(sheet.texts("wave")) == [wave_of.get(name, "") for name in answer]
    assert list(sheet.texts("status")) == [status.get(name, "not tried") for name in answer]
    accepted = sheet.texts("status") == "accepted"
    assert drawn == f"{accepted.sum()} acceptances so far"
    assert 130 <= accepted.sum() <= 165
    assert 20 <= (sheet.texts("Course")[accepted] == "Law").sum() <= 38


def test_faults_are_mended_in_place_and_single_answers_need_no_mouse(page, folder):
    heading = page.get_by_role("heading", level=1)
    with server_here(folder) as port:
        page.goto(f"http://127.0.0.1:{port}/")
        page.set_input_files("#file", {"name": "spring.csv", "mimeType": "text/csv", "buffer": TABLE.encode()})
        press(page, "Continue")
        page.get_by_label("Chance of a yes").select_option("Odds")
        page.get_by_label("Places to fill").fill("two")
        expect(page.get_by_label("Medium")).to_have_value("50%")
        expect(page.get_by_label("Places to fill")).to_be_focused()
        for remedy in ("Use these chances", "Read 50 as 50%"):
            page.get_by_role("button", name=remedy).click()
            expect(page.get_by_label(remedy)).to_be_checked()
        expect(page.get_by_role("alert")).to_have_text([re.compile("plain number")])
        page.get_by_role("button", name="Add a quota, minimum or budget").click()
        expect(page.get_by_label("At most")).to_have_count(2)
        page.get_by_label("Places to fill").fill("2")
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Start the campaign").wait_for(timeout=PLANNING)
        expect(heading).to_have_text(f"Make the first offer to {SCRIPT}")
        for name in ("Start the campaign", f"No from {SCRIPT}", "Undo", f"Yes from {SCRIPT}", "No from =1+1"):
            press(page, name)
        press(page, "No from 007")
        press(page, f"Yes from {'long' * 30}")
        expect(heading).to_have_text("The campaign is finished")
        click(page, "History", "link")
        log = downloaded(page, "Save the log")

    status = sp.Campaign(folder / "spring.campaign").status()
    assert (status.chosen, status.weight, status.finished) == ([SCRIPT, "long" * 30], 11, True)
    assert {SCRIPT, "=1+1", "007"} <= set(sp.read_table(log).texts("id"))
    assert not re.search(r'(^|,)"?=', log.read_text("utf-8-sig"), re.M)
