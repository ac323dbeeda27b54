import itertools
import json

import numpy as np
import pytest
from scipy.special import expit, logit

import stochprobe as sp
from stochprobe.files.problems import save_problem
from tests.campaign.conftest import refused

TABLE = {"id": list("abcde"), "p": [0.5, 0.4, 0.6, 0.5, 0.7], "weight": [9, 8, 6, 5, 3], "team": list("xxyyy")}


def endings(campaign, chance=1.0):
    """Every way in which a campaign can go, with its chance. Each forecast on the way must be the mean of the next."""
    if not (wave := campaign.next()):
        assert campaign.status().finished
        return [(chance, campaign.status())]
    found, p = [], campaign.problem().p[campaign.problem().positions(wave)]
    promised = campaign.status().expected_final
    for answers in itertools.product([True, False], repeat=len(wave)):
        campaign.record_table({"id": wave, "answer": answers})
        found += endings(campaign, chance * np.where(answers, p, 1 - p).prod())
        campaign.undo()
    if campaign.problem().waves:
        campaign.undo()
    assert promised == pytest.approx(sum(share * end.expected_final for share, end in found) / chance)
    return found


@pytest.mark.parametrize("waves", [2, None])
def test_the_risk_is_the_whole_seasons_however_often_it_is_planned_again(start, waves):
    table = {name: cells[:4] for name, cells in TABLE.items()}
    inner = [sp.Cardinality(1, over_risk=0.3), sp.Minimum({"y": 1}, 2, by="team")]
    campaign = start(sp.Problem(table, inner, waves=waves))
    plan, forecast, found = campaign.plan(), campaign.forecast(), endings(campaign)
    over = sum(chance for chance, end in found if len(end.chosen) > 1)
    short = sum(chance for chance, end in found if not {"c", "d"} & {*end.chosen})
    assert over <= 0.3
    assert over > 0 or not waves
    assert [load.chance for load in forecast.limits] == pytest.approx([over, short])
    assert forecast.total.expected == pytest.approx(sum(chance * len(end.chosen) for chance, end in found))
    assert plan.value == pytest.approx(sum(chance * end.expected_final for chance, end in found))


def test_a_wave_goes_out_once_and_the_next_only_when_asked(start):
    campaign = start(sp.Problem(TABLE, [sp.Cardinality(2)], waves=2))
    assert sorted(campaign.next(reply_by="2999-01-01")) == sorted(campaign.next(9)) == ["a", "b"]
    assert len(campaign.next(new_wave=True)) == 2  # a hard limit counts the pending in full
    campaign.record("a", False)
    assert (campaign.next(), campaign.status().wave) == (["b"], 1)
    assert campaign.next(new_wave=True, reply_by="2001-01-01") == ["b", "c"]
    assert (campaign.pending_sheet().texts("id").tolist(), campaign.status().overdue) == (["c"], ["c"])
    assert campaign.status().expected_final == pytest.approx(0.4 * 8 + 0.6 * 6)
    assert campaign.sheet().texts("wave").tolist() == ["1", "1", "2", "", ""]
    campaign.expire()
    assert campaign.next(new_wave=True) == ["b"]
    assert "wave 2 was the last" in campaign.why("d")
    refused(campaign, "at least 2", "set_limit", "waves", 1)
    campaign.set_limit("waves", 3)
    assert campaign.next(new_wave=True) == ["b", "d"]
    assert [str(entry) for entry in campaign.undo()] == ["d was suggested"]


def test_pending_answers_count_at_their_chance_against_a_soft_limit_which_a_late_yes_may_pass(start):
    table = {"id": ["a", "b"], "p": [0.2, 0.5], "weight": [9, 4]}
    campaign = start(sp.Problem(table, [sp.Cardinality(1, over_cost=10)], waves=2))
    assert campaign.next(reply_by="2001-01-01") == ["a"]
    assert campaign.next(new_wave=True) == ["a", "b"]  # b gains 4, and costs 10 one time in five
    assert campaign.status().expected_final == pytest.approx(1.8 + 2 - 0.1 * 10)
    assert campaign.forecast().limits == [
        ("total (successes)", 1, "soft", 0, 2, pytest.approx(0.7), 0, 2, pytest.approx(0.1))
    ]
    campaign.expire()
    campaign.record_table({"id": ["a", "b"], "answer": ["yes", "yes"]})
    status = campaign.status()
    assert (status.finished, status.weight, status.expected_final) == (True, 13, 3)
    assert campaign.forecast().limits[0][3:] == (2, 0, 2, 2, 2, 1)
    campaign.set_limit("total", 2)
    assert campaign.status().expected_final == 13


def test_under_swing_the_answers_correct_the_forecast(start):
    campaign = start(sp.Problem({"p": [0.5] * 24}, waves=1, swing=0.8))
    campaign.record_table({"id": campaign.next()[:20], "answer": ["no"] * 17 + ["yes"] * 3})
    z = np.linspace(-6, 6, 2001)
    p = expit(logit(0.5) + 0.8 * z)
    chance = np.average(p, weights=np.exp(-z * z / 2) * p**3 * (1 - p) ** 17)
    status = campaign.status()
    assert status.expected_final == pytest.approx(3 + 4 * chance, abs=0.01 + 4 * status.stderr)
    assert "running below them. A chance of 50% now counts as 23%" in status.season


