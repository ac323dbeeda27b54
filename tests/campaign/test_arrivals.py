import pytest

import stochprobe as sp
from stochprobe.applications.matching import match_problem
from stochprobe.files.tables import parse_table, table_bytes
from tests.campaign.conftest import csv, refused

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


def test_a_group_keeps_its_quota_however_it_is_spelt(office):
    with pytest.warns(sp.InputWarning, match="'X.' is taken for 'x'"):
        office.add(LATE | {"Track": ["X."]})
    assert office.sheet().texts("Track")[-1] == office.problem().table.texts("Track")[-1] == "x"


def test_a_newcomer_who_is_in_already_is_named(dinner):
    with pytest.warns(sp.InputWarning, match="'9' has the same 'Name' as 'Bo Falk'.*Likewise 'Eli Voss'"):
        dinner.add(csv("id,Name,Chairs,p,weight", "9.0,Bo Falk,1,1,1", "10,Eli Voss,1,1,1", "11,Eli Voss,1,1,1"))


@pytest.mark.parametrize("method", ["add", "update"])
def test_nobody_gets_a_strangers_chance(dinner, method):
    refused(dinner, "'Ana Ruiz'.*'Zed Quill'", method, csv("id,Name,Chairs,p", "1,Zed Quill,1,0.9"))
    refused(dinner, "'Ana Ruiz'.*'Bo Falk'", method, csv("id,Email,Chairs,p", "1,bo@x.org,1,0.9"))


def test_arrivals_need_no_ids_where_those_are_the_rows_numbers(dinner):
    refused(
        dinner,
        "'ana@x.org'.*'other@x.org'",
        "add",
        csv("Name,Email,Chairs,p", "Ana Ruiz,other@x.org,1,0.9"),
        {"id": "Name"},
    )
    table = csv("Email,Chairs,p,weight", "eli@x.org,1,0.3,1", "bo@x.org,2,0.9,")
    receipt = dinner.import_arrivals(table, dry_run=True)
    assert (receipt.ids, receipt.columns, len(dinner.problem())) == (["5", "2"], {"p": "p", "weight": "weight"}, 4)
    assert (dinner.add(table), dinner.add(table)) == ({"changed": 1, "added": 1}, {})
    assert dinner.problem().p.tolist() == [0.5, 0.9, 0.5, 0.5, 0.3]


@pytest.mark.parametrize("two_sided", [False, True])
def test_a_late_student_is_under_the_usual_limits(start, two_sided):
    pairs = {"u": ["Ada", "Eve", "Eve"], "v": ["Bo", "Bo", "Cy"], "p": [0.5] * 3}
    late = {"u": ["ada", "Eve", "Gil"], "v": ["Zed"] * 3, "p": [0.9] * 3}
    names = ["u Ada", "u Eve", "v Bo", "v Cy"] if two_sided else ["Ada", "Eve", "Bo", "Cy"]
    limits = {"people": {"id": names, "capacity": [3, 3, 2, 2], "patience": [4, 4, 4, None]}, "patience": 2}
    campaign = start(match_problem(pairs, two_sided=two_sided, **limits))
    with pytest.warns(sp.InputWarning, match=r"Zed' \(matches: 1, tries: 2\)"):
        campaign.add(late)
    everyone = {key: cells + [str(cell).title() for cell in late[key]] for key, cells in pairs.items()}
    expected = sp.match(everyone, two_sided=two_sided, **limits).value
    assert sp.Campaign(campaign.path).status().expected_final == pytest.approx(expected)
    campaign.record("4", True)
    refused(campaign, "would break", "record", "5", True)


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (["u,v,p", "Bo,Ada,0.9"], "'Bo' and 'Ada' are a pair already"),
        (["id,u,v,p", "7,ada,Bo,0.9"], "are a pair already"),
        (["u,v,p", "Cy,cy,0.9"], "paired with themselves"),
        (["id,u,v,p", "7,Cy,Di,0.9", "8,Di,Cy,0.9"], "also paired in row 2"),
        (["id,u,v,p", "7,Cy,,0.9"], "needs two people"),
    ],
)
def test_a_late_pair_is_refused_where_match_would_refuse_it(start, lines, reason):
    refused(start(match_problem({"u": ["Ada"], "v": ["Bo"], "p": [0.5]})), reason, "add", csv(*lines))
