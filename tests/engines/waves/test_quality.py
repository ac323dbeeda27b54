"""The general policy, against the optimum, the rivals and the reference answers."""

import csv

import numpy as np
import pytest

import stochprobe as sp
from benchmarks import office_families, wave_families
from benchmarks.common import SHARED
from stochprobe.engines import engine_for
from stochprobe.engines.waves.exact import WaveTree
from tests.conformance import conforms

EXPECTED = SHARED / "waves/expected.csv"
REFERENCES = list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.exists() else []


def quick(problem):
    context = engine_for(problem)
    context.work = 0.05
    return context


@pytest.mark.parametrize("row", [row for row in REFERENCES if row["lp"]], ids=lambda row: row["file"])
def test_the_wave_lp_and_the_optimum_are_the_references(row):
    problem = sp.load(EXPECTED.parent / row["file"])
    assert engine_for(problem).lp_bound == pytest.approx(float(row["lp"]), rel=1e-6)
    if row["optimum"]:
        assert WaveTree(problem).value == pytest.approx(float(row["optimum"]), abs=1e-8)


def test_on_eight_elements_it_is_near_the_optimum():
    shares = []
    for family in wave_families.FAMILIES:
        context = engine_for(wave_families.generate(family, "trade-off", 8, 2))
        shares.append(context.exact_value(context.build("adaptive")) / WaveTree(context.problem).value)
    assert 0.98 <= np.mean(shares) <= 1 + 1e-9


@pytest.mark.parametrize(("family", "waves"), wave_families.SEASONS, ids=lambda item: getattr(item, "__name__", item))
def test_it_beats_the_waiting_list_and_the_yield_rule_and_keeps_under_its_bound(family, waves):
    context = quick(wave_families.generate(family, "trade-off", 120, waves))
    candidate = context.build("adaptive")
    conforms(candidate.policy, runs=12)
    ours, *rivals = (
        context.measure(each, 300) for each in (candidate, context.build("safe-list"), context.build("yield-rule"))
    )
    assert all(ours.value > rival.value for rival in rivals)
    assert 0.8 * context.bound() <= ours.value <= context.bound() + 3 * ours.stderr


def test_among_many_equals_under_a_large_swing_it_learns_and_then_fills():
    """A first wave of the safe size tells how the season runs. The best policy of this kind fills about 25 of 30."""
    context = quick(sp.Problem({"p": [0.2] * 2000}, [sp.Cardinality(30, over_cost=14)], waves=3, swing=1.8))
    candidate = context.build("adaptive")
    assert 25 <= len(candidate.policy.first) <= 45
    assert 21 <= context.measure(candidate, 200).value <= 30


@pytest.mark.parametrize("waves", [None, 40])
def test_many_waves_are_planned_in_rounds_and_sent_one_by_one(waves):
    random = np.random.default_rng(1)
    table = {
        "p": random.uniform(0.1, 0.9, 60),
        "weight": random.uniform(1, 3, 60),
        "deadline": random.integers(5, 60, 60),
    }
    inner = [sp.Cardinality(8, over_cost=5), sp.Minimum(5, 2)]
    context = quick(sp.Problem(table, inner, waves=waves, wave_size=waves and 2))
    estimate = conforms(context.build("adaptive").policy)
    assert 0.9 * context.lp_bound <= estimate.value <= context.lp_bound + 3 * estimate.stderr


def test_queues_that_are_worth_the_same_share_a_wave():
    """One of them could take it all, and overflow its own limit."""
    problem = office_families.generate(office_families.faculties, "equal weights", 1000, 1)
    assert sp.solve(problem, "adaptive").certified_ratio > 0.97


def test_a_dear_overrun_does_not_leave_the_first_wave_of_a_sale_nearly_empty():
    plan = sp.solve(office_families.generate(office_families.sale, "heavy tail", 400, 3), runs=16)
    assert plan.problem.p[plan.problem.positions(plan.first_wave)].sum() > 20  # of 40 units