def test_a_change_has_the_cost_of_a_risk_found_again(start):
    campaign = start(sp.Problem(TABLE, [sp.Cardinality(2, over_risk=0.1)], waves=2))
    (cost,) = (risk.cost for risk in campaign.plan().risks)
    campaign.record(campaign.next()[0], True)
    assert campaign.plan().risks[0].cost == cost
    campaign.update({"id": TABLE["id"], "weight": [100 * weight for weight in TABLE["weight"]]})
    assert campaign.plan().risks[0].cost == pytest.approx(100 * cost)


def test_a_few_changes_leave_the_cost_of_a_risk_alone(start):
    problem = sp.Problem({"p": [0.5] * 3 + [0] * 37}, [sp.Cardinality(1, over_risk=0.3)], waves=1)
    campaign = start(problem)
    cost = campaign.plan().risks[0].cost
    for element, moved in [(1, False), (2, False), (3, True)]:
        campaign.change(element, weight=50)
        assert (campaign.plan().risks[0].cost != cost) == moved


def test_tries_of_your_own_join_the_latest_wave_and_keep_their_deadlines(start):
    campaign = start(sp.Problem(TABLE | {"deadline": [None] * 4 + [1]}, [sp.Cardinality(2)], waves=3))
    campaign.reserve("d")
    assert (len(campaign.next()), campaign.status().wave) == (2, 1)
    campaign.record_table({"id": campaign.next(), "answer": ["no", "no"]})
    campaign.record(campaign.next()[0], False)
    refused(campaign, "its deadline of 1", "record", "e", True)
    refused(campaign, "its deadline of 1", "record_table", {"id": ["e"], "answer": ["yes"]})
    with pytest.warns(sp.InputWarning, match="counts as wave 1 of 3"):
        start(campaign.problem()).record("a", True)


def test_without_waves_a_top_up_does_not_run_past_a_soft_limit(start):
    campaign = start(sp.Problem(TABLE, [sp.Cardinality(2, over_cost=50)]))
    assert sorted(campaign.next(5)) == ["a", "b"]


def test_the_commands_speak_of_waves(command, tmp_path):
    save_problem(problem := tmp_path / "p.json", sp.Problem(TABLE, [sp.Cardinality(2, over_cost=12)], waves=2))
    store = tmp_path / "c"
    run = lambda name, *rest: command("campaign", name, store, *rest)[1]  # noqa: E731
    command("campaign", "start", problem, store)
    assert "Wave 1 of 2: send these" in run("next")
    assert "--new-wave" in run("next")
    wave = json.loads(run("next", "--json"))
    assert (wave["wave"], wave["in_wave"]) == (1, wave["pending"])
    assert "1 of 2 waves sent" in run("status")
    assert "% over" in run("status")


def test_a_reply_date_belongs_to_one_wave_and_can_be_moved(start):
    campaign = start(sp.Problem(TABLE, [sp.Cardinality(2)], waves=2))
    campaign.next()
    campaign.record("a", False)
    campaign.next(new_wave=True, reply_by="2999-01-01")
    dates = lambda: campaign.sheet().texts("reply by").tolist()[1:3]  # noqa: E731
    assert dates() == ["", "2999-01-01"]
    assert (campaign.set_reply_by("2999-02-01"), campaign.set_reply_by("2999-02-01")) == (True, False)
    campaign.set_reply_by("2001-01-01", wave=1)
    assert (dates(), campaign.status().overdue) == (["2001-01-01", "2999-02-01"], ["b"])
    refused(campaign, "the year 0027", "set_reply_by", "0027-03-01")
    refused(campaign, "the year 0027", "next", reply_by="0027-03-01")
    refused(campaign, "no answer of wave 3", "set_reply_by", "2999-01-01", 3)


@pytest.mark.parametrize("limit", [sp.Cardinality(2), sp.Cardinality(2, over_cost=100)])
def test_free_places_are_told_when_the_waves_are_used_up(start, command, limit):
    campaign = start(sp.Problem(TABLE, [limit], waves=1))
    first, second = campaign.next()
    campaign.record_table({"id": [first, second], "answer": ["yes", "no"]})
    assert (campaign.status().free, campaign.status().out_of_waves) == ({"total (successes)": 1}, True)
    for name in ("status", "next"):
        out = command("campaign", name, campaign.path)[1]
        assert "still free: 1 of" in out
        assert f"campaign limit {campaign.path} waves 2" in out
    campaign.set_limit("waves", 2)
    campaign.record(*campaign.next(), True)
    assert (campaign.status().finished, campaign.status().free, campaign.status().out_of_waves) == (True, {}, False)


def test_the_next_wave_can_be_seen_without_being_sent(start):
    campaign = start(sp.Problem(TABLE, [sp.Cardinality(2)], waves=2))
    assert (campaign.advice(), campaign.log()) == (["a", "b"], [])
    campaign.next()
    campaign.record("a", False)
    assert (campaign.advice(), campaign.advice(new_wave=True)) == ([], ["c"])
    assert campaign.why("c", new_wave=True) == "'c' is in the next wave"
