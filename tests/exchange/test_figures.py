"""Errors and bounds under rare events, and stopping."""

import pickle
from math import prod

import numpy as np
import pytest

import stochprobe as sp
from stochprobe.effort import Effort
from stochprobe.exchange.runs import Clock, OutOfTime, side_by_side
from stochprobe.simulation import Tally
from tests.exchange.brute import arcs_of, best_packing, every_exchange, optimal_value, outcomes

RARE = {"ab": 0.15, "ba": 0.15, "bc": 0.24, "ca": 0.24}


@pytest.mark.parametrize("seed", range(5))
def test_a_worse_policy_is_not_called_the_best_when_no_draw_passes(seed):
    plan = sp.kidney(arcs_of(RARE), patience=1, runs=100, policy="most-transplants", seed=seed)
    assert optimal_value(RARE, 1) == pytest.approx(0.045)
    assert plan.value == pytest.approx(3 * 0.15 * 0.24**2)
    assert 0.045 - 1e-12 <= plan.upper_bound <= 0.045 + plan.value + 1e-12  # the sum over both exchanges
    assert sp.kidney(arcs_of(RARE), patience=1, runs=100, seed=seed).upper_bound == pytest.approx(0.045)


def test_a_few_runs_leave_the_bound_no_higher_than_a_simple_proof():
    p = dict.fromkeys(RARE, 0.01)
    assert optimal_value(p, 3) <= sp.kidney(arcs_of(p), runs=2).upper_bound <= 2e-4 + 3e-6 + 1e-12
    assert sp.kidney(arcs_of(dict.fromkeys(RARE, 0.99)), runs=2).upper_bound <= 3


@pytest.mark.parametrize(
    "p",
    [
        {"ab": 0.03, "ba": 0.02, "bc": 0.9, "cd": 0.9, "da": 0.9, "ca": 0.05},  # a rare pass opens a large exchange
        {"ab": 0.98, "ba": 0.97, "bc": 1.0, "cd": 1.0, "da": 0.97},  # a rare failure loses one
    ],
)
def test_the_claims_hold_99_times_in_100_under_rare_large_events(p):
    pool, optimum = sp.Pool(arcs_of(p)), optimal_value(p, 2, cycle_cap=4)
    hindsight = sum(chance * best_packing(list(every_exchange(yes, 4, 0)), len) for yes, chance in outcomes(p))
    plans = [sp.kidney(pool, cycle_cap=4, patience=2, runs=12, seed=seed, workers=1) for seed in range(100)]
    assert prod(max(q, 1 - q) for q in p.values() if abs(q - 0.5) > 0.44) ** 12 > 0.25  # often nothing rare is drawn
    assert sum(plan.upper_bound < optimum - 1e-9 for plan in plans) <= 1
    assert sum(plan.value - 2.33 * plan.stderr > optimum for plan in plans) <= 1
    assert sum(abs(plan.hindsight_bound - hindsight) > 2.58 * plan.hindsight_stderr for plan in plans) <= 1


def test_a_run_that_is_cut_short_counts_for_no_figure():
    def play(keys):
        return Tally(*np.full((4, 1), float(keys[0])), np.zeros(5, np.int64), np.empty((1, 0)))

    def slow(keys):
        if keys[0] > 2:
            raise OutOfTime
        return play(2 * keys)

    effort = Effort()
    tallies = side_by_side([play, slow], 1.0, np.arange(6, dtype=np.uint64), effort, "")
    assert [tally.worth.tolist() for tally in tallies] == [[0, 1, 2], [0, 2, 4]]
    assert effort.ran_out


def test_ctrl_c_reaches_the_rounds_inside_a_run():
    clock = Clock(effort := Effort())
    assert not pickle.loads(pickle.dumps(clock)).spent
    effort.interrupted = True
    assert clock.spent
    assert pickle.loads(pickle.dumps(clock)).spent


def test_with_no_time_to_simulate_the_value_is_that_of_the_next_round():
    plan = sp.kidney(arcs_of("ab ba bc cb ca"), success=0.5, time_limit=0)
    assert (plan.cut_short, plan.runs, plan.stderr, plan.guarantee) == (True, 0, 0, None)
    assert plan.value == sum(len(members) * 0.5 ** len(members) for members in plan.next_round) > 0
    assert plan.upper_bound >= optimal_value(dict.fromkeys(["ab", "ba", "bc", "cb", "ca"], 0.5), 3)


def test_with_no_time_to_list_long_cycles_the_bound_still_counts_them():
    swaps = [(u, v) for u in range(41) for v in range(41) if u < v or u == v + 1]
    plan = sp.kidney([{"donor": u, "recipient": v} for u, v in swaps], cycle_cap=9, success=1, time_limit=0)
    assert (plan.cut_short, plan.guarantee, plan.upper_bound) == (True, None, 41)
    assert {len(members) for members in plan.next_round} == {2}
