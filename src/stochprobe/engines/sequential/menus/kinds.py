"""The optimal policy where groups are of few kinds, or meet few limits.

Groups with the same choices and the same limits are one kind, and kinds that take the same inner room are one class. A
state says only how many of each kind were probed, and how many of each class were chosen. Its value is Bellman's,
as in `trees`.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Array, Bools, Floats, Ints, Keys, Sparse, offsets
from stochprobe.compiled import inlined, kernel
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.sequential.menus import tuning
from stochprobe.engines.sequential.menus.groups import Groups, can_fill, footprints
from stochprobe.model import Problem
from stochprobe.model.limits import Limits
from stochprobe.policies.hulls import Menus, best_choice
from stochprobe.simulation import SequentialPolicy, Steps, Tally
from stochprobe.simulation.streams import uniform
from stochprobe.simulation.tally import note


class Kinds(NamedTuple):
    """For groups of one menu each."""

    of_group: Ints
    rows: Ints
    """The rows that can fill."""
    sizes: Sparse
    """Those rows by groups."""


class _States(NamedTuple):
    """A state is a number with a digit for each kind, and then one for each class. The arrays go by kind."""

    members: Ints
    """The groups, kind by kind; those of a kind start at `first`."""
    first: Ints
    deadline: Ints
    probe_step: Ints
    choose_step: Ints
    most_chosen: Ints


def find_kinds(problem: Problem, groups: Groups) -> Kinds | None:
    menus = groups.menus
    if len(groups.of_menu) > len(groups) or problem.oracles:
        return None
    sizes = problem.sizes[:, groups.leaders]
    rows = np.flatnonzero(can_fill(sizes, groups.of_menu, problem.limits.capacity))
    choices = (each.tobytes() for each in np.split(np.column_stack([menus.p, menus.gain]), menus.start[1:-1]))
    keys = zip(footprints(sizes[rows]).tolist(), problem.deadline[groups.leaders].tolist(), choices, strict=True)
    number: dict[object, int] = {}
    return Kinds(np.array([number.setdefault(key, len(number)) for key in keys]), rows, sizes[rows])


def count_tree(problem: Problem, groups: Groups, kinds: Kinds) -> "CountTree | None":
    """None if there are too many states."""
    counts = np.bincount(kinds.of_group)
    if np.log(counts + 1).sum() > math.log(tuning.MOST_STATES):
        return None
    members, first = np.argsort(kinds.of_group, kind="stable"), offsets(counts)
    sizes, capacity = kinds.sizes[:, members[first[:-1]]].toarray(), problem.limits.capacity[kinds.rows] + TOLERANCE
    inner = kinds.rows >= problem.limits.outer_rows
    classes, of_kind = np.unique(sizes[inner], axis=1, return_inverse=True)
    with np.errstate(divide="ignore"):
        fitting = (capacity[inner, None] / classes).min(axis=0, initial=math.inf)
    # Successes that take no room need not be counted.
    most = np.where(classes.any(axis=0), np.minimum(np.bincount(of_kind, counts), fitting.clip(1)), 0).astype(np.int64)
    shape = np.append(counts, most) + 1
    total = math.prod(shape.tolist())
    if total > tuning.MOST_STATES or total * max(len(counts), len(kinds.rows) / 8) > tuning.MOST_STEPS:
        return None
    step, deadline = total // shape.cumprod(), problem.deadline[groups.leaders[members[first[:-1]]]]
    choose_step = step[len(counts) + of_kind] * (most[of_kind] > 0)
    states = _States(members, first, deadline, step[: len(counts)], choose_step, most[of_kind])
    allowed = _allowed(sizes[~inner], capacity[~inner], counts), _allowed(classes, capacity[inner], most)
    return CountTree(problem, groups.menus, states, *allowed)


def _allowed(sizes: Floats, capacity: Floats, most: Ints) -> Bools:
    """For each combination of counts up to `most`, whether it fits."""
    allowed = np.ones(math.prod((most + 1).tolist()), np.bool_)
    for row, limit in zip(sizes, capacity, strict=True):
        loads = (size * np.arange(count + 1) for size, count in zip(row, most, strict=True))
        allowed &= reduce(lambda load, more: np.add.outer(load, more).ravel(), loads) <= limit
    return allowed


class CountTree(SequentialPolicy):
    chooses_without_p = True

    def __init__(self, problem: Problem, menus: Menus, states: _States, outer: Bools, inner: Bools) -> None:
        self.problem, self.cost = problem, 50.0 + 40 * len(states.members)
        self._menus, self._states = menus, states
        value, self._best = np.zeros(len(outer) * len(inner)), np.full((len(outer) * len(inner), 2), -1, np.int32)
        _solve(menus, states, outer, inner, value, self._best)
        self.value = float(value[0])

    def steps(self, key: np.uint64) -> Steps:
        states, at = self._states, 0
        while (kind := self._best[at, 0]) >= 0:
            active = yield int(_element(self._menus, states, self._best, at))
            at += states.probe_step[kind] + active * states.choose_step[kind]

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        tally = Tally.empty(len(keys), len(self.problem))
        _simulate(self.problem.limits, self._menus, self._states, self._best, keys, success_cost, tally)
        return tally


@inlined
def _probed(states: _States, at: int, kind: int) -> int:
    return at // states.probe_step[kind] % (states.first[kind + 1] - states.first[kind] + 1)  # type: ignore[no-any-return]


@inlined
def _element(menus: Menus, states: _States, best: Array, at: int) -> int:
    """`best` holds each state's kind to probe, or -1 to stop, and the place of the choice in that kind's menu."""
    group = states.members[states.first[best[at, 0]] + _probed(states, at, best[at, 0])]
    return menus.element[menus.start[group] + best[at, 1]]  # type: ignore[no-any-return]


@kernel
def _solve(menus: Menus, states: _States, outer: Bools, inner: Bools, value: Floats, best: Array) -> None:
    kinds, width = len(states.deadline), len(inner)
    for probed in range(len(outer) - 1, -1, -1):
        base, made = probed * width, 0
        for kind in range(kinds if outer[probed] else 0):
            made += _probed(states, base, kind)
        for kind in range(kinds if outer[probed] else 0):
            member, step = states.first[kind] + _probed(states, base, kind), states.probe_step[kind]
            if member == states.first[kind + 1] or not outer[probed + step // width] or made >= states.deadline[kind]:
                continue
            menu, most = states.members[member], states.most_chosen[kind]
            success = states.choose_step[kind]
            for chosen in range(width):
                if success and (chosen // success % (most + 1) == most or not inner[chosen + success]):
                    continue
                at = base + chosen
                cost = value[at + step] - value[at + step + success]
                choice = best_choice(menus, menu, cost)
                expected = value[at + step] + menus.gain[choice] - menus.p[choice] * cost
                if expected > value[at]:
                    value[at], best[at, 0], best[at, 1] = expected, kind, choice - menus.start[menu]


@kernel
def _simulate(
    limits: Limits, menus: Menus, states: _States, best: Array, keys: Keys, success_cost: Floats, tally: Tally
) -> None:
    for run in range(len(keys)):
        at = 0
        while best[at, 0] >= 0:
            kind, element = best[at, 0], _element(menus, states, best, at)
            active = uniform(keys[run], limits.origin[element]) < limits.p[element]
            note(tally, run, element, limits.p[element], limits.weight[element], success_cost[element], active)
            at += states.probe_step[kind] + active * states.choose_step[kind]
