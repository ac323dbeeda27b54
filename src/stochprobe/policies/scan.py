"""Policies that go down a list, and probe each element that can be probed."""

from collections.abc import Callable

import numpy as np

from stochprobe.arrays import Floats, Ints, Keys
from stochprobe.compiled import inlined, kernel
from stochprobe.model import Problem
from stochprobe.model.limits import Limits, State, can_probe, probe, restart
from stochprobe.policies.lanes import LANES, lane_sizes, scan_lanes
from stochprobe.policies.subsets import MOST_ELEMENTS, list_value, tabulate
from stochprobe.simulation import SequentialPolicy, Steps, Tally
from stochprobe.simulation.streams import coins, uniform
from stochprobe.simulation.tally import note

_LANE_SPEED_UP = 4  # over the plain scan


class FixedOrder(SequentialPolicy):
    order: Ints

    def __init__(self, problem: Problem, order: Ints) -> None:
        self.problem, self.order = problem, order
        self._runner = ListRunner(problem, order)
        self.cost = self._runner.cost

    def steps(self, key: np.uint64) -> Steps:
        return _steps(self.problem, self.order)

    def facing(self, p: Floats) -> "FixedOrder":
        return FixedOrder(self.problem.with_chances(p), self.order)

    def known_value(self) -> float | None:
        members = self.order
        return (
            list_value(tabulate(self.problem, members), np.arange(len(members)))
            if len(members) <= MOST_ELEMENTS
            else None
        )

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        tally = self._runner.run(np.arange(len(self.order)), keys, success_cost[self.order])
        probed = np.zeros(len(self.problem), np.int64)
        probed[self.order] = tally.probed
        return tally._replace(probed=probed)


class ListRunner:
    """Simulates lists over the elements `stored`, which it knows by their places there."""

    def __init__(self, problem: Problem, stored: Ints) -> None:
        self._problem, self._stored, self._limits = problem, stored, problem.limits_in(stored)
        self._lane_sizes = None if problem.oracles else lane_sizes(self._limits)
        self.cost = scan_cost(problem, len(stored)) / (1 if problem.oracles else _LANE_SPEED_UP)

    def run(self, order: Ints, keys: Keys, success_cost: Floats) -> Tally:
        """Both kernels give the same result, to the last bit."""
        tally = Tally.empty(len(keys), len(self._stored))
        if self._lane_sizes is not None and len(keys) * _LANE_SPEED_UP >= LANES:
            scan_lanes(self._limits, self._lane_sizes, order, keys, success_cost, tally)
        else:
            _scan(self._limits, self._problem.state(self._stored), order, keys, 0, success_cost, tally)
        return tally


class RandomOrder(SequentialPolicy):
    """`draw` gives each run its own list. It must be picklable."""

    tosses_coins = True

    def __init__(self, problem: Problem, draw: Callable[[np.random.Generator], Ints], draw_cost: float) -> None:
        self.problem, self.draw = problem, draw
        self.cost = 30_000 + draw_cost + scan_cost(problem, len(problem))

    def steps(self, key: np.uint64) -> Steps:
        return _steps(self.problem, self.draw(coins(key)))

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        tally, state = Tally.empty(len(keys), len(self.problem)), self.problem.state()
        for run, key in enumerate(keys):
            _scan(self.problem.limits, state, self.draw(coins(key)), keys[run : run + 1], run, success_cost, tally)
        return tally


def scan_cost(problem: Problem, elements: int) -> float:
    each = 4 + problem.sizes.nnz / max(1, len(problem)) + sum(oracle.test.cost for oracle in problem.oracles)
    return 50 + len(problem.limits.capacity) / 2 + elements * float(each)


def _steps(problem: Problem, order: Ints) -> Steps:
    limits, state, place = problem.limits, problem.state(), -1
    while (place := _next_place(limits, state, order, place + 1)) < len(order):
        problem.check_oracles()
        probe(limits, state, order[place], (yield int(order[place])))
    problem.check_oracles()


@inlined
def _next_place(limits: Limits, state: State, order: Ints, place: int) -> int:
    while place < len(order) and not can_probe(limits, state, order[place]):
        place += 1
    return place


@kernel
def _scan(
    limits: Limits, state: State, order: Ints, keys: Keys, first_run: int, success_cost: Floats, tally: Tally
) -> None:
    for run in range(len(keys)):
        restart(limits, state)
        place = _next_place(limits, state, order, 0)
        while place < len(order):
            element = order[place]
            active = uniform(keys[run], limits.origin[element]) < limits.p[element]
            probe(limits, state, element, active)
            note(
                tally,
                first_run + run,
                element,
                limits.p[element],
                limits.weight[element],
                success_cost[element],
                active,
            )
            place = _next_place(limits, state, order, place + 1)
