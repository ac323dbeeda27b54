"""Python, the command, the page and the reference all follow the spec."""

import inspect
import json
from pathlib import Path

import pytest

import stochprobe as sp
from stochprobe.cli import group
from stochprobe.options import Options
from stochprobe.spec import Backtesting, Kidney, KidneyOverTime, Match, Offers, Solving
from stochprobe.spec.__main__ import reference

TABLE = {"p": [0.5, 0.9, 0.4], "weight": [4, 2, 3], "team": ["a", "a", "b"]}
COMMANDS = [
    ("offers", Offers),
    ("match", Match),
    ("backtest", Backtesting),
    ("kidney", Kidney),
    ("kidney", KidneyOverTime),
]


@pytest.mark.parametrize(("name", "spec"), COMMANDS)
def test_each_option_has_its_flag(name, spec):
    flags = {each.name: "/".join(each.opts + each.secondary_opts) for each in group.commands[name].params}
    assert all(flags[option] == each.flag for option, each in spec.options().items() if each.usage)


def test_python_shows_and_explains_each_option():
    assert list(inspect.signature(sp.offers).parameters) == ["table", *Offers.options()]
    assert all(f"{name}: " in sp.offers.__doc__ for name in Offers.options())
    assert set(Options.__annotations__) == set(Solving.options()) - {"policy", "seed"}


def test_the_reference_is_what_the_spec_writes():
    assert (Path(__file__).parents[2] / "docs/reference/options.md").read_text() == reference() + "\n"


def test_the_command_and_python_refuse_in_the_same_words(command, tmp_path):
    (tmp_path / "in.csv").write_text("p\n0.5\n")
    with pytest.raises(sp.InputError) as caught:
        sp.offers(TABLE, slots=1, risk=5)
    assert command("offers", tmp_path / "in.csv", "--slots", 1, "--risk", 5)[::2] == (2, f"Error: {caught.value}\n")
    assert caught.value.option == "risk"


def test_a_minimum_without_a_cost_costs_the_greatest_weight():
    assert sp.offers(TABLE, slots=1, at_least={"team:b": 1}).risks[0].cost == 4


def test_an_effort_is_checked_and_a_campaign_keeps_it(tmp_path):
    with pytest.raises(sp.InputError, match="Did you mean 'thorough'"):
        sp.offers(TABLE, effort="through")
    for effort in (None, "thorough"):
        sp.Campaign.start(sp.Problem(TABLE), tmp_path / f"{effort}", effort=effort)
        assert sp.Campaign(tmp_path / f"{effort}").plan().effort == (effort or "quick")


def test_a_campaign_takes_no_plan_of_another_problem(tmp_path):
    with pytest.raises(sp.InputError, match="another problem"):
        sp.Campaign.start(sp.Problem(TABLE), tmp_path / "c", plan=sp.offers({"p": [0.5]}))
    assert not (tmp_path / "c").exists()


def test_a_quota_of_offers_counts_refusals_too(command, tmp_path):
    assert sp.offers(TABLE, offer_quotas={"team": 1}).value == pytest.approx(0.5 * 4 + 0.4 * 3)
    (tmp_path / "in.csv").write_text("p,team\n0.5,a\n0.25,a\n")
    assert json.loads(command("offers", tmp_path / "in.csv", "--offer-quota", "team:a=1", "--json")[1])["value"] == 0.5
