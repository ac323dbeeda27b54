import re

import pytest

import stochprobe as sp
from tests.presentation.test_report import words

PEOPLE = {"id": list("abcd"), "p": [0.5] * 4, "weight": [4, 3, 2, 1], "team": list("xxyy"), "pay": [5, 7, 1, 1]}
SWUNG = "the plan allows for a low or high season, in which a chance of"


def lines(plan):
    return [" ".join(line.split()) for line in plan.summary().lines()]


def terms(plan):
    return {term.label: term.value for term in plan.summary().brief.terms.entries}


def test_the_first_screen_has_the_four_answers_and_no_diagnostics():
    plan = sp.offers(PEOPLE, slots=1, waves=1, risk=0.25)  # two tosses of a coin
    shown = lines(plan)
    assert "Make offers to 2 candidates now." in shown
    assert "Expected acceptances 1 (0 to 2, nine times in ten)" in shown
    assert "Chance of going over 25.0% (the limit of 1 on places)" in shown
    assert "Limits 1 place; the risk of ending over is held to 25%" in shown
    assert "Chances 50% of a yes, for every candidate, taken as right" in shown
    assert not re.search("No plan can beat|yield rule|exact|less costs", "\n".join(shown))


def test_every_figure_that_is_a_step_away_says_what_it_means():
    for options in ({"waves": 2, "over_cost": 4, "at_least": 1}, {"policy": "greedy"}):
        plan = sp.offers(PEOPLE, slots=1, **options)
        text, html = " ".join(str(plan.summary().unfolded()).split()), sp.render_report(plan)
        above, _, folded = map(words, html.partition('<details class="more">'))
        for figure in plan.summary().figures:
            assert figure.means.endswith(".")
            assert figure.means in text
            assert figure.means in folded
        assert "Planned under" in above
        assert "No plan can beat" not in above


@pytest.mark.parametrize(
    ("options", "label", "text"),
    [
        ({}, "Limits", "none"),
        ({"slots": 2, "max_offers": 1}, "Limits", "2 places, 1 offer"),
        ({"quotas": {"team": 1}, "budgets": {"pay": 9}}, "Limits", "1 place for each team, pay budget of 9"),
        ({"quotas": {"team": {"x": 2}}}, "Limits", "2 places for team x"),
        ({"quotas": {"team": {"x": 2, "y": 1}}}, "Limits", "places by team (2 for x, 1 for y)"),
        ({"slots": 2, "over_cost": 7}, "Limits", "2 places; each one over counts as a loss of 7"),
        ({"slots": 2, "over_cost": 7, "max_offers": 3}, "Firm limits", "3 offers"),
        ({"at_least": 2, "short_cost": 3}, "Minimums", "2 acceptances; each one short counts as a loss of 3"),
        ({"waves": 1, "wave_size": 2}, "Waves", "1, of at most 2 offers"),
        # 1 / (1 + exp(1.645 * 0.5)) is 0.305
        ({"swing": 0.5}, "Swing", f"{SWUNG} 50% may really be 31% to 69% (swing 0.5)"),
    ],
)
def test_it_lists_what_it_was_planned_under(options, label, text):
    assert terms(sp.offers(PEOPLE, **options))[label] == text


def test_a_problem_has_words_for_its_limits_too():
    problem = sp.Problem(PEOPLE, [sp.Partition("team"), sp.Knapsack("pay", 9)], [sp.Cardinality(3)])
    assert terms(sp.solve(problem))["Limits"] == "1 success for each team, 9 of pay over the successes, 3 tries"
