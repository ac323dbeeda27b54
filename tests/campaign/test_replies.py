import numpy as np
import pytest

import stochprobe as sp
from stochprobe.applications.offers import offers_problem
from stochprobe.files.tables import parse_table, table_bytes
from tests.campaign.conftest import csv, refused, version


@pytest.fixture
def asked(office):
    for element in ("007", "Bao", "Cleo"):
        office.reserve(element)
    return office


def test_a_table_is_one_step_and_harmless_to_repeat(asked):
    before = asked.status()
    table = csv("Applicant,Reply", "007,Accepted", "Bao, declined.", "Cleo,", "Dev,Pending", "Nobody,", "Bao,N")
    assert asked.record_table(table) == {"yes": 1, "no": 1}
    assert asked.record_table(table) == {}
    status = asked.status()
    assert (status.chosen, status.declined, status.pending) == (["007"], ["Bao"], ["Cleo"])
    asked.next(3)
    asked.undo()
    assert asked.status() == before


@pytest.mark.parametrize(
    ("lines", "reason", "row", "option"),
    [
        (["id,answer", "007,yes", "Boa,no", "Zed,no"], r"Did you mean 'Bao'.*at fault too: 4", 3, None),
        (["id,answer", "007,yes", ",no"], "the id is missing", 3, None),
        (["id,answer", "007,yes", "007,no"], "another answer in row 2", 3, None),
        (["id,answer", "007,yes", "Bao,Rejected"], "what does 'Rejected' mean", 3, "answers"),
        (["id,answer", "Bao,no", "Dev,yes", "Eve,yes"], "'Eve' was not suggested, and would break", 4, None),
        (["id,answer", "Dev,backed out"], "has not said yes", 2, None),
        (["id,said", "007,yes"], "--column answer=said", None, "columns"),
        (["who,answer", "007,yes"], "needs a column 'Applicant'", None, "columns"),
    ],
)
def test_one_bad_row_refuses_them_all(asked, lines, reason, row, option):
    asked.set_limit("places for Track y", 3)
    error = refused(asked, reason, "record_table", csv(*lines))
    assert (error.file, error.row, error.option) == ("replies.csv", row, option)


def test_columns_and_words_can_be_named(asked):
    table = {"who": ["007", "Bao", "Cleo"], "said": ["Deposit paid", False, "Thinking"], "answer": ["no"] * 3}
    words = {"deposit PAID": "yes", "Thinking": "pending"}
    assert asked.record_table(table, {"id": "who", "answer": "said"}, words) == {"yes": 1, "no": 1}
    refused(asked, "unknown role 'reply'", "record_table", table, {"reply": "said"})
    refused(asked, "unknown answer 'perhaps'", "record_table", table, {"id": "who"}, {"Thinking": "perhaps"})


def test_a_column_that_was_not_taken_for_the_ids_is_not_taken_for_them_later(start):
    campaign = start(offers_problem({"ID": [2, 1], "p": [0.9, 0.1]}, slots=1, columns={"id": None}))
    assert campaign.import_replies({"ID": [2], "answer": ["yes"]}, dry_run=True).ids == ["1"]
    assert campaign.record_table(campaign.sheet().with_columns({"answer": np.array(["yes", ""])})) == {"yes": 1}


def test_an_id_survives_a_spreadsheet(asked):
    with pytest.warns(sp.InputWarning, match="'7' is taken for '007', and likewise 1 more"):
        asked.record_table({"id": [7, " bao"], "answer": [1, 1]})
    assert asked.status().chosen == ["007", "Bao"]


@pytest.mark.filterwarnings("ignore:.*count as different")
def test_accents_and_quotes_may_be_typed_another_way(start):
    campaign = start(sp.Problem({"id": ["\xc5sa", "O'Neil", "ab", "AB"], "p": [0.5] * 4}))
    with pytest.warns(sp.InputWarning, match="is taken for"):
        campaign.record_table({"id": ["A\u030asa", "O\u2019Neil"], "answer": ["accepte\u0301", "\uff39"]})
    assert campaign.status().chosen == ["\xc5sa", "O'Neil"]
    refused(campaign, "unknown id 'Ab'", "record_table", {"id": ["Ab"], "answer": ["yes"]})


