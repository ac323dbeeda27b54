"""A small problem as tables over all its subsets, which is what exact methods work on."""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.compiled import allocating_kernel, kernel
from stochprobe.constraints import TOLERANCE
from stochprobe.model import Problem
from stochprobe.model.limits import Limits, State, ask_oracle

MOST_ELEMENTS = 16


class Subsets(NamedTuple):
    """A subset is a bit mask."""

    p: Floats
    weight: Floats
    deadline: Ints
    outer: Bools
    """Whether each subset may be probed."""
    inner: Bools
    """Whether each subset may be chosen."""


def tabulate(problem: Problem, members: Ints) -> Subsets:
    subsets = subsets_of(problem.limits, problem.state(), members)
    problem.check_oracles()
    return subsets


@allocating_kernel
def subsets_of(limits: Limits, state: State, members: Ints) -> Subsets:
    """It leaves `state` as it found it."""
    outer, inner = _allowed(limits, state, members, False), _allowed(limits, state, members, True)
    return Subsets(limits.p[members], limits.weight[members], limits.deadline[members], outer, inner)


@allocating_kernel
def _allowed(limits: Limits, state: State, members: Ints, inner: bool) -> Bools:
    """Search the allowed sets depth first, keeping what each level must restore."""
    n = len(members)
    allowed = np.zeros(1 << n, np.bool_)
    allowed[0] = True
    most_entries = 0
    for element in members:
        most_entries = max(most_entries, limits.start[element + 1] - limits.start[element])
    rooms, memories = np.empty((n, most_entries)), np.empty((n, len(state.memory)), np.int64)
    path = np.zeros(n, np.int64)
    depth = subset = bit = 0
    while depth or bit < n:
        if bit < n:
            element, fits = members[bit], True
            for word in range(len(state.memory)):
                memories[depth, word] = state.memory[word]
            for entry in range(limits.start[element], limits.start[element + 1]):
                row = limits.row[entry]
                rooms[depth, entry - limits.start[element]] = state.room[row]
                if (row >= limits.outer_rows) == inner:
                    fits &= limits.size[entry] <= state.room[row] + TOLERANCE
                    state.room[row] -= limits.size[entry]
            for oracle in range(len(state.tests)):
                if fits and state.tests[oracle, 3] == inner:
                    fits = ask_oracle(state, oracle, element, 1)
            if fits:
                subset |= 1 << bit
                allowed[subset], path[depth] = True, bit
                depth, bit = depth + 1, bit + 1
                continue
        else:
            depth -= 1
            bit = path[depth]
            subset ^= 1 << bit
        element = members[bit]
        for word in range(len(state.memory)):
            state.memory[word] = memories[depth, word]
        for entry in range(limits.start[element], limits.start[element + 1]):
            state.room[limits.row[entry]] = rooms[depth, entry - limits.start[element]]
        bit += 1
    return allowed


def list_value(subsets: Subsets, order: Ints) -> float:
    """The exact value of going down a list of the members."""
    return _list_value(subsets, order, np.empty((len(order) + 1, 4), np.int64), np.empty(len(order) + 1))


@kernel
def _list_value(subsets: Subsets, order: Ints, stack: Ints, chances: Floats) -> float:
    """Follow the branch in which each probe fails, and stack the one in which it succeeds."""
    total, stacked = 0.0, 0
    place = made = probed = chosen = 0
    chance = 1.0
    while place < len(order) or stacked:
        if place == len(order):
            stacked -= 1
            place, made, chance = stack[stacked, 0], stack[stacked, 1], chances[stacked]
            probed, chosen = stack[stacked, 2], stack[stacked, 3]
            continue
        bit = order[place]
        place += 1
        if made < subsets.deadline[bit] and subsets.outer[probed | 1 << bit] and subsets.inner[chosen | 1 << bit]:
            made, probed = made + 1, probed | 1 << bit
            total += chance * subsets.p[bit] * subsets.weight[bit]
            stack[stacked, 0], stack[stacked, 1], chances[stacked] = place, made, chance * subsets.p[bit]
            stack[stacked, 2], stack[stacked, 3] = probed, chosen | 1 << bit
            stacked += 1
            chance *= 1 - subsets.p[bit]
    return total
