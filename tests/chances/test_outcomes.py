import json

import pytest

import stochprobe as sp
from stochprobe.chances import read_history

pytestmark = pytest.mark.filterwarnings("error::stochprobe.InputWarning")
STATUS = ["Admitted"] * 3 + ["Declined"] * 3 + ["Turned away"] * 4


def said(cells, outcome="came", answers=None, header="came"):
    """A letter for each row: y, n, or - if it is left out."""
    read = read_history({header: cells, "row": range(len(cells))}, outcome, answers=answers)
    letters = dict(zip(read.table.columns["row"].tolist(), read.yes.tolist(), strict=True))
    assert read.unanswered == len(cells) - len(letters)
    return "".join({True: "y", False: "n", None: "-"}[letters.get(row)] for row in range(len(cells)))


@pytest.mark.parametrize(
    ("cells", "outcome", "answers", "letters"),
    [
        (["Joined", "Not Joined", ""], "came", None, "yn-"),
        (["TRUE", "n", "N/A"], "came", None, "yn-"),
        (["Enrolled", "Reneged", "Waitlisted"], "came", None, "yn-"),
        (["Placed", "Lost", "placed"], "came=Placed", {"lost": "no"}, "yny"),
        (["Yes", "Y", "No"], "came=Yes", None, "yyn"),
        ([0, 1, 1], "came=no", None, "ynn"),
        (["x", "", "X"], "came", {"x": "yes", ":blank": "no"}, "yny"),
        (["\u2713", ""], "came", {":blank": "no"}, "yn"),
        (["3 May", "", "paid cash"], "came=:filled", None, "yny"),
        (["$1,200.50", "0", "3", ""], "came=:positive", None, "yny-"),
        (["Paid", "Comped", "Declined"], ["came=Paid", "came=Comped"], None, "yyn"),
        (["Paid", "Comped", "Gone"], "came", {"Paid": "yes", "Comped": "yes", ":filled": "no"}, "yyn"),
        (STATUS, "came=Admitted", {"Turned away": "not-asked"}, "yyynnn----"),
    ],
)
def test_each_way_to_write_an_outcome(cells, outcome, answers, letters):
    assert said(cells, outcome, answers) == letters


@pytest.mark.parametrize(
    ("cells", "outcome", "letters", "message"),
    [
        (STATUS, "came=Admitted", "yyynnnnnnn", "'Turned away' is taken for no, in 4 rows, so 30.0% .* it is 50.0%"),
        (["Enrolled", "Accepted", "Declined"], "came=Enrolled", "ynn", "'Accepted' is taken for no"),
        (["yes", "no", "No response"], "came", "yn-", "'No response' is left out as pending.*too high"),
    ],
)
def test_a_guess_that_moves_the_rate_gets_a_warning(cells, outcome, letters, message):
    with pytest.warns(sp.InputWarning, match=message):
        assert said(cells, outcome) == letters


@pytest.mark.parametrize(
    "header", ["No-show", "NoShow", "is_cancelled", "Did not attend", "Dropped out?", "Declined", "Opt out"]
)
def test_a_header_under_which_a_yes_is_bad_news(header):
    with pytest.warns(sp.InputWarning, match="looks like the opposite"):
        said(["Yes", "No"], header, header=header)
    assert said(["Yes", "No", "No"], f"{header}=No", header=header) == "nyy"
    assert said(["Yes", "No", "No"], f"{header}=Yes", header=header) == "ynn"
    assert said(["Attended", "No-show"], header, header=header) == "yn"


@pytest.mark.parametrize("header", ["Accepted (yes/no)", "Joined or not", "Notified"])
def test_other_headers_are_taken_as_they_are(header):
    assert said([1, 0], header, header=header) == "yn"


@pytest.mark.parametrize(
    ("cells", "outcome", "answers", "message"),
    [
        (["\u2713", ""], "came", None, "every outcome is a yes.*--answer :blank=no"),
        (["yes", "Lost"], "came", None, "row 2.*what does 'Lost' mean.*came=VALUE"),
        (["Paid", "no"], "came=Piad", None, "Did you mean 'Paid'"),
        (["Paid", "no"], "came=Paid", {"paid": "no"}, "named as the yes, and also as no"),
        (["yes", "no"], ["came", "row=1"], None, "both 'came' and 'row'"),
        (["yes", "no"], "came=", None, "lacks the word"),
    ],
)
def test_a_refusal_names_its_cause(cells, outcome, answers, message):
    with pytest.raises(sp.InputError, match=message):
        said(cells, outcome, answers)


