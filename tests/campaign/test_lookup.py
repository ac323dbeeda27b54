"""Who a row is about."""

import pytest

import stochprobe as sp
from stochprobe.applications.matching import match_problem
from stochprobe.applications.offers import offers_problem
from tests.campaign.conftest import csv, refused

pytestmark = pytest.mark.filterwarnings("error::stochprobe.InputWarning")


def heard(campaign, *lines, **options):
    receipt = campaign.import_replies(csv(*lines), dry_run=True, **options)
    return {campaign.names()[entry.id]: entry.event for entry in receipt.entries}


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Email", "CY@x.org", "ana@x.org"),
        ("Your e-mail address", "cy@x.org", "ana@x.org"),
        ("Name", "cy  dorn", '"Ruiz, Ana"'),
        ("First name,Last name", "Cy,Dorn", "Ána,Ruiz"),
        ("Badge", "0903", "901.0"),
        ("id", "cy@x.org", "ana@x.org"),
        ("Email,Name", ",Cy Dorn", "ana@x.org,"),
    ],
)
def test_any_unique_column_names_a_person(dinner, header, first, second):
    assert heard(dinner, f"{header},Answer", f"{first},yes", f"{second},no") == {"Cy Dorn": "yes", "Ana Ruiz": "no"}


@pytest.mark.parametrize(
    ("header", "cell", "reason"),
    [
        ("Email", "cy@x.org", r"'Ana Ruiz' \(id 1\), but the Email 'cy@x.org' is that of 'Cy Dorn'.*--column id=Email"),
        ("Guest", "Cy Dorn", "'Ana Ruiz'.*'Cy Dorn'"),
        ("Name", "Zed Quill", "'Ana Ruiz'.*not 'Zed Quill'"),
        ("First name", "Cy", "'Ana Ruiz'.*not 'Cy'"),
        ("Email address", "cy@home.org", "'Ana Ruiz'.*not 'cy@home.org'"),
    ],
)
def test_a_forms_own_numbers_are_not_taken_for_ids(dinner, header, cell, reason):
    error = refused(dinner, reason, "record_table", csv(f"ID,{header},Response", f"1,{cell},Yes"))
    assert (error.row, error.column) == (2, header)


def test_the_column_that_the_user_names_decides(dinner):
    lines = "ID,Email,Response", "1,cy@x.org,Yes", "77,ana@x.org,No"
    refused(dinner, "at fault too: 3", "import_replies", csv(*lines), skip_unknown=True)
    with pytest.warns(sp.InputWarning, match="'Cy Dorn' .* has '3' in your sheet, and '1' here"):
        assert heard(dinner, *lines, columns={"id": "Email"}) == {"Cy Dorn": "yes", "Ana Ruiz": "no"}


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        (["id,Name,Email,Answer", "1,Ana Ruiz,ana@home.org,yes"], "and 'ana@home.org' here"),
        (["id,Name,Answer", "1,Ana,yes"], "and 'Ana' here"),
        (["id,Badge,Answer", "1,903,yes"], "and '903' here"),
        (["id,Chairs,Answer", "1,4,yes", "2,0,no"], r"'4' here; a reply cannot change 'Chairs'.*limit$"),
        (["ID,Start time,Answer", "1,2027-01-05 10:00,yes", "2,2027-01-05 11:00,no"], "as a form numbers"),
    ],
)
def test_what_else_differs_from_the_sheet_is_named(dinner, lines, doubt):
    with pytest.warns(sp.InputWarning, match=doubt):
        assert heard(dinner, *lines)["Ana Ruiz"] == "yes"


def test_times_remarks_and_ways_of_writing_numbers_are_no_disagreement(start):
    table = {"id": ["a", "b"], "Timestamp": ["1/2/27 9:00", "1/2/27 9:05"], "Notes": ["x", "y"], "Fee": [1.5, 2]}
    campaign = start(offers_problem(table | {"p": [0.5, 0.5], "weight": [1, 2]}, budgets={"Fee": 9}))
    assert heard(campaign, "id;Timestamp;Notes;Fee;Answer", "a;1/2/27 9:05;y;1,50;yes") == {"a": "yes"}


def test_namesakes_are_told_apart_or_refused(start):
    table = {"id": list("abcd"), "Name": ["Li Na", "Li Na", "Bo", "Cy"], "Town": list("xyxy"), "p": [0.5] * 4}
    campaign = start(offers_problem(table, slots=4))
    assert campaign.import_replies(csv("Name,Town,Answer", "Li Na,y,no"), dry_run=True).ids == ["b"]
    refused(
        campaign, r"\(id a\) or 'Li Na' \(id b\)", "import_replies", csv("Name,Answer", "Li Na,no"), skip_unknown=True
    )


def test_strangers_are_refused_or_skipped_and_listed(dinner):
    table = csv("First name,Last name,Answer", "Ana,Stone,yes", "Cy,Dorn,no")
    refused(dinner, "unknown Name 'Ana Stone'.*--skip-unknown", "record_table", table)
    receipt = dinner.import_replies(table, skip_unknown=True)
    assert (receipt.skipped, receipt.ids, dinner.status().declined) == (["Ana Stone"], [None, "3"], ["3"])


@pytest.mark.parametrize("header", ["Mentor,Mentee", "Person 1,Person 2"])
def test_two_people_name_a_pair_in_either_order(start, header):
    pairs = {"Mentor": ["Ada", "Ada", "Eve"], "Mentee": ["Bo", "Cy", "Bo"], "p": [0.5] * 3}
    campaign = start(match_problem(pairs, columns={"u": "Mentor", "v": "Mentee"}))
    assert heard(campaign, f"{header},Answer", "cy,Ada,yes", "Eve,Bo,no") == {"Ada with Cy": "yes", "Eve with Bo": "no"}
    refused(campaign, "unknown pair 'Eve with Cy'", "record_table", csv(f"{header},Answer", "Eve,Cy,no"))
    refused(campaign, "'Ada with Bo'.*'Ada with Cy'", "record_table", csv(f"id,{header},Answer", "1,Ada,Cy,no"))


def test_two_sides_that_share_their_numbers_keep_their_order(start):
    campaign = start(match_problem({"u": [1, 2], "v": [2, 1], "p": [0.5, 0.5]}, two_sided=True))
    assert campaign.import_replies(csv("v,u,Answer", "1,2,no"), dry_run=True).ids == ["2"]


def test_a_town_or_a_first_name_that_happens_to_be_unique_checks_but_does_not_overrule(start):
    lines = "First name,Last name,Email,Phone,Town,p", "Ana,Ruiz,a@x.org,+1 555 0101,Oslo,1", "Bo,Falk,b@x.org,,Rome,1"
    campaign = start(offers_problem(csv(*lines), slots=2))
    refused(campaign, "'Ana Ruiz'.*'Bo Falk'", "record_table", csv("ID,First name,Answer", "1,Bo,yes"))
    assert heard(campaign, "Email,Town,First name,Answer", "z@x.org,Oslo,Ana,yes", skip_unknown=True) == {}
    assert heard(campaign, "Phone,Answer", "1-555-0101,yes") == {"Ana Ruiz": "yes"}
    with pytest.warns(sp.InputWarning, match="'Rome' in your sheet, and 'Oslo' here"):
        assert heard(campaign, "Email,Town,Answer", "b@x.org,Oslo,yes") == {"Bo Falk": "yes"}
    assert campaign.add(csv("Name,Email,Town,p", "Di Ruiz,d@x.org,Oslo,0.4")) == {"added": 1}
