import json

import numpy as np
import pytest
from scipy.special import expit

import stochprobe as sp


def aided(rows=1500, seed=0, luck=0.6, effect=-0.6, decides="x"):
    """A history in which the likeliest got most, so that the level seems to help. It gives the true slope too."""
    random = np.random.default_rng(seed)
    x, team = random.normal(size=rows).round(3), random.choice(["red", "blue"], rows)
    level = (5 + x + luck * random.normal(size=rows)).round(3)
    effect = np.where(team == "red", *np.broadcast_to(effect, 2))
    p = expit(1.5 * x + effect * (level - 5))
    return {decides: x, "team": team, "fee": level, "came": random.random(rows) < p}, (effect * p * (1 - p)).mean()


def fit(history, **options):
    return sp.fit_chances(history, "came", level="fee", **options)


@pytest.fixture(scope="module")
def learnt():
    history, truth = aided()
    return history, truth, fit(history)


def test_the_effect_is_told_from_who_was_given_what(learnt):
    history, truth, chances = learnt
    slope, stderr, explained = chances.level_effect
    assert np.polyfit(history["fee"], history["came"], 1)[0] > 0.05 > -0.1 > truth
    assert abs(slope - truth) < 2 * stderr < 0.05
    assert explained == pytest.approx(1 / 1.36, abs=0.03)
    assert chances.notes[0].startswith("WARNING: the level was far from random")
    assert "seldom given at random" in chances.notes[1]


def test_the_chances_carry_that_effect(learnt):
    history, _, chances = learnt
    fee = history["fee"].clip(2, 8)
    more, less = (chances.predict(history | {"fee": fee + step}) for step in (0.05, -0.05))
    assert (more - less).mean() / 0.1 == pytest.approx(chances.level_effect.slope, rel=0.03)


def test_each_kind_has_its_own_effect_and_all_move_one_way():
    history, _ = aided(3000, luck=1.5, effect=(-1.0, 0.1))
    chances = fit(history)
    p = np.array([chances.predict(history | {"fee": np.full(3000, fee)}) for fee in np.linspace(1, 9, 9)])
    assert (np.diff(p, axis=0) <= 0).all()
    fall, red = p[3] - p[5], history["team"] == "red"
    assert fall[red].mean() > 0.2 > 0.05 > fall[~red].mean()


def test_a_bend_is_followed():
    random = np.random.default_rng(0)
    fee = random.integers(5, size=4000)
    truth = np.array([0.8, 0.45, 0.3, 0.27, 0.27])
    chances = fit({"fee": fee, "came": random.random(4000) < truth[fee]})
    assert chances.predict({"fee": range(5)}) == pytest.approx(truth, abs=0.04)
    assert [point.mean for point in chances.level_curve] == pytest.approx(truth, abs=0.04)
    assert chances.level_effect.explained < 0.01
    assert "seldom given at random" in chances.notes[0]
    assert chances.swing < 0.1


@pytest.mark.parametrize(("decides", "for_table"), [("age", None), ("x", {"team": ["red"]})])
def test_the_effect_allows_for_a_column_that_the_chances_leave_out(decides, for_table):
    history, truth = aided(decides=decides)
    chances = fit(history, for_table=for_table)
    assert chances.used == ["team", "fee"]
    assert abs(chances.level_effect.slope - truth) < 2 * chances.level_effect.stderr
    assert np.diff(chances.predict({"team": ["red"] * 2, "fee": [4.5, 5.5]})) < -0.08
    assert any(f"also allows for '{decides}'" in note for note in chances.notes)


def test_a_rise_from_cohort_to_cohort_is_not_taken_for_the_effect():
    random = np.random.default_rng(0)
    year = np.arange(2000) // 500
    fee = year + random.random(2000)
    p = expit(2 * year - 1.5 * fee)
    slope, stderr, _ = fit({"year": year, "fee": fee, "came": random.random(2000) < p}, cohort="year").level_effect
    assert abs(slope + 1.5 * (p * (1 - p)).mean()) < 2 * stderr < 0.1


@pytest.mark.parametrize("rule", [lambda x, year: 5 + x, lambda x, year: 1.0 * (x > 0), lambda x, year: year])
def test_a_fixed_rule_hides_the_effect(rule):
    history, _ = aided(160)
    year = np.arange(160) // 80
    chances = fit(history | {"year": year, "fee": rule(history["x"], year)}, cohort="year")
    assert chances.level_effect.explained > 0.9
    assert "cannot tell the effect from who was given what" in chances.notes[0]
    assert chances.summary().headline.endswith("the effect of 'fee' is not known")


@pytest.mark.parametrize(
    ("fee", "options", "message"),
    [
        ([5, 5, 5, 5], {}, "column 'fee': the level never varied: all who answered got 5"),
        ([5, None, 5, 6], {}, "row 2, column 'fee'.*write 0"),
        ([5, "lots", 5, 6], {}, "row 2, column 'fee'"),
        ([5, 6, 5, 6], {"ignore": ["fee"]}, "cannot be ignored"),
        ([5, 6, 5, 6], {"cohort": "fee"}, "both the cohort and the level"),
    ],
)
def test_a_bad_level_is_refused(fee, options, message):
    with pytest.raises(sp.InputError, match=message):
        fit({"fee": fee, "came": ["yes", "no", "no", "yes"]}, **options)


def test_a_slip_of_the_pen_does_not_flatten_the_effect():
    history, truth = aided(400, luck=1.5)
    history["fee"][7] *= 1000
    chances = fit(history)
    assert abs(chances.level_effect.slope - truth) < 2 * chances.level_effect.stderr < -truth
    assert any(note.startswith(f"Check the level {history['fee'][7]:,.12g}") for note in chances.notes)


def test_a_level_beyond_the_history_is_refused():
    chances = fit({"fee": [5, 6, 5, 7], "came": ["yes", "no", "no", "yes"]})
    with pytest.raises(sp.InputError, match=r"row 2, column 'fee': the level 7\.5 is outside .* 5 to 7"):
        chances.predict({"fee": [7, 7.5]})
    with pytest.raises(sp.InputError, match="it is the level"):
        chances.predict({"other": [1]})


def test_the_command_reports_the_effect_and_draws_the_curve(command, tmp_path):
    history, _ = aided(120)
    lines = [",".join(history), *(",".join(map(str, row)) for row in zip(*history.values(), strict=True))]
    (path := tmp_path / "past.csv").write_text("\n".join(lines))
    report = tmp_path / "report.html"
    status, printed, _ = command("chances", path, "--outcome", "came", "--level", "fee", "--report", report, "--json")
    assert status == 0
    assert json.loads(printed)["level_effect"] == fit(history).level_effect._asdict()
    assert report.read_text().count('<line class="mean"') == 10
    assert "seldom given at random" in report.read_text()