@pytest.mark.parametrize(
    ("words", "where"),
    [
        ("chances PAST --for NOW --same-column Town=City", lambda value: value["read"]),
        ("offers NOW --history PAST --slots 1 --same-column Town=City", lambda value: value["learnt"]["read"]),
        ("match NOW --history PAST --same-column Town=City", lambda value: value["learnt"]["read"]),
        ("backtest PAST --slots 1 --waves 1", lambda value: value[0]["read"]),
    ],
)
def test_every_command_says_what_it_read(words, where, command, tmp_path, light_work):
    past, now = tmp_path / "past.csv", tmp_path / "now.csv"
    rows = ["Paid,Ely", "Comped,Rye", "Declined,Ely", "Turned away,Rye"]
    past.write_text(
        "Term,Status,Town\n" + "".join(f"{term},{row}\n" for term in ("Q1 2025", "Q4 2024") for row in rows)
    )
    now.write_text("u,v,City\na,b,Ely\n")
    given = [{"PAST": past, "NOW": now}.get(word, word) for word in words.split()]
    given += ["--outcome", "Status=Paid", "--outcome", "Status=Comped", "--answer", "Turned away=not-asked"]
    read = where(json.loads(command(*given, "--cohort", "Term", "--json")[1]))
    assert (read["outcome"], read["cohorts"], read["kinds"]) == (
        "Status",
        ["Q4 2024", "Q1 2025"],
        {"Town": "categories"},
    )
    taken = [(word["text"], word["meaning"], word["rows"]) for word in read["words"]]
    assert taken == [("Paid", "yes", 2), ("Comped", "yes", 2), ("Declined", "no", 2), ("Turned away", "not-asked", 2)]
    status, out, err = command(*given, "--cohort", "Term")
    assert (status, "Warning" in err) == (0, False)
    assert "from the earliest: Q4 2024, Q1 2025." in out
    assert "2 not asked, so left out 'Turned away' (2)" in " ".join(out.split())


def test_a_replay_takes_the_same_words(command, tmp_path):
    sheet = tmp_path / "year.csv"
    sheet.write_text("id,p,weight,paid\na,0.5,3,\nb,0.5,2,x\nc,0.5,1,x\n")
    given = "offers", sheet, "--slots", 1, "--replay", "paid", "--answer", "x=yes"
    status, _, err = command(*given)
    assert (status, "row 2, column 'paid': an empty cell is pending" in err) == (2, True)
    result = json.loads(command(*given, "--answer", ":blank=no", "--json")[1])
    assert (result["replay"][0]["probed"], result["replay"][0]["chosen"]) == (["a", "b"], ["b"])
    assert "read as yes: 'x' (2); no: blank (1)." in command(*given, "--answer", ":blank=no")[1]


@pytest.mark.parametrize("outcome", ["status", "status=accepted"])
def test_a_campaigns_own_sheet_is_next_years_history(outcome, command, tmp_path, light_work):
    sheet, store, out = tmp_path / "guests.csv", tmp_path / "g.campaign", tmp_path / "status.csv"
    sheet.write_text("id,p,town\n" + "".join(f"{name},0.5,{'ER'[at % 2]}\n" for at, name in enumerate("abcdefghij")))
    command("offers", sheet, "--slots", 4, "--policy", "greedy", "--campaign", store)
    campaign = sp.Campaign(store)
    for name, answer in zip("abcde", [True, True, False, True, False], strict=True):
        campaign.record(name, answer)
    campaign.back_out("d")
    campaign.withdraw("j")
    assert command("campaign", "status", store, "--out", out)[0] == 0
    chances = sp.fit_chances(sp.read_table(out), outcome)
    assert (chances.rows, chances.used) == (5, ["town"])
    assert chances.summary().figures[0].value == "60.0%"
    assert chances.melt == pytest.approx(1 / 3)
