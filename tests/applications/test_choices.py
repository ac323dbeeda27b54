import json

import pytest

import stochprobe as sp
from stochprobe.applications.offers import offers_problem

pytestmark = [pytest.mark.filterwarnings("error::stochprobe.InputWarning"), pytest.mark.usefixtures("light_work")]
TUTORS = {
    "p": [1] * 5,
    "weight": [9, 7, 4, 3, 1],
    "subject": ["Maths", "Latin; Maths; Art", "Latin", "Art|Latin", "Art"],
}


def test_a_list_in_a_cell_gets_a_warning():
    with pytest.warns(sp.InputWarning, match="element 2, column 'subject'.*a value of its own.*--split"):
        assert sp.offers(TUTORS, quotas={"subject": 1}).value == 24


def test_a_fixed_form_is_no_list():
    offers_problem({"p": [1] * 3, "town": ["Salem, OR", "Bend, OR", "Salem, MA"]}, quotas={"town": 1})


@pytest.mark.parametrize(
    ("limits", "value"),
    [
        ({"quotas": {"subject": 1}}, 9 + 4 + 1),
        ({"quotas": {"subject": {"latin": 1}}}, 9 + 7 + 1),
        ({"slots": 1, "at_least": {"subject": 1}, "short_cost": 5}, 7),
        ({"slots": 2, "at_least": {"subject": {"Art": 2}}, "short_cost": 10}, 7 + 3),
    ],
)
def test_split_counts_a_row_under_each_value(limits, value):
    assert sp.offers(TUTORS, split=["Subject"], **limits).value == pytest.approx(value)


def test_split_needs_a_limit():
    with pytest.raises(sp.InputError, match="'subject' is to be split, but it has no quota"):
        offers_problem(TUTORS, slots=1, split="subject")


def test_the_commands_split_too_and_save_a_problem_that_gives_the_same(command, tmp_path):
    sheet, saved = tmp_path / "tutors.csv", tmp_path / "problem.json"
    rows = [
        f"{year},{weight},{own},{came}"
        for year, came in ((1, "no"), (2, "yes"))
        for _, weight, own in zip(*TUTORS.values(), strict=True)
    ]
    limits = "--quota", "subject=1", "--quota", "subject:Maths=2", "--split", "subject", "--json"
    sheet.write_text("\n".join(["year,weight,subject,came", *rows]))
    [season] = json.loads(command("backtest", sheet, "--outcome", "came", "--cohort", "year", *limits)[1])
    assert (season["got"], season["worth"]) == (2, 9 + 7)
    sheet.write_text("\n".join(["year,weight,subject,p", *rows[5:]]).replace("yes", "1"))
    assert json.loads(command("offers", sheet, *limits, "--save-problem", saved)[1])["value"] == 9 + 7
    assert json.loads(command("solve", saved, "--json")[1])["value"] == 9 + 7
