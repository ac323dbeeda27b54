import json
import math
import pickle

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.planning import alternatives
from tests.presentation.test_report import words

PEOPLE = {
    "id": list("abcde"),
    "p": [0.5, 0.6, 0.3, 0.8, 0.4],
    "weight": [5, 4, 3, 2, 1],
    "team": list("xxyyy"),
    "aid": [3, 1, 2, 2, 1],
}
SEASON = {"slots": 2, "waves": 2, "risk": 0.2}


def same(row, plan, again):
    assert (row.first_wave, row.unmet) == (again.sheet().texts("id").tolist(), None)
    figures = again.expected_chosen, again.chance_over, again._measured.weight.value - plan._measured.weight.value
    assert (row.expected_chosen, row.chance_over, row.gain, row.stderr) == pytest.approx((*figures, 0))


@pytest.mark.parametrize(
    ("options", "name", "value", "changed"),
    [
        ({}, "risk", "40%", {"risk": 0.4}),
        ({}, "risk", 0, {"risk": 0}),
        ({"risk": None}, "risk", 0.3, {"risk": 0.3}),
        ({}, "over-cost", 6, {"risk": None, "over_cost": 6}),
        ({}, "slots", 1, {"slots": 1}),
        ({}, "Places", 3, {"slots": 3}),
        ({}, "total (successes)", 3, {"slots": 3}),
        ({}, "waves", 1, {"waves": 1}),
        ({}, "wave_size", 1, {"wave_size": 1}),
        ({}, "melt", 0.3, {"melt": 0.3}),
        ({}, "swing", 0.5, {"swing": 0.5}),
        ({"chances": 0.5, "table": PEOPLE | {"p": None}}, "chance", "70%", {"chances": 0.7}),
        ({}, "max-offers", 2, {"max_offers": 2}),
        ({"budgets": {"aid": 4}}, "budget:aid", 2, {"budgets": {"aid": 2}}),
        ({"budgets": {"aid": 4}}, "aid", 2, {"budgets": {"aid": 2}}),
        ({}, "budget=aid", 2, {"budgets": {"aid": 2}}),
        ({"quotas": {"team": 2}}, "quota", 1, {"quotas": {"team": 1}}),
        ({"quotas": {"team": 2}}, "places for team x", 0, {"quotas": {"team": {"x": 0, "y": 2}}}),
        ({"quotas": {"team": 2}}, "team x (successes)", 0, {"quotas": {"team": {"x": 0, "y": 2}}}),
        ({}, "offer-quota:team:X", 1, {"offer_quotas": {"team": {"x": 1}}}),
        ({}, "at_least:team:y", 1, {"at_least": {"team": {"y": 1}}}),
        ({"at_least": 2}, "short_cost", 30, {"short_cost": 30}),
        ({"at_least": 1}, "short_risk", 0.1, {"short_risk": 0.1}),
        ({"in_order": "aid"}, "slots", 1, {"slots": 1}),
    ],
)
def test_a_setting_gives_what_planning_again_gives(options, name, value, changed):
    options = SEASON | options
    table = {header: cells for header, cells in options.pop("table", PEOPLE).items() if cells}
    plan = sp.offers(table, **options)
    (row,) = plan.what_if({name: [value]})
    same(row, plan, sp.offers(table, **options | changed))


@pytest.mark.parametrize("option", ["capacity", "patience"])
def test_people_with_a_limit_of_their_own_keep_it(option):
    pairs = {"id": list("1234"), "u": list("aabb"), "v": list("cdcd"), "p": [0.5, 0.4, 0.3, 0.6]}
    options = {"people": {"id": ["a"], option: [0]}, "waves": 2}
    plan, value = sp.match(pairs, **options), {"capacity": 2, "patience": 1}[option]
    same(plan.what_if(**{option: value})[0], plan, sp.match(pairs, **options, **{option: value}))


def test_simulated_gains_are_true_and_sharper_than_planning_apart():
    random = np.random.default_rng(0)
    table = {"p": random.uniform(0.2, 0.8, 60), "weight": random.uniform(1, 9, 60)}
    options = {"slots": 10, "waves": 1, "over_cost": 20, "runs": 1000}
    plan, again = sp.offers(table, **options), sp.offers(table, **options | {"slots": 11})
    (row,) = pickle.loads(pickle.dumps(plan)).what_if(slots=[11])
    after, before = (each.problem.gain[each.problem.positions(each.first_wave)].sum() for each in (again, plan))
    assert sorted(row.first_wave) == sorted(again.first_wave)
    assert abs(row.gain - (after - before)) <= 3 * row.stderr + 1e-9
    assert row.stderr <= math.hypot(plan._measured.weight.stderr, again._measured.weight.stderr) / 2


