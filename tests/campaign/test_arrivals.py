import pytest

import stochprobe as sp
from stochprobe.applications.matching import match_problem
from stochprobe.files.tables import parse_table, table_bytes
from tests.campaign.conftest import refused

LATE = {"Applicant": ["Gus"], "Likely": ["high"], "Rating": [20], "Track": ["x"], "Aid": [3], "Note": ["by post"]}


def test_a_newcomer_is_planned_for_as_if_there_from_the_start(office, sheet):
    office.record("007", True)
    before = office.status()
    assert (office.add(LATE), office.add(LATE)) == ({"added": 1}, {})
    everyone = {header: cells + LATE.get(header, [""]) for header, cells in sheet.items()}
    roles = {"columns": {"p": "Likely", "weight": "Rating"}, "chances": {"High": 0.8, "Low": 0.25}}
    problem = sp.offers(everyone, slots=3, quotas={"Track": 2}, budgets={"Aid": 9}, **roles).problem
    assert office.status().expected_final == pytest.approx(9 + sp.solve(problem.after({"007": True})).value)
    last = {header: cells[-1] for header, cells in office.sheet().columns.items()}
    assert list(last.values())[:8] == ["Gus", "High", 20, "x", 3, None, "by post", "not tried"]
    office.next(2)
    office.undo()
    assert (office.status(), len(office.problem())) == (before, 6)


def test_a_new_group_gets_the_quota_and_a_warning(office):
    with pytest.warns(sp.InputWarning, match="nobody had 'z' here before"):
        office.add(LATE | {"Track": ["z"]})
    assert ("Track z (successes)", 2, 0, 0) in office.limits()


def test_new_chances_and_weights_leave_no_stale_copy(office):
    table = {"Applicant": ["Bao", "Cleo", "Dev"], "Likely": ["High", "", "10%"], "Rating": [None, 1, 6]}
    assert (office.update(table), office.update(table)) == ({"changed": 3}, {})
    assert (office.problem().p[1:4].tolist(), office.problem().weight[1:4].tolist()) == ([0.8, 0.8, 0.1], [8, 1, 6])
    sheet = office.sheet()
    assert (sheet.texts("Likely")[1:4].tolist(), sheet.texts("Rating")[2]) == (["High", "High", "10%"], "1")
    with pytest.warns(sp.InputWarning, match="new values under 'Aid' are ignored"):
        assert office.update(table | {"Aid": [5, 5, 5]}) == {}


def test_a_bad_table_changes_nothing(office):
    without = lambda header: {name: cells for name, cells in LATE.items() if name != header}  # noqa: E731
    for header in ("Applicant", "Likely", "Rating", "Track", "Aid"):
        refused(office, f"needs a column '{header}'", "add", without(header))
    refused(office, "unknown id 'Gus'", "update", LATE)
    refused(office, "column 'Likely'.*Say which chance", "add", LATE | {"Likely": ["Fair"]})
    refused(office, "column 'Aid'", "add", LATE | {"Aid": [-1]})
    refused(office, "may sum to", "add", LATE | {"Rating": [1e200]})
    refused(office, "may sum to", "change", "Bao", weight=1e200)
    refused(office, "also in element 1", "add", {header: cells * 2 for header, cells in LATE.items()})


def test_each_table_keeps_its_own_way_with_numbers(start):
    first = parse_table(b"id;Chance (%);cost\na;50;1,5\nb;12,5;1.234,5\n", "first.csv")
    campaign = start(sp.Problem(first, [sp.Knapsack("cost", 2000)]))
    campaign.add(parse_table(b"id,p,cost\nc,0.355,1.125\n", "late.csv"))
    campaign.reserve("c")
    assert campaign.limits()[0].reserved == 1.125
    sheet = parse_table(table_bytes(campaign.sheet()), "sheet.csv")
    assert (sheet.numbers("p").tolist(), sheet.numbers("cost").tolist()) == ([50, 12.5, 35.5], [1.5, 1234.5, 1.125])


@pytest.mark.filterwarnings("ignore:.*nobody had")
def test_a_pair_can_be_added_unless_its_limits_were_worked_out(start):
    pairs, columns = {"Mentor": ["A"], "Mentee": ["B"], "p": [0.5]}, {"u": "Mentor", "v": "Mentee"}
    late = {"id": [2], "Mentor": ["A"], "Mentee": ["C"], "p": [0.5]}
    campaign = start(match_problem(pairs, columns=columns))
    campaign.add(late)
    assert campaign.status().expected_final == 0.75
    far = match_problem(pairs | {"distance": [9]}, columns=columns, beyond={5: 1})
    refused(start(far), "worked out at the start", "add", late | {"distance": [9]})
