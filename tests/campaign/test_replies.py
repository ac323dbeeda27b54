import numpy as np
import pytest

import stochprobe as sp
from stochprobe.applications.offers import offers_problem
from stochprobe.files.tables import parse_table, table_bytes
from tests.campaign.conftest import refused


def csv(*lines):
    return parse_table("\n".join(lines).encode(), "replies.csv")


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
