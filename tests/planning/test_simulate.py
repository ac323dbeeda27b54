"""`plan.simulate`, and the rivals' figures, against closed forms."""

import numpy as np
import pytest
from scipy.stats import binom

import stochprobe as sp

pytestmark = pytest.mark.usefixtures("light_work")


def test_each_row_is_one_run_of_the_plan():
    plan = sp.solve(sp.Problem({"p": [0.5] * 30, "weight": [2] * 30}, [sp.Cardinality(10, over_cost=5)], waves=1))
    runs, offers = plan.simulate(4000).to_pandas(), len(plan.first_wave)
    assert list(runs) == ["worth", "weight", "probed", "chosen"]
    assert (runs.probed == offers).all()
    assert np.allclose(runs.weight, 2 * runs.chosen)
    assert np.allclose(runs.worth, runs.weight - 5 * (runs.chosen - 10).clip(0))
    assert (runs.chosen > 10).mean() == pytest.approx(binom.sf(10, offers, 0.5), abs=0.03)


def test_with_one_seed_all_plans_meet_the_same_outcomes():
    problem = sp.Problem({"p": np.linspace(0.1, 0.9, 25), "weight": np.arange(25, 0, -1)})
    first, second = (sp.solve(problem, policy, seed) for policy, seed in (("greedy", 1), ("by-weight", 2)))
    assert (first.simulate(50, 7).columns["weight"] == second.simulate(50, 7).columns["weight"]).all()
    assert (first.simulate(50, 7).columns["weight"] != first.simulate(50, 8).columns["weight"]).any()
    with pytest.raises(sp.InputError, match="runs"):
        first.simulate(0)


def test_under_a_risk_rivals_are_not_judged_by_its_cost():
    plan = sp.offers({"p": [0.1] * 9, "weight": [3] * 9}, slots=1, waves=1, risk=0.05)
    rule, text = plan.rivals["yield-rule"], str(plan.summary(full=True))
    assert (rule.chosen.expected, rule.weight.value) == pytest.approx((0.9, 2.7))
    assert rule.chance_over.value == pytest.approx(binom.sf(1, 9, 0.1))
    assert "% more" not in text
    assert ["The", "yield", "rule", "0.90", "2.7000", "22.5%"] in [line.split() for line in text.splitlines()]


def test_a_fixed_rule_that_passes_the_risk_says_so():
    with pytest.warns(sp.InputWarning, match="goes over in 23% of seasons, not within the risk of 5%"):
        plan = sp.offers({"p": [0.1] * 9}, slots=1, waves=1, risk=0.05, policy="yield-rule")
    assert "goes over in 23%" in str(plan.summary())


@pytest.mark.parametrize("swing", [0, 0.1])
def test_what_is_written_follows_what_was_asked_and_not_the_engine(swing, command, tmp_path):
    (tmp_path / "in.csv").write_text("id,p,weight\n" + "".join(f"c{i},0.3,{i + 1}\n" for i in range(20)))
    options = "--slots", 4, "--swing", swing, "--policy", "order", "--details", "--out", tmp_path / "out.csv"
    status, out, _ = command("offers", tmp_path / "in.csv", *options)
    assert (status, len(sp.read_table(tmp_path / "out.csv"))) == (0, 20)
    assert "While every answer is no" in out
    assert "Best plain sort" in out
