import numpy as np
import pytest

import stochprobe as sp
from stochprobe.answers import read_answers
from stochprobe.applications.offers import offers_problem
from stochprobe.applications.replay import replay
from stochprobe.table import as_table

CANDIDATES = {
    "id": ["a", "b", "c", "d"],
    "p": [0.5, 0.4, 0.9, 0.2],
    "weight": [4, 6, 1, 9],
    "team": ["x", "x", "y", "y"],
    "salary": [5, 7, 2, 8],
    "joined": ["no", "Yes", 1, False],
}


def test_one_place_and_no_cap_is_worth_the_sort_by_weight():
    value = 0.2 * 9 + 0.8 * (0.4 * 6 + 0.6 * (0.5 * 4 + 0.5 * 0.9))
    assert sp.offers(CANDIDATES, slots=1).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("limits", "value"),
    [
        ({}, 2 + 2.4 + 0.9 + 1.8),
        ({"max_offers": 2}, 2 + 2.4),
        ({"quotas": {"team": 1}}, 2.4 + 0.6 * 2 + 1.8 + 0.8 * 0.9),
        ({"quotas": {"TEAM": {"x": 0}}}, 0.9 + 1.8),
        ({"offer_budgets": {"salary": 9}}, 2.4 + 0.9),
        ({"budgets": {"salary": 6}}, 2 + 0.5 * 0.9),
        ({"slots": 0}, 0),
    ],
)
def test_each_limit_against_a_closed_form(limits, value):
    assert sp.offers(CANDIDATES, **limits).value == pytest.approx(value)


def test_a_column_that_loses_its_role_can_still_be_a_budget():
    table = {"who": ["a", "b"], "odds": [1, 1], "score": [1, 5], "weight": [60, 90]}
    plan = sp.offers(table, budgets={"weight": 70}, columns={"id": "who", "p": "odds", "weight": "score"})
    assert (plan.value, plan.first_probes) == (1, ["a"])


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"slots": -1}, "slots must be"),
        ({"quotas": {"teem": 1}}, "Did you mean 'team'"),
        ({"quotas": {"team": 1.5}}, "the quota for 'team'"),
        ({"quotas": ["team"]}, "quotas must be a mapping"),
        ({"budgets": {"team": 3}}, "column 'team'"),
        ({"columns": {"wieght": "salary"}}, "Did you mean 'weight'"),
        ({"columns": {"p": "salary"}}, "column 'salary'.*between 0 and 1"),
    ],
)
def test_refusals(limits, message):
    with pytest.raises(sp.InputError, match=message):
        offers_problem(CANDIDATES, **limits)


def test_replay_follows_the_real_answers():
    outcomes = read_answers(as_table(CANDIDATES), "joined")
    runs = {run.policy: run for run in replay(sp.offers(CANDIDATES, slots=1), outcomes)}
    assert runs["exact"] == ("exact", ["d", "b"], ["b"], 6, 6)
    assert runs["greedy"] == ("greedy", ["c"], ["c"], 1, 1)
    assert runs["given-order"].probed == ["a", "b"]


@pytest.mark.parametrize("cell", ["maybe", None, 2, np.nan])
def test_an_unknown_answer_is_refused(cell):
    with pytest.raises(sp.InputError, match="element 2, column 'joined'"):
        read_answers(as_table({"joined": [1, cell]}), "joined")


def test_a_quota_finds_its_value_in_any_case_and_a_budget_may_be_typed():
    assert sp.offers(CANDIDATES, quotas={"team": {" X": 0}}).value == pytest.approx(0.9 + 1.8)
    assert sp.offers({"p": [1, 1], "pay": [450_000, 450_001]}, budgets={"pay": "$450,000"}).first_probes == ["1"]


