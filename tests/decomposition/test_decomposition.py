import numpy as np
import pytest
from hypothesis import given, settings

import stochprobe as sp
from benchmarks import families
from stochprobe.bounds import row_bounds
from stochprobe.bounds.binding_rows import BindingRows
from stochprobe.bounds.lagrangian import lagrangian_bound
from stochprobe.bounds.program import INNER
from stochprobe.compiled import kernel
from stochprobe.decomposition import decompose
from stochprobe.effort import Effort
from stochprobe.engines.sequential.trees import Trees
from stochprobe.solvers import relax
from tests.reference import KINDS, Case, cases


def optimum(problem):
    return Trees(problem, [np.flatnonzero(problem.useful)]).value


@pytest.mark.parametrize("deadlines", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_never_below_the_optimum(kind, deadlines):
    for seed in range(12):
        other = KINDS[seed % len(KINDS)]
        inner, outer = [([kind], [kind]), ([kind], [other]), ([other], [kind]), ([kind, other], ["cardinality"])][
            seed % 4
        ]
        problem = Case(seed, 11, inner, outer, deadlines=deadlines).problem
        assert decompose(relax(problem), Effort(), 1e7).bound >= optimum(problem) - 1e-9


@settings(max_examples=150)
@given(cases(most=10))
def test_any_shares_and_multipliers_prove_a_bound_with_any_amount_of_work(case):
    binding, random = BindingRows.of(relax(case.problem).program), np.random.default_rng(case.arguments[0])
    rows = len(binding.kept)
    solved, multipliers = random.random(rows) < 0.9, random.exponential(0.2, rows)
    for work in (0, 400 * rows, 1e8):
        bound = lagrangian_bound(binding, solved, random.normal(1, 1, binding.sizes.nnz), multipliers, work, Effort())
        assert bound >= optimum(case.problem) - 1e-9


@kernel
def bound_with_fees(row, order, room, probes, space):
    return row_bounds._with_fees(row, order, room, probes, 300, space)


@pytest.mark.parametrize("seed", range(20))
def test_fees_bound_a_row_with_two_limits(seed):
    random = np.random.default_rng(seed)
    p, size, cost = random.uniform(0.1, 1, 10), random.integers(0, 4, 10), random.integers(1, 3, 10)
    table = {"p": p, "weight": random.lognormal(0, 0.4, 10) / p, "size": size, "cost": cost}
    problem = sp.Problem(table, [sp.Knapsack("size", 5)], [sp.Knapsack("cost", 7)])
    space = row_bounds.Space(np.arange(10), np.empty(10), np.empty(10), np.empty(1000))
    bound = bound_with_fees(row_bounds.Members(problem.gain, p, size, cost), space.order, 5, 7, space)
    assert optimum(problem) - 1e-9 <= bound <= 1.01 * relax(problem).bound


def test_one_person_with_patience_is_bounded_exactly():
    problem = families.generate(families.offers, "trade-off", 12)
    problem = sp.Problem(problem.table, [sp.Cardinality(1)], [sp.Cardinality(3)])
    binding = BindingRows.of(relax(problem).program)
    bound = lagrangian_bound(binding, binding.side == INNER, np.zeros(binding.sizes.nnz), np.zeros(2), 0, Effort())
    assert bound == pytest.approx(optimum(problem))


def test_on_a_matching_it_is_far_below_the_lp():
    relaxation = relax(families.generate(families.matching, "trade-off", 300))
    assert decompose(relaxation, Effort(), 1e8).bound < 0.9 * relaxation.bound


@pytest.mark.parametrize("scale", [1e-7, 1e-3, 1, 1e3, 1e7, 1e13])
@pytest.mark.parametrize("decimals", [0, 2, 12])
def test_the_bound_holds_for_budgets_in_any_units(scale, decimals):
    random = np.random.default_rng(0)
    table = {"p": random.uniform(0.1, 0.4, 10), "weight": random.uniform(1, 2, 10)}
    table["cost"] = (random.uniform(1, 2, 10) * scale).round(decimals)
    for inner in (sp.Cardinality(2), sp.Knapsack("cost", 3.3 * scale)):
        problem = sp.Problem(table, [inner], [sp.Knapsack("cost", 9 * scale)])
        assert decompose(relax(problem), Effort(), 1e7).bound >= optimum(problem) - 1e-9
