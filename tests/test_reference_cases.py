"""The figures of an independent implementation, and published optima."""

import csv

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.engines.sequential import auto
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.solvers import relax
from tests.reference import walked_value


def listed(folder, name="expected.csv"):
    with (folder / name).open() as file:
        return [(sp.load(folder / row["file"]), row) for row in csv.DictReader(file)]


def test_lp_of_every_case(shared):
    cases = listed(shared / "cases")
    assert len(cases) == 47
    for problem, row in cases:
        assert relax(problem, allowed=problem.gain > 0).bound == pytest.approx(float(row["lp"]), abs=1e-6), row["file"]


def test_exact_finds_the_optimum_as_reported_and_as_walked(shared):
    small = [(problem, row) for problem, row in listed(shared / "cases") if row["optimum"]]
    assert len(small) == 33
    for problem, row in small:
        plan = sp.solve(problem, "exact")
        assert plan.lp_bound == pytest.approx(float(row["lp"]), abs=1e-6), row["file"]
        assert [plan.value, walked_value(plan)] == pytest.approx([float(row["optimum"])] * 2, abs=1e-9), row["file"]


def test_the_bound_covers_each_optimum_before_any_plan_is_known(shared):
    for problem, row in listed(shared / "cases"):
        if row["optimum"]:
            bound = SequentialEngine(problem, work=0.05).bound()
            assert float(row["optimum"]) - 1e-8 <= bound <= float(row["lp"]) + 1e-6, row["file"]


def test_exact_finds_the_published_packing_optima(shared):
    for problem, row in listed(shared / "data/packing", "optima.csv"):
        plan = sp.solve(problem, "exact")
        raw = [plan.value, plan.upper_bound, walked_value(plan)]  # the ratio is held to 1, and the bound is not
        assert raw == pytest.approx([float(row["optimum"])] * 3), row["file"]


@pytest.mark.parametrize("number", range(3))
def test_real_tables_beat_the_best_sort_with_a_fraction_of_the_work(shared, number):
    problem, row = listed(shared / "data/tables")[number]
    context = SequentialEngine(problem, work=0.1)
    found = context.measure(auto.build(context), 50)
    assert found.value >= float(row["best_sort"]) - 3 * np.hypot(found.stderr, float(row["best_sort_stderr"]))
    assert found.value - 3 * found.stderr <= float(row["lp"])
    assert float(row["lp"]) - 1e-6 <= context.relaxation.bound <= 1.01 * float(row["lp"])
