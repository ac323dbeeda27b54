import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.model.problem import LimitKey
from stochprobe.planning.limits import BindingLimit
from stochprobe.presentation.histogram import histogram
from stochprobe.presentation.summary import bars
from tests.presentation.test_report import words

PEOPLE = {"Who": ["Ada", "Bao"], "Odds": ["35%", "90%"], "Mark": ["9.50", "2"], "Pay": [5, 7]}
COLUMNS = {"id": "Who", "p": "Odds", "weight": "Mark"}
PLANS = {
    "offers": lambda: sp.offers(PEOPLE, slots=1, columns=COLUMNS),
    "match": lambda: sp.match({"u": ["Ada", "Ada"], "v": ["Bao", "Cy"], "p": [0.5, 0.4]}),
    "price": lambda: sp.price(sp.Auction([{"id": "a", "values": [10, 30], "probabilities": [0.5, 0.5]}])),
    "kidney": lambda: sp.kidney([{"donor": "a", "recipient": "b"}, {"donor": "b", "recipient": "a"}], success=1),
}


@pytest.mark.parametrize("kind", PLANS)
def test_every_layout_shows_the_summary_in_the_applications_words(kind):
    plan = PLANS[kind]()
    summary = plan.summary()
    for text in (" ".join(str(summary.unfolded()).split()), words(plan._repr_html_()), words(sp.render_report(plan))):
        assert summary.headline in text
        assert all(f"{figure.label} {figure.value}" in text for figure in summary.figures)
        assert not re.search("element|success", text)


def test_the_command_prints_the_summary(command, tmp_path):
    (table := tmp_path / "t.csv").write_text("id,p\na,0.5\nb,0.4\n")
    assert command("offers", table, "--slots", 1)[1] == f"{sp.offers(sp.read_table(table), slots=1).summary()}\n"


def test_the_users_columns_show_once_as_they_were_written():
    summary = pickle.loads(pickle.dumps(PLANS["offers"]())).summary(full=True)
    first = summary.advice.parts[0]
    assert (first.headers, first.rows[0]) == (list(PEOPLE), ("Ada", "35%", "9.50", "5"))
    assert summary.sections[-1].parts[0].rows[0][:3] == ("Ada", "35%", "9.50")
    assert summary.figures[0][:2] == ("Expected Mark of acceptances", f"{0.35 * 9.5 + 0.65 * 0.9 * 2:.4f}")


def test_a_limit_is_named_by_its_key_and_shows_its_step_and_error():
    plan = sp.offers(PEOPLE, budgets={"pay": 7}, columns=COLUMNS)
    limit = BindingLimit.of("any label", 450_000, LimitKey("inner", 0, None), 90_000, 2.5, 0.3)
    last = replace(plan, binding_limits=(limit,)).summary().sections[-1].lines()[-1]
    assert " ".join(last.split()) == "Pay budget 450,000 90,000 +2.5 ± 0.3"


@pytest.mark.parametrize(
    ("table", "limits", "reason"),
    [
        ([], {}, "There are no candidates."),
        ({"p": [0, 0]}, {}, "Every chance is 0."),
        ({"p": [0, 1], "weight": [1, 0]}, {}, "has a weight of 0."),
        ({"p": [1]}, {"slots": 0}, "would break the limit of 0 on places."),
        ({"p": [1], "deadline": [0]}, {}, "would break a deadline of 0."),
        (
            {"p": [1, 1], "pay": [9, 1], "team": ["x", "y"]},
            {"budgets": {"pay": 5}, "quotas": {"team": {"y": 0}}},
            "the limit of 0 on places for team y or the limit of 5 on pay budget.",
        ),
    ],
)
def test_a_plan_without_offers_says_why(table, limits, reason):
    summary = sp.offers(table, **limits).summary()
    assert summary.headline == "This plan makes no offers"
    assert summary.sentences[0].endswith(reason)


@pytest.mark.parametrize("excess", [1.0001, 2])
def test_a_value_above_its_bound_is_said(excess):
    plan = PLANS["offers"]()
    text = str(replace(plan, upper_bound=plan.value / excess).summary())
    assert "The value is above the bound" in text
    assert "of the best possible" not in text


def test_a_loss_is_drawn_left_of_zero():
    assert [(bar.start, bar.length) for bar in bars([3, -1])] == [(0.25, 0.75), (0, 0.25)]
    chart = histogram(np.array([-2.0, -1, -1, 0] * 5), -1.0)
    assert [tick.label for tick in chart.ticks] == [bar.label for bar in chart.bars] == ["-2", "-1", "0"]
