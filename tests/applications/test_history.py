"""Plans from a history, their audit, and the backtest."""

import json
from itertools import product

import numpy as np
import pytest

import stochprobe as sp

QUICK = {"policy": "order", "runs": 200}


@pytest.fixture
def past():
    random = np.random.default_rng(0)
    near, year = random.random(120) < 0.5, np.repeat([2021, 2022, 2023, 2024], 30)
    came = random.random(120) < np.where(near, 0.8, 0.25)
    return {"year": year, "home": np.where(near, "near", "far"), "weight": random.integers(1, 5, 120), "came": came}


def test_a_history_gives_the_chances_and_the_swing(past):
    now = {"home": ["near", "far", "far"], "chance": [1, 1, 1]}
    chances = sp.fit_chances(past, "came", cohort="year", for_table=now)
    with pytest.warns(sp.InputWarning, match="in place of the table's column 'chance'"):
        plan = sp.offers(now, history=past, outcome="came", cohort="year", slots=1, waves=2)
    assert plan.problem.p.tolist() == chances.predict(now).tolist()
    assert plan.problem.swing == pytest.approx(chances.swing, abs=1e-3)
    assert "learnt from 120 rows in 4 cohorts, 2021 to 2024, on home" in str(plan.summary())
    pairs = {"u": ["a", "a"], "v": ["b", "c"], "home": ["far", "near"]}
    assert sp.match(pairs, history=chances, swing=0, patience=1).value == chances.predict(pairs)[1]


@pytest.mark.parametrize(
    ("options", "option"),
    [
        ({"outcome": None}, "outcome"),
        ({"history": None}, "outcome"),
        ({"columns": {"p": "home"}}, "history"),
        ({"audit": "sex"}, "audit"),
    ],
)
def test_bad_arguments_are_named(options, option, past):
    with pytest.raises(sp.InputError) as caught:
        sp.offers({"home": ["near"]}, **{"history": past, "outcome": "came"} | options)
    assert caught.value.option == option


def test_the_audit_agrees_with_every_outcome_worked_through():
    p = np.array([0.3, 0.6, 0.5, 0.2, 0.9, 0.4, 0.5, 0.5, 0.5])
    table = {"p": p, "weight": range(9, 0, -1), "sex": [*"ffmfmmmf", None], "age": range(21, 30)}
    plan = sp.offers(table, slots=2, audit=["sex", "age"])
    tried = np.zeros(9)
    for answers in product([False, True], repeat=9):
        run = plan.start()
        while (element := run.next()) is not None:
            run.record(element, answers[int(element) - 1])
        tried[plan.problem.positions(run.probed)] += np.where(answers, p, 1 - p).prod()
    assert [group.group for group in plan.audit["sex"]] == ["f", "m", "(empty)"]
    for group, members in zip(plan.audit["sex"], [[0, 1, 3, 7], [2, 4, 5, 6], [8]], strict=True):
        assert abs(group.offered - tried[members].mean()) < 4 * group.stderr < 0.04
    assert [group["group"] for group in plan.to_dict()["audit"]["age"]] == [
        "21 to 23",
        "24 to 25",
        "26 to 27",
        "28 to 29",
    ]


def test_the_audit_notes_a_group_that_is_passed_over():
    table = {"p": [0.9] * 10 + [0.1] * 10, "region": ["north"] * 10 + ["south"] * 10}
    summary = sp.offers(table, max_offers=12, audit="region", policy="greedy").summary()
    assert "'south' has 20% of the chance of 'north'" in str(summary)


def test_the_backtest_cannot_see_the_future(past):
    def run(history):
        return sp.backtest(history, "came", "year", slots=6, waves=2, over_cost=5, **QUICK).to_list()

    late = past["year"] == 2024
    changed = {
        "came": np.where(past["year"] >= 2023, True, past["came"]),
        "home": np.where(late, "abroad", past["home"]),
    }
    before, after = run(past), run(past | changed | {"weight": past["weight"] + 9 * late})
    assert before[0] | {"read": None} == after[0] | {"read": None}  # that key describes the whole history
    promise = ("promised", "low", "high", "swing")  # 2023's own answers reach what it got, but not what it promised
    assert [before[1][key] for key in promise] == [after[1][key] for key in promise]
    assert before[1]["got"] < after[1]["got"]
    assert before[2]["swing"] < after[2]["swing"]