def test_withdrawn_means_what_fits_how_far_each_had_come(asked):
    asked.record("007", True)
    refused(asked, "record that it backed out", "record_table", {"id": ["007"], "answer": ["Declined"]})
    table = {"id": ["007", "Bao", "Dev"], "answer": ["Withdrew"] * 3}
    assert asked.record_table(table) == {"backed-out": 1, "no": 1, "withdrawn": 1}
    assert asked.record_table(table) == asked.record_table({"id": ["007"], "answer": ["Accepted"]}) == {}
    with pytest.warns(sp.InputWarning, match="never suggested"):
        assert asked.record_table({"id": ["Bao", "Eve"], "answer": ["Offered"] * 2}) == {"reserved": 1}


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_the_campaigns_own_sheet_is_no_news(asked, ending):
    asked.record_table({"id": ["007", "Bao", "Dev"], "answer": ["yes", "no", "withdrawn"]})
    asked.change("Eve", p=1 / 3, weight=2 / 3)
    sheet = parse_table(table_bytes(asked.sheet(), ending), "sheet")
    assert asked.record_table(sheet) == asked.add(sheet) == {}


def test_a_dry_run_says_what_was_read_and_changes_nothing(dinner):
    table = csv("Email,Name,RSVP,Diet", "cy@x.org,Cy Dorn,Yes,", "bo@x.org,Bo Falk,YES,", "di@x.org,,Sure,vegan")
    before, receipt = dinner.path.read_bytes(), dinner.import_replies(table, dry_run=True)
    assert (dinner.path.read_bytes(), receipt.counts, receipt.unknown) == (before, {"yes": 2}, ["Sure"])
    assert receipt.lines() == [
        "Read 3 rows, named by 'Email' and checked against 'Name'.",
        "Answers are from 'RSVP':",
        "  yes: 'Yes' (2)",
        "  unknown: 'Sure' (1)",
        "Not read: 'Diet'.",
    ]


def test_words_are_remembered_until_undone_but_not_what_a_blank_means(dinner):
    assert version(dinner.path) == 2
    dinner.record_table(csv("id,answer", "1,Paid", "2,"), answers={"PAID": "yes", "Gone": "withdrew", ":blank": "no"})
    later = sp.Campaign(dinner.path)
    assert (version(later.path), later.meanings()) == (3, {"paid": "yes", "gone": "withdrew"})
    assert later.record_table(csv("id,answer", "1,gone", "3,paid", "4,")) == {"backed-out": 1, "yes": 1}
    later.undo()
    later.undo()
    refused(later, "what does 'paid' mean", "record_table", csv("id,answer", "3,paid"))


def test_the_offices_own_status_is_not_the_guests_answer(dinner):
    with pytest.warns(sp.InputWarning, match="read from 'RSVP status', and not 'Status'"):
        dinner.record_table(csv("id,Status,RSVP status", "1,accepted,no", "2,accepted,yes", "3,accepted,waiting"))
    assert (dinner.status().chosen, dinner.status().declined) == (["2"], ["1"])
    for one, other in [("Status", "Will you join us?"), ("Decision", "Status"), ("Reply", "RSVP")]:
        error = refused(dinner, "which disagree", "record_table", csv(f"id,{one},{other}", "3,accepted,no"))
        assert f"'{one}' or '{other}'" in error.cause


@pytest.mark.filterwarnings("ignore:.*never suggested")
def test_a_status_that_was_there_before_anyone_was_asked_is_no_answer(start):
    table = {"id": ["a", "b"], "p": [0.5, 0.5], "Status": ["Accepted", "Accepted"]}
    campaign = start(offers_problem(table, slots=2))
    refused(campaign, "before anyone was asked", "record_table", table | {"Status": ["Accepted", "Declined"]})
    assert campaign.record_table(table | {"Decision": ["", "no"]}) == {"no": 1}
    assert campaign.record_table(table | {"Status": ["Accepted", ""]}, {"answer": "Status"}) == {"yes": 1}