@pytest.mark.parametrize(("header", "columns"), [("p", None), ("Chance", None), ("Odds", {"p": "Odds"})])
def test_words_stand_for_chances_and_the_error_asks_only_for_those_missing(header, columns):
    table = {header: ["High", "35%", "very low"]}
    plan = sp.offers(table, columns=columns, chances={"HIGH": "80%", "Very low": 0.1})
    assert plan.problem.p.tolist() == [0.8, 0.35, 0.1]
    with pytest.raises(sp.InputError, match="--chance High=50%"):
        sp.offers(table, columns=columns)
    with pytest.raises(sp.InputError, match='--chance "very low=50%"') as caught:
        sp.offers(table, columns=columns, chances={"High": 0.8})
    assert "High" not in str(caught.value)
    assert (caught.value.row, caught.value.column, caught.value.option) == (3, header, "chances")


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("max_offer", 1, "Did you mean 'max_offers'"),
        ("timelimit", 1, "Did you mean 'time_limit'"),
        ("max_offers", -1, "not negative"),
        ("quotas", {"team": {"z": 1}}, "applies to nobody"),
        ("quotas", {"team": {"x": 1, "X": 2}}, "two quotas"),
        ("offer_budgets", {"salary": "lots"}, "plain number"),
        ("columns", {"p": "odds"}, "unknown column"),
        ("chances", {"High": 80}, "between 0 and 1"),
    ],
)
def test_an_error_names_its_argument(option, value, message):
    with pytest.raises(sp.InputError, match=message) as caught:
        sp.offers(CANDIDATES, **{option: value})
    assert caught.value.option == option


@pytest.mark.filterwarnings("ignore::stochprobe.InputWarning")
def test_a_role_can_be_given_to_no_column():
    table = {"id": ["x", "x"], "p": [0.5, 0.9], "Score": [9, 1], "Deadline": ["soon", "late"]}
    plan = sp.offers(table, max_offers=1, budgets={"Score": 9}, columns=dict.fromkeys(["id", "weight", "deadline"]))
    assert (plan.first_probes, plan.value) == (["2"], pytest.approx(0.9))


@pytest.mark.parametrize("header", ["rank", "Overall ranking", "Priority", "weighted_rank"])
def test_a_rank_is_never_advised_as_the_weight(header):
    people = {"p": [0.5] * 3, header: [1, 2, 3]}
    with pytest.warns(sp.InputWarning, match="keep it as the order, with --in-order") as caught:
        offers_problem(people, slots=1)
    assert not any("rename" in str(each.message) for each in caught)
    with pytest.warns(sp.InputWarning, match="puts the worst first"):
        offers_problem(people, columns={"weight": header})


@pytest.mark.filterwarnings("error::stochprobe.InputWarning")
def test_parties_with_no_weight_get_a_warning_whose_advice_fills_the_seats():
    parties, budgets = {"p": [1, 1, 1], "party": [1, 1, 5]}, {"party": 5}
    with pytest.warns(sp.InputWarning, match='passed over.*--column "weight=party"'):
        assert sp.offers(parties, budgets=budgets).value == 2
    assert sp.offers(parties, budgets=budgets, columns={"weight": "party"}).value == 5
    offers_problem(parties, budgets=budgets, columns={"weight": None})
    offers_problem(parties | {"party": [2, 2, 2]}, budgets=budgets)


@pytest.mark.filterwarnings("error::stochprobe.InputWarning")
@pytest.mark.parametrize(
    ("limits", "at_least", "message"),
    [
        ({"slots": 3}, {"team": 2}, "the minimums for team sum to 4, but the places are limited to 3"),
        ({"max_offers": 2}, 3, "the minimum is 3, but the offers are limited to 2"),
        ({"quotas": {"team": 1}}, {"team": {"y": 2}}, "the minimum for team y is 2, but its quota is 1"),
        ({}, {"team": {"x": 3}}, "the minimum for team x is 3, but the table has only 2"),
    ],
)
def test_a_minimum_that_cannot_be_met_names_the_cause(limits, at_least, message):
    with pytest.warns(sp.InputWarning, match=message) as caught:
        offers_problem(CANDIDATES, at_least=at_least, short_cost=1, **limits)
    assert caught[0].message.option == "at_least"
    offers_problem(CANDIDATES, at_least={"team": 1}, short_cost=1, **limits)


def test_a_minimum_at_a_risk_needs_no_cost():
    table = {"p": [0.5, 0.95], "weight": [10, 1]}
    assert sp.offers(table, max_offers=1, at_least=1, short_cost=1).first_wave == ["1"]
    plan = sp.offers(table, max_offers=1, at_least=1, short_risk="10%")
    assert (plan.first_wave, plan.risks[0].chance) == (["2"], pytest.approx(0.05))
