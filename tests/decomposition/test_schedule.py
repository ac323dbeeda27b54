import numpy as np
import pytest

import stochprobe as sp
from benchmarks import families
from stochprobe.bounds import tuning
from stochprobe.bounds.binding_rows import BindingRows
from stochprobe.bounds.program import CLOCK
from stochprobe.decomposition import decompose
from stochprobe.decomposition.schedule import TimedSplit, period_ends, schedule
from stochprobe.effort import Effort
from stochprobe.engines.sequential import adaptive
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.solvers import relax
from tests.decomposition.test_decomposition import optimum
from tests.reference import KINDS, Case


def split_of(problem, periods=12):
    binding = BindingRows.of(relax(problem).program)
    ends = period_ends(problem.deadline[problem.useful], len(problem), periods)
    return TimedSplit(binding, binding.side != CLOCK, problem.deadline, ends) if len(ends) else None


def least_bound(split):
    return schedule(split, np.zeros(split.binding.sizes.nnz), np.zeros(len(split.binding.kept)), Effort(), 2e7).bound


@pytest.mark.parametrize("kind", KINDS)
def test_no_point_proves_less_than_the_optimum(kind):
    tried = 0
    for seed in range(6):
        outer = [[], [kind], ["cardinality"]][seed % 3]
        problem, random = Case(seed, 12, [kind], outer, deadlines=True).problem, np.random.default_rng(seed)
        if split := split_of(problem, periods=2 + seed):
            shares, *others = split.start(np.zeros(split.binding.sizes.nnz), np.zeros(len(split.binding.kept)))
            point = random.normal(0, 0.2, shares.shape), *(random.exponential(0.1, part.shape) for part in others)
            assert min(split.bound(*point)[0], least_bound(split)) >= optimum(problem) - 1e-9
            tried += 1
    assert tried


@pytest.mark.parametrize("tries", [[], [sp.Cardinality(5)]])
def test_it_holds_for_a_row_whose_core_leaves_members_out(tries):
    table, _, _ = families.parts(families.budgets, "trade-off", 14)
    problem = sp.Problem(table | {"deadline": 2 + np.arange(14) // 2}, [sp.Knapsack("salary", 7)], tries)
    assert 14 * tuning.TIMED_STEPS << 14 > tuning.TIMED_WORK
    assert least_bound(split_of(problem)) >= optimum(problem) - 1e-9


def test_it_knows_that_a_light_early_probe_blocks_a_heavy_late_one():
    table = {"p": [0.5, 0.5, 0.5], "weight": [4, 4, 5], "deadline": [1, 1, 2]}
    problem = sp.Problem(table, [sp.Cardinality(1)])
    assert optimum(problem) == 0.5 * 4 + 0.25 * 5
    assert decompose(relax(problem), Effort(), 1e8).bound >= 0.5 * 5 + 0.25 * 4 - 1e-6
    # The best mixture: all three at once, which earns 4 from 1.75 probes; or else the late one alone.
    timed = decompose(relax(problem), Effort(), 1e8, problem.deadline, 2e8)
    assert timed.bound == pytest.approx(2.5 + (4 - 2.5) / 1.75, rel=1e-3)


def test_the_policy_keeps_probing_those_whose_turn_has_passed():
    problem = families.generate(families.deadlines, "trade-off", 120)
    context = SequentialEngine(problem, work=0.3)
    assert (context.decomposition.turn < problem.deadline - 1).any()
    policy = adaptive.yardstick(context, adaptive.order.build(context, 0.01), 1e7).policy
    for key in np.arange(20, dtype=np.uint64):
        process, choose = policy.process, policy.chooser(key)
        outcomes, known = process.draw(key), process.start()
        while len(round := choose(known)):
            known = process.after(known, round, outcomes)
        assert not any(process.allows(known, np.array([element])) for element in range(len(problem)))