def test_a_row_that_ran_out_of_time_says_so():
    plan = sp.offers({"p": np.linspace(0.2, 0.8, 30)}, slots=5, waves=2, policy="order")
    tried = alternatives(plan, {"slots": 6}, {"time_limit": 0})
    assert tried.to_list()[0]["cut_short"]
    assert "slots 6 (cut short)" in repr(tried)


def test_a_risk_that_those_who_must_be_asked_exceed_cannot_be_met():
    (row,) = sp.offers(PEOPLE, slots=1, waves=1, risk=0.4, must=["a", "b"]).what_if(risk=0.1)
    assert row.chance_over == pytest.approx(0.5 * 0.6)
    assert "not within the risk of 10%" in row.unmet


def test_the_policy_that_was_asked_for_is_kept():
    def last(state):
        return state.available[-1] if state.available else None

    for policy in ("greedy", last):
        (row,) = sp.offers(PEOPLE, slots=1, policy=policy).what_if(slots=2)
        assert row.weight == pytest.approx(sp.offers(PEOPLE, slots=2, policy=policy).value)


def test_a_setting_that_cannot_be_met_says_so_and_the_others_run():
    plan = sp.offers(PEOPLE, slots=2, waves=1, must=["a", "b"])
    tried = plan.what_if(slots=[1, 3], at_least=3)
    assert [(row.offers, bool(row.unmet)) for row in tried] == [(None, True), (3, False), (2, True)]
    assert "slots 1 (cannot be met)" in repr(tried)
    assert len(plan.first_wave) == 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "give an option"),
        ({"slot": 3}, "Did you mean 'slots'"),
        ({"slots": []}, "at least one value"),
        ({"slots": [3, 2.5]}, "what if slots: the limit must be a whole number"),
        ({"risk": 5}, "below 1"),
        ({"waves": 0}, "at least 1"),
        ({"melt": 8}, "between 0 and 1"),
        ({"swing": "wide"}, "swing"),
        ({"seed": 1}, "the same for every setting"),
        ({"short_cost": 1}, "no minimum"),
        ({"budgets": {"id": 1}}, "column 'id'"),
        ({"quotas": {"team": {"z": 1}}}, "unknown option or limit"),
        ({"aid": 1}, "could mean 'aid budget' and 'aid offer budget'"),
    ],
)
def test_a_bad_option_or_value_is_refused(settings, cause):
    with pytest.raises(sp.InputError, match=cause):
        sp.offers(PEOPLE, slots=1, budgets={"aid": 5}, offer_budgets={"aid": 9}).what_if(**settings)


def test_the_command_prints_it_and_reports_it(command, tmp_path):
    (table := tmp_path / "t.csv").write_text("id,p\na,0.5\nb,0.5\nc,0.5\n")
    given, report = ("offers", table, "--slots", 1, "--waves", 1), tmp_path / "report.html"
    asked = "--what-if", "risk=25%,0.6", "--what-if", "slots=2"
    rows = json.loads(command(*given, *asked, "--json", "--save-problem", tmp_path / "p.json")[1])["what_if"]
    keys = "option", "setting", "offers", "expected_chosen", "chance_over", "weight", "gain", "stderr"
    assert [rows[0][key] for key in keys] == ["risk", 0.25, 2, 1, 0.25, 1, 0.5, 0]
    assert json.loads(command("solve", tmp_path / "p.json", *asked, "--json")[1])["what_if"] == rows
    for text in (command(*given, *asked, "--report", report)[1], words(report.read_text())):
        assert "risk 25% 2 1.00 25.0% +0.5" in " ".join(text.split())
    assert "what_if" not in json.loads(command(*given, "--json")[1])
    for bad, cause in (("risk", "OPTION=A,B"), ("slots=1,000", "thousands"), ("slot=1", "'slots'")):
        status, out, err = command(*given, "--what-if", bad, "--campaign", tmp_path / "c.db")
        assert (status, out, cause in err, (tmp_path / "c.db").exists()) == (2, "", True, False)