@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("2027-01-09 23:00", "2027-01-10 08:05"),
        ("1/9/2027 11:30:00 AM", "1/9/2027 1:05:00 PM"),
        ("31/01/2027 10:00", "01/02/2027 09:00"),
        ("2027-01-09T12:00:00+05:00", "2027-01-09T09:00:00Z"),
        ("46400.25", "46400.5"),
    ],
)
def test_the_later_of_two_answers_stands_wherever_it_is(dinner, early, late):
    with pytest.warns(sp.InputWarning, match="later answer stands for 'Ana Ruiz'.*'Yes' and then 'No'"):
        dinner.record_table(csv("Timestamp,id,Answer", f"{late},1,No", f"{early},1,Yes", f"{early},2,Yes"))
    assert (dinner.status().chosen, dinner.status().declined) == (["2"], ["1"])


@pytest.mark.filterwarnings("ignore:.*later answer stands")
def test_a_growing_sheet_may_change_what_it_said_before(dinner):
    lines = ["Timestamp,id,Answer", "2027-01-01,2,No", "2027-01-02,1,Yes"]
    dinner.record_table(csv(*lines))
    lines += ["2027-01-03,1,No", "2027-01-03,2,Yes", "2027-01-03,3,Yes", "2027-01-04,3,Maybe"]
    dinner.set_limit("Chairs budget", 3)
    refused(dinner, "late yes of 'Bo Falk'", "record_table", csv(*lines))
    dinner.set_limit("Chairs budget", 5)
    assert (dinner.record_table(csv(*lines)), dinner.record_table(csv(*lines))) == ({"yes": 1, "backed-out": 1}, {})
    assert (dinner.status().chosen, dinner.status().pending) == (["2"], ["3", "4"])
    unclear = csv("Timestamp,id,Answer", "01/02/2027,4,Yes", "02/01/2027,4,No")
    refused(dinner, "'Timestamp' does not tell", "record_table", unclear)


@pytest.mark.parametrize("cells", [("Status", "Attended", "No-show", "Cancelled"), ("Attended", "Y", "N", "N")])
def test_those_who_did_not_come_hold_no_place(dinner, cells):
    dinner.record("2", True)
    counts = dinner.record_table({"id": [1, 2, 3], cells[0]: cells[1:]})
    assert (counts, dinner.status().chosen) == ({"yes": 1, "backed-out": 1, "no": 1}, ["1"])


@pytest.mark.parametrize("header", ["Not attending", "RSVP sent", "Partner attending", "Payment status", "Declined"])
def test_a_header_that_only_mentions_an_answer_holds_none(dinner, header):
    refused(dinner, "say which holds the answers", "record_table", {"id": [1], header: ["yes"]})


@pytest.mark.parametrize("header", ["Opt out", "Will you be unable to attend?", "Can't come", "isCancelled"])
def test_each_word_under_a_header_of_bad_news_is_doubted_until_it_is_explained(dinner, header):
    table, columns = {"id": [1, 2], header: ["TRUE", "FALSE"]}, {"answer": header}
    refused(dinner, "--column answer=HEADER", "record_table", table)
    for answers, advice in (({}, "--answer TRUE=no --answer FALSE=yes"), ({"TRUE": "no"}, "needs --answer FALSE=yes")):
        with pytest.warns(sp.InputWarning, match=advice):
            dinner.import_replies(table, columns, answers, dry_run=True)
    dinner.record_table(table, columns, {"TRUE": "no", "FALSE": "yes"})
    assert (dinner.status().chosen, dinner.meanings()) == (["2"], {})


def test_a_yes_under_declined_is_named_and_its_correction_not_remembered(dinner):
    table, columns = {"id": [1], "Declined": ["Yes"]}, {"answer": "Declined"}
    with pytest.warns(sp.InputWarning, match="--answer Yes=no"):
        dinner.import_replies(table, columns, dry_run=True)
    assert (dinner.record_table(table, columns, {"yes": "no"}), dinner.meanings()) == ({"no": 1}, {})
