"""Algorithm 5.1: greedy against the chain matroid, with a tossed coin in place of each probe that comes too late.

`greedy` just skips an element whose deadline has passed. This policy goes on as if it had probed it, which ties its run
to greedy's on the problem with the chain matroid, and so proves Theorem 5.1. Without deadlines the two are the same.
"""

import numpy as np

from stochprobe.arrays import Floats, Ints, Keys, falling
from stochprobe.compiled import kernel
from stochprobe.model import Problem
from stochprobe.model.limits import Limits, State, fits, occupy, probe, restart
from stochprobe.policies.context import Candidate, Context
from stochprobe.policies.paper import guarantees
from stochprobe.policies.scan import FixedOrder, scan_cost
from stochprobe.simulation import SequentialPolicy, Steps, Tally
from stochprobe.simulation.streams import coin, uniform
from stochprobe.simulation.tally import note


def build(context: Context) -> Candidate:
    problem = context.problem
    policy = DeadlineGreedy(problem) if problem.has_deadlines else FixedOrder(problem, falling(problem.p))
    return Candidate("deadline-greedy", policy, guarantees.deadline_greedy(problem))


class DeadlineGreedy(SequentialPolicy):
    tosses_coins = True

    def __init__(self, problem: Problem) -> None:
        self.problem, self._by_chance = problem, falling(problem.p)
        self.cost = 2 * scan_cost(problem, len(problem))

    def steps(self, key: np.uint64) -> Steps:
        problem, order = self.problem, self._by_chance
        state, latest_free, place = problem.state(), np.arange(len(problem) + 1), -1
        while (place := _next_place(problem.limits, state, order, latest_free, key, place + 1)) < len(order):
            problem.check_oracles()
            probe(problem.limits, state, order[place], (yield int(order[place])))
        problem.check_oracles()

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        problem = self.problem
        tally = Tally.empty(len(keys), len(problem))
        _simulate(
            problem.limits, problem.state(), self._by_chance, np.arange(len(problem) + 1), keys, success_cost, tally
        )
        return tally


@kernel
def _next_place(limits: Limits, state: State, order: Ints, latest_free: Ints, key: np.uint64, place: int) -> int:
    """A set is in the chain matroid when each element can have its own time; `latest_free` leads to the one to take."""
    while place < len(order):
        element = order[place]
        time = min(limits.deadline[element], len(order))
        while latest_free[time] != time:
            latest_free[time] = latest_free[latest_free[time]]
            time = latest_free[time]
        if time > 0 and fits(limits, state, element):
            latest_free[time] = time - 1
            if state.memory[0] < limits.deadline[element]:
                break
            occupy(limits, state, element, coin(key, limits.origin[element]) < limits.p[element])
        place += 1
    return place


@kernel
def _simulate(
    limits: Limits, state: State, order: Ints, latest_free: Ints, keys: Keys, success_cost: Floats, tally: Tally
) -> None:
    for run in range(len(keys)):
        restart(limits, state)
        for time in range(len(latest_free)):
            latest_free[time] = time
        place = _next_place(limits, state, order, latest_free, keys[run], 0)
        while place < len(order):
            element = order[place]
            active = uniform(keys[run], limits.origin[element]) < limits.p[element]
            probe(limits, state, element, active)
            note(tally, run, element, limits.p[element], limits.weight[element], success_cost[element], active)
            place = _next_place(limits, state, order, latest_free, keys[run], place + 1)
