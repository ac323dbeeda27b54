import pickle

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.model.limits import probe
from stochprobe.policies.paper.iterative_rounding import InBatches, OneByOne
from stochprobe.policies.paper.residual import Remainder, WarmProgram
from stochprobe.simulation import SequentialPolicy, Stream, run_keys
from stochprobe.solvers import relax
from tests.reference import KINDS, Case


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_each_warm_solve_is_the_lp_of_what_is_left(seed, kind, monkeypatch):
    monkeypatch.setattr("stochprobe.policies.paper.tuning.SPARE_CUTS", seed % 3)
    problem = Case(seed, 20, [kind], [KINDS[seed - 3]], deadlines=seed % 2 == 1).problem
    random, course, answers = np.random.default_rng(seed), Remainder(problem), {}
    warm = WarmProgram(problem, relax(problem).program)
    while (left := course.open()).any():
        y = warm.solve(course, left)
        assert problem.gain @ y == pytest.approx(relax(problem.after(answers)).bound, rel=1e-6)
        element, active = random.choice(np.flatnonzero(left)), random.random() < 0.3
        course.probed[element], course.chosen[element], answers[problem.ids[element]] = True, active, active
        probe(problem.limits, course.state, element, active)
    assert answers


def test_the_first_probe_is_drawn_in_proportion_to_y():
    problem = sp.Problem({"p": [0.8, 0.8, 0.8], "weight": [3, 2, 1]}, [sp.Cardinality(1)])
    policy = SequentialEngine(problem).build("iterative-rounding").policy
    first = [next(policy.steps(key)) for key in run_keys(0, Stream.RUN, 1000)]
    assert np.bincount(first, minlength=3) / 1000 == pytest.approx([0.8, 0.2, 0], abs=0.05)


def test_with_no_time_it_falls_back_on_batches():
    plan = sp.solve(Case(0, 20, ["matching"], ["cardinality"]).problem, "iterative-rounding", time_limit=0)
    assert isinstance(plan._policy, InBatches)
    assert plan.cut_short
    assert plan.value >= plan.guarantee * plan.lp_bound > 0


@pytest.mark.parametrize(("n", "kind", "least"), [(60, OneByOne, 1 / 4), (2500, InBatches, 1 / 8)])
@pytest.mark.parametrize("deadlines", [False, True])
def test_larger_runs_repeat_keep_limits_and_earn_their_guarantee(n, kind, least, deadlines):
    random = np.random.default_rng(0)
    u, nodes = random.integers(n // 5, size=n), n // 5
    table = {"p": random.random(n), "weight": random.random(n), "u": u, "v": (u + random.integers(1, nodes, n)) % nodes}
    table |= {"deadline": random.integers(1, n // 3, n)} if deadlines else {}
    problem = sp.Problem(table, [sp.Matching(["u", "v"])], [sp.Matching(["u", "v"], 2)])
    context = SequentialEngine(problem)
    candidate, keys = context.build("iterative-rounding"), run_keys(0, Stream.MEASURE, 2)
    assert isinstance(candidate.policy, kind)
    assert candidate.guarantee.share is None if deadlines else candidate.guarantee.share >= least
    compiled = candidate.policy.simulate(keys, np.zeros(n))
    stepped = SequentialPolicy.simulate(pickle.loads(pickle.dumps(candidate.policy)), keys, np.zeros(n))
    assert (compiled.probed == stepped.probed).all()
    assert compiled.gain.mean() >= 0.5 * context.relaxation.bound
    probes = list(candidate.policy.probes(keys[0], lambda element: element % 3 == 0))
    assert len(dict(probes)) == len(probes)
    assert not problem.after({problem.ids[element]: active for element, active in probes}).useful.any()
