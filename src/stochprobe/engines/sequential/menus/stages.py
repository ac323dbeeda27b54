"""The policy that takes the groups in turn, and probes the alternative that best pays for the room that it takes."""

import math
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Keys
from stochprobe.compiled import inlined, kernel
from stochprobe.engines.sequential.menus.tables import MenuRows, Tables, worth_of
from stochprobe.model import Problem
from stochprobe.model.limits import Limits, State, can_probe, probe, restart
from stochprobe.policies.hulls import Menus, best_choice
from stochprobe.simulation import SequentialPolicy, Steps, Tally
from stochprobe.simulation.streams import uniform
from stochprobe.simulation.tally import note


class Itinerary(NamedTuple):
    menus: Menus
    menu_rows: MenuRows
    tables: Tables
    order: Ints
    """The group of each stage."""
    charged: int
    """The stages from this one on charge nothing: they give the groups that were passed over a last chance."""


class Seen(NamedTuple):
    """What runs met at the charged stages, summed."""

    open: Floats
    """For each menu, how often it could be probed."""
    fitting: Floats
    """For each entry, how often its row had room."""
    cost: Floats
    """For each entry, its cost when its menu could be probed."""


class _Walk(NamedTuple):
    room: Floats
    done: Bools
    seen: Seen


class Stages(SequentialPolicy):
    chooses_without_p = True

    def __init__(self, problem: Problem, schedule: Itinerary) -> None:
        self.problem, self.schedule = problem, schedule
        menus, entries = len(schedule.menus.start) - 1, len(schedule.menu_rows.row)
        checks = (
            15 * math.log2(len(problem) + 1)
            + 3 * problem.sizes.nnz / len(problem)
            + 2 * sum(oracle.test.cost for oracle in problem.oracles)
        )
        self.cost = 100 + len(problem.limits.capacity) / 2 + menus * checks + 30 * entries

    def steps(self, key: np.uint64) -> Steps:
        problem, schedule = self.problem, self.schedule
        state, walk = problem.state(), self._walk()
        for stage in range(len(schedule.order)):
            menu, element, _ = _choose(problem.limits, state, schedule, walk, stage)
            problem.check_oracles()
            if menu >= 0:
                _take(problem.limits, state, schedule, walk, stage, menu, element, (yield int(element)))

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        return self.watch(keys)[0]

    def watch(self, keys: Keys) -> tuple[Tally, Seen]:
        """The control variate takes the tables' own costs, since they know the room that is left."""
        tally, walk = Tally.empty(len(keys), len(self.problem)), self._walk()
        _simulate(self.problem.limits, self.problem.state(), self.schedule, walk, keys, tally)
        return tally, walk.seen

    def _walk(self) -> _Walk:
        menus, menu_rows = self.schedule.menus, self.schedule.menu_rows
        seen = Seen(np.zeros(len(menus.start) - 1), np.zeros(len(menu_rows.row)), np.zeros(len(menu_rows.row)))
        return _Walk(menu_rows.capacity.copy(), np.zeros(len(menus.first) - 1, np.bool_), seen)


@inlined
def _choose(limits: Limits, state: State, schedule: Itinerary, walk: _Walk, stage: int) -> tuple[int, int, float]:
    """The menu and the element to probe, or -1 for none, and what a success would cost."""
    menus, menu_rows, group = schedule.menus, schedule.menu_rows, schedule.order[stage]
    best, result = 0.0, (-1, -1, 0.0)
    if walk.done[group]:
        return result
    for menu in range(menus.first[group], menus.first[group + 1]):
        is_open = can_probe(limits, state, menus.element[menus.start[menu]])
        cost = fee = 0.0
        if stage < schedule.charged:
            walk.seen.open[menu] += is_open
            for entry in range(menu_rows.start[menu], menu_rows.start[menu + 1]):
                row, size = menu_rows.row[entry], menu_rows.size[entry]
                walk.seen.fitting[entry] += is_open or size <= walk.room[row]
                if is_open:
                    worth = worth_of(schedule.tables, entry, walk.room[row], size)
                    walk.seen.cost[entry] += worth
                    cost += worth * menu_rows.inner[row]
                    fee += worth * (not menu_rows.inner[row])
        if is_open:
            choice = best_choice(menus, menu, cost)
            surplus = menus.gain[choice] - menus.p[choice] * cost - fee
            # Only a matroid's twins are sure to fit together.
            if surplus > best and (len(state.tests) == 0 or can_probe(limits, state, menus.element[choice])):
                best, result = surplus, (menu, menus.element[choice], cost)
    return result


@inlined
def _take(
    limits: Limits, state: State, schedule: Itinerary, walk: _Walk, stage: int, menu: int, element: int, active: bool
) -> None:
    menu_rows = schedule.menu_rows
    probe(limits, state, element, active)
    walk.done[schedule.order[stage]] = True
    for entry in range(menu_rows.start[menu], menu_rows.start[menu + 1]):
        if active or not menu_rows.inner[menu_rows.row[entry]]:
            walk.room[menu_rows.row[entry]] -= menu_rows.size[entry]


@kernel
def _simulate(limits: Limits, state: State, schedule: Itinerary, walk: _Walk, keys: Keys, tally: Tally) -> None:
    for run in range(len(keys)):
        restart(limits, state)
        for row in range(len(walk.room)):
            walk.room[row] = schedule.menu_rows.capacity[row]
        for group in range(len(walk.done)):
            walk.done[group] = False
        for stage in range(len(schedule.order)):
            menu, element, cost = _choose(limits, state, schedule, walk, stage)
            if menu >= 0:
                active = uniform(keys[run], limits.origin[element]) < limits.p[element]
                _take(limits, state, schedule, walk, stage, menu, element, active)
                note(tally, run, element, limits.p[element], limits.weight[element], cost, active)