def test_the_backtest_replays_the_real_answers():
    history = {"year": [1] * 40 + [2] * 12, "came": ["yes", "no"] * 20 + ["yes"] * 12}
    result = sp.backtest(history, "came", "year", slots=4, waves=1, over_cost=1, swing=0, **QUICK)
    [season] = result.to_list()
    assert season["rivals"]["safe-list"] == {"got": 4, "over": False, "worth": 4, "offers": 4}
    assert season["rivals"]["yield-rule"] == {"got": 8, "over": True, "worth": 4, "offers": 8}
    assert season["promised"] == pytest.approx(season["offers"] / 2, abs=0.3)
    assert result.summary().headline == "The plan filled 4.0 of 4 places on average, and went over in 1 of 1 cohort"


def test_the_backtest_takes_cohorts_that_lack_a_value_or_a_yes(past):
    past |= {"id": [7] * 120, "came": past["came"] & (past["year"] > 2021)}
    past["home"][past["year"] == 2023] = "far"
    limits = {"quotas": {"home": {"Near": 1}}, "at_least": {"home": {"near": 1}}, "short_cost": 1}
    assert len(sp.backtest(past, "came", "year", slots=3, waves=2, **limits, **QUICK).seasons) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quotas": {"came": 1}}, "it is the outcome"),
        ({"quotas": {"home": {"naer": 1}}}, "Did you mean 'near'"),
        ({"slot": 1}, "Did you mean 'slots'"),
    ],
)
def test_the_backtest_refuses_bad_limits(options, message, past):
    with pytest.raises(sp.InputError, match=message):
        sp.backtest(past, "came", "year", **options)


def test_the_commands(past, command, tmp_path):
    history, now, report = tmp_path / "past.csv", tmp_path / "now.csv", tmp_path / "report.html"
    history.write_text("\n".join(",".join(map(str, row)) for row in [past, *zip(*past.values(), strict=True)]))
    now.write_text("name,home\nAda,near\nBao,far\n")
    learning = "--outcome", "came", "--cohort", "year", "--slots", 1, "--waves", 1, "--policy", "order", "--runs", 200
    plan = json.loads(command("offers", now, "--history", history, *learning, "--audit", "home", "--json")[1])
    assert (plan["first_wave"], plan["learnt"]["used"]) == (["Ada"], ["home"])
    assert [group["offered"] for group in plan["audit"]["home"]] == [0, 1]
    seasons = json.loads(command("backtest", history, *learning, "--report", report, "--json")[1])
    assert [season["cohort"] for season in seasons] == ["2022", "2023", "2024"]
    assert report.read_text().count("<circle") == 9
    assert "--outcome needs --history" in command("offers", now, *learning)[2]


def test_the_backtest_keeps_the_exceptions_and_replays_true_back_outs():
    last = ["no-show", "yes", "no-show", "yes", "no", "yes"]
    history = {
        "id": [*range(40), *"abcdef"],
        "year": [1] * 40 + [2] * 6,
        "came": ["yes", "no"] * 18 + ["absent"] * 4 + last,
    }
    history["team"] = ["x"] * 43 + ["y"] * 3
    [season] = sp.backtest(history, "came", "year", slots=3, waves=1, never="team=y", **QUICK).to_list()
    assert (season["offers"], season["got"], season["backed_out"], season["worth"]) == (3, 1, 2, 1)
    assert season["melt"] == pytest.approx(4 / 22, abs=1e-4)
    with pytest.raises(sp.InputError, match="it is the outcome"):
        sp.backtest(history, "came", "year", slots=3, never="came=no")


def test_the_backtest_keeps_the_order():
    history = {"year": [1] * 40 + [2] * 4, "came": ["yes", "no"] * 20 + ["no", "no", "yes", "yes"]}
    history["turn"] = [*range(40), 4, 3, 2, 1]
    for turned, got in ((False, 2), (True, 0)):
        order = {"in_order": "turn", "highest_first": turned}
        [season] = sp.backtest(history, "came", "year", slots=2, waves=1, **order, **QUICK).to_list()
        assert [season["got"], *(rival["got"] for rival in season["rivals"].values())] == [got] * 3
