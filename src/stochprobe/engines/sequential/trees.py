"""Optimal decision trees, by dynamic programming over which elements were probed and which were chosen.

A state is a number in base 3 with a digit for each element: 0 not probed, 1 probed in vain, 2 chosen. Its value
is Bellman's: `V(s) = max(0, max over e of p_e (w_e + V(s, e chosen)) + (1 - p_e) V(s, e in vain))`. A menu of
alternatives takes one digit, however long it is, and an element on its own is a menu of one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Array, Floats, Ints, Keys, joined, offsets
from stochprobe.compiled import allocating_kernel, inlined, kernel
from stochprobe.model import Problem
from stochprobe.model.limits import Limits, State
from stochprobe.policies.hulls import Menus, best_choice
from stochprobe.policies.subsets import MOST_ELEMENTS, Subsets, subsets_of
from stochprobe.simulation import SequentialPolicy, Steps, Tally
from stochprobe.simulation.streams import uniform
from stochprobe.simulation.tally import note

_POWER = 3 ** np.arange(MOST_ELEMENTS + 1)


class _Nodes(NamedTuple):
    """The nodes of all trees. A tree's leaves lead to the next tree's root, and the last tree's to -1."""

    element: Array
    child: Array
    """Nodes by outcomes."""
    root: int


class Trees(SequentialPolicy):
    """Optimal for groups of elements, or of menus, that share no constraint, taken one after another."""

    chooses_without_p = True

    def __init__(self, problem: Problem, groups: Sequence[Ints] | Menus) -> None:
        self.problem, menus = problem, groups if isinstance(groups, Menus) else _singly(problem, groups)
        self.value, element, child, root = _grow(problem.limits, problem.state(), menus)
        problem.check_oracles()
        self._forest = _Nodes(element, child, root)
        self.cost = 50.0 + 10 * int(menus.first[-1])

    def steps(self, key: np.uint64) -> Steps:
        forest = self._forest
        node = forest.root
        while node >= 0:
            node = forest.child[node, int((yield int(forest.element[node])))]

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        tally = Tally.empty(len(keys), len(self.problem))
        _simulate(self.problem.limits, self._forest, keys, success_cost, tally)
        return tally


def best_value(problem: Problem, members: Ints, capacity: Floats) -> float:
    """The optimal value over a few `members`, if the rows had this `capacity`."""
    state = problem.state()._replace(room=capacity.copy())
    value = _grow(problem.limits, state, _singly(problem, [members]))[0]
    problem.check_oracles()
    return value


def _singly(problem: Problem, groups: Sequence[Ints]) -> Menus:
    first, own = offsets(np.array([len(group) for group in groups])), joined(groups, np.int64)
    return Menus(first, np.arange(len(own) + 1), own, problem.p[own], problem.gain[own], problem.weight[own])


@kernel
def _simulate(limits: Limits, forest: _Nodes, keys: Keys, success_cost: Floats, tally: Tally) -> None:
    for run in range(len(keys)):
        node = forest.root
        while node >= 0:
            element = forest.element[node]
            active = uniform(keys[run], limits.origin[element]) < limits.p[element]
            note(tally, run, element, limits.p[element], limits.weight[element], success_cost[element], active)
            node = forest.child[node, np.int64(active)]


@allocating_kernel
def _grow(limits: Limits, state: State, menus: Menus) -> tuple[float, Array, Array, int]:
    starts, most_nodes = menus.first, 0
    for group in range(len(starts) - 1):
        most_nodes += 1 << (starts[group + 1] - starts[group])
    element, child = np.empty(most_nodes, np.int64), np.empty((most_nodes, 2), np.int64)
    total, root, nodes = 0.0, -1, 0
    for group in range(len(starts) - 2, -1, -1):
        own = menus.element[menus.start[starts[group] : starts[group + 1]]]
        value, best = _solve(subsets_of(limits, state, own), menus, starts[group])
        if best[0] == 0:
            continue
        total += value[0]
        first, states, known = nodes, np.zeros(1 << len(own), np.int64), 1
        while nodes - first < known:
            at = states[nodes - first]
            step = _POWER[best[at] - 1]
            cost = value[at + step] - value[at + 2 * step]
            element[nodes] = menus.element[best_choice(menus, starts[group] + best[at] - 1, cost)]
            for active in range(2):
                after = at + (1 + active) * step
                child[nodes, active] = first + known if best[after] else root
                if best[after]:
                    states[known] = after
                    known += 1
            nodes += 1
        root = first
    return total, element[:nodes].copy(), child[:nodes].copy(), root


@allocating_kernel
def _solve(subsets: Subsets, menus: Menus, first: int) -> tuple[Floats, Array]:
    """Each state's value, and one more than its best menu to probe, counted from the `first`, or 0 to stop."""
    n = len(subsets.p)
    any_choice = menus.start[first + n] - menus.start[first] > n
    digits = np.zeros(1 << n, np.int64)
    for bit in range(n):
        for lower in range(1 << bit):
            digits[lower | 1 << bit] = digits[lower] + _POWER[bit]
    value, best = np.zeros(_POWER[n]), np.zeros(_POWER[n], np.int8)
    options = np.empty(n, np.int64)
    for probed in range((1 << n) - 1, -1, -1):
        count = _open_elements(subsets, probed, options)
        chosen = probed + 1
        while count and chosen:
            chosen = (chosen - 1) & probed
            if not subsets.inner[chosen]:
                continue
            at = digits[probed] + digits[chosen]
            for i in range(count):
                bit = options[i]
                if subsets.inner[chosen | 1 << bit]:
                    no, yes = value[at + _POWER[bit]], value[at + 2 * _POWER[bit]]
                    if any_choice:
                        choice = best_choice(menus, first + bit, no - yes)
                        expected = no + menus.gain[choice] - menus.p[choice] * (no - yes)
                    else:
                        expected = subsets.p[bit] * (subsets.weight[bit] + yes) + (1 - subsets.p[bit]) * no
                    if expected > value[at]:
                        value[at], best[at] = expected, bit + 1
    return value, best


@inlined
def _open_elements(subsets: Subsets, probed: int, options: Ints) -> int:
    """List the elements that the outer constraints and deadlines allow next."""
    made = count = 0
    for bit in range(len(options)):
        made += probed >> bit & 1
    for bit in range(len(options)):
        if not probed >> bit & 1 and subsets.outer[probed | 1 << bit] and made < subsets.deadline[bit]:
            options[count] = bit
            count += 1
    return count
