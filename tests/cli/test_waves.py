"""A season in waves, from the command line."""

import csv
import json

import pytest

import stochprobe as sp

SHEET = "Name,Chance,Score,Region\nAda,50%,4,North\nBao,50%,3,South\nCleo,50%,2,South\nDev,25%,1,North\n"
COLUMNS = "--column", "weight=Score"


@pytest.fixture
def sheet(tmp_path):
    (path := tmp_path / "people.csv").write_text(SHEET)
    return path


def test_it_says_whom_to_write_to_and_what_may_go_wrong(command, sheet, tmp_path):
    wave, report, saved = (tmp_path / name for name in ("wave.csv", "report.html", "problem.yaml"))
    season = *COLUMNS, "--slots", 1, "--waves", 1, "--over-cost", 4, "--at-least", "Region:north=1", "--short-cost", 0.5
    files = "--out", wave, "--report", report, "--save-problem", saved
    status, out, _ = command("offers", sheet, *season, "--details", *files)
    assert status == 0
    assert "Make offers to 2 candidates now." in out
    assert [row["Name"] for row in csv.DictReader(wave.read_text("utf-8-sig").splitlines())] == ["Ada", "Bao"]
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "Chance of going over 25.0%" in lines
    assert "minimum for Region North at least 1 0.50 0 to 1 50.0% 0.5" in lines
    assert any(line.startswith("One more wave gains +") for line in lines)
    assert "limit 1" in report.read_text()
    assert "What the risk buys" in report.read_text()
    plan = json.loads(command("solve", saved, "--json")[1])
    assert plan["value"] == pytest.approx(2 + 1.5 - 4 * 0.25 - 0.5 * 0.5)
    assert (plan["first_wave"], plan["expected_chosen"], plan["chance_over"], plan["gap"]) == (
        ["Ada", "Bao"],
        1,
        0.25,
        0,
    )
    compared = {row["policy"]: row["value"] for row in json.loads(command("compare", saved, "--json")[1])}
    assert compared["safe-list"] == pytest.approx(2 - 0.25)
    assert compared["yield-rule"] <= compared["exact"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--slots 1 --risk 0.1 --over-cost 3", "not both"),
        ("--slots 1 --risk 5", "below 1"),
        ("--risk 0.1", "no limit to go over"),
        ("--slots 1 --over-cost -1", "cost of going over"),
        ("--short-cost 2", "--at-least"),
        ("--short-risk 5%", "--at-least"),
        ("--at-least 1 --short-risk 5% --short-cost 2", "--short-cost or --short-risk"),
        ("--at-least 1 --short-risk 0", "above 0"),
        ("--at-least Region:Nroth=1 --short-cost 2", "North"),
        ("--at-least Region --short-cost 2", "COLUMN:VALUE=N"),
        ("--swing 30", "log odds"),
        ("--waves 2 --policy rounding", "one try at a time"),
    ],
)
def test_bad_options_are_refused_with_the_cause(command, sheet, options, words):
    status, _, err = command("offers", sheet, *COLUMNS, *options.split())
    assert status == 2
    assert words in err


@pytest.mark.parametrize(
    ("inner", "outer", "words"),
    [
        ([sp.Cardinality(1, over_cost=1, over_risk=0.1)], [], "inner constraint 1.*not both"),
        ([sp.Graphic(["u", "v"], over_cost=1)], [], "graphic limit is not a sum"),
        ([], [sp.Cardinality(1, over_cost=1)], "outer constraint 1.*always holds"),
        ([], [sp.Minimum(1, 1)], "for inner ones"),
        ([sp.Minimum({"a": 1}, 1)], [], "`by` must name"),
    ],
)
def test_bad_limits_are_refused_with_their_place(inner, outer, words):
    with pytest.raises(sp.InputError, match=words):
        sp.Problem({"p": [0.5], "u": ["a"], "v": ["b"]}, inner, outer, waves=1)


@pytest.mark.parametrize(
    "limit", [sp.Cardinality(1, over_cost=1), sp.Laminar([{"members": ["a"], "limit": 1}], over_risk=0.1)]
)
def test_an_auction_takes_no_soft_limit_on_its_offers(limit):
    with pytest.raises(sp.InputError, match="must hold"):
        sp.Auction([{"id": "a", "samples": [1, 2]}], outer=[limit])


def test_matches_come_in_waves_too():
    pairs = {"u": ["Ada", "Ada", "Bao"], "v": ["Cleo", "Dev", "Dev"], "p": [0.5, 0.5, 0.5]}
    assert sp.match(pairs, waves=1).value == 1
    assert sp.match(pairs, waves=1, over_cost=0.5).value == pytest.approx(1.5 - 2 * 0.25 * 0.5)
