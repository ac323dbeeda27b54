"""`order` and `adaptive` against the optimum, and against the sorts."""

import numpy as np
import pytest

import stochprobe as sp
from benchmarks import families
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.engines.sequential.local_search import improve_by_simulation
from stochprobe.policies.scan import FixedOrder
from stochprobe.policies.sorts import SORTS
from stochprobe.simulation import enumerate_value


@pytest.mark.parametrize(("policy", "share"), [("order", 0.99), ("adaptive", 0.995)])
def test_small_problems_come_near_the_optimum(policy, share):
    shares = []
    for seed, family in enumerate(families.FAMILIES):
        context = SequentialEngine(families.generate(family, list(families.REGIMES)[seed % 5], 10, seed))
        shares.append(context.exact_value(context.build(policy)) / context.build("exact").value)
    assert share <= np.mean(shares) <= 1 + 1e-9


@pytest.mark.parametrize("family", [families.matching, families.packing, families.budgets, families.deadlines])
def test_both_beat_every_sort(family):
    context = SequentialEngine(families.generate(family, "trade-off", 150), work=0.1)
    values = {name: context.measure(context.build(name), 400).value for name in ("order", "adaptive", *SORTS)}
    assert min(values["order"], values["adaptive"]) > max(values[name] for name in SORTS)


def test_a_list_leaves_out_an_element_that_only_gets_in_the_way():
    table = {"id": ["long shot", "filler", "b"], "p": [0.5, 0.9, 0.5], "weight": [10, 0, 9]}
    assert sp.solve(sp.Problem(table, [sp.Cardinality(1)]), "order").order == ["long shot", "b"]


def test_search_by_simulation_mends_a_bad_list():
    problem = families.generate(families.offers, "trade-off", 14)
    worst = np.argsort(problem.gain)
    mended = improve_by_simulation(SequentialEngine(problem), worst, 2e8)
    before, after = (enumerate_value(FixedOrder(problem, order)) for order in (worst, mended))
    assert before < 0.7 * after
    assert after > 0.95 * sp.solve(problem, "order").value
