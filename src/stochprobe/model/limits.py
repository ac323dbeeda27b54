"""A problem as flat arrays, and the kernels that say what may be probed. Every policy goes through them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Array, Bools, Floats, Ints, joined, offsets
from stochprobe.compiled import inlined, kernel
from stochprobe.constraints import TOLERANCE, Oracle
from stochprobe.constraints.oracle import call_test

NO_DEADLINE = 2**62


class Limits(NamedTuple):
    """Element `e` is in the rows `row[start[e]:start[e + 1]]`, with those sizes. Outer rows come first."""

    p: Floats
    weight: Floats
    deadline: Ints
    origin: Ints
    """Each element's place in the whole problem, which keys its drawn outcomes."""
    start: Ints
    row: Array
    size: Floats
    capacity: Floats
    outer_rows: int


class State(NamedTuple):
    """One run. It holds addresses, so it lives in one process and no longer than its oracles."""

    room: Floats
    """What is left of each row's capacity."""
    memory: Ints
    """The number of probes made, then each oracle's memory."""
    first_memory: Ints
    tests: Ints
    """For each oracle: its test's address, its data's address, where its memory starts, and whether it is inner."""
    numbering: Ints
    """Oracles by elements: each test's own numbering."""


def first_state(limits: Limits, outer: Sequence[Oracle], inner: Sequence[Oracle]) -> State:
    oracles = [*outer, *inner]
    memories = [np.zeros(1, np.int64), *(oracle.memory() for oracle in oracles)]
    starts = offsets(np.array([len(memory) for memory in memories]))
    tests = [
        (oracle.test.address, oracle.test.data.ctypes.data, starts[i + 1], i >= len(outer))
        for i, oracle in enumerate(oracles)
    ]
    memory = joined(memories, np.int64)
    index = joined((oracle.index for oracle in oracles), np.int64).reshape(len(oracles), len(limits.p))
    return State(limits.capacity.copy(), memory.copy(), memory, np.array(tests, np.int64).reshape(-1, 4), index)


@kernel
def restart(limits: Limits, state: State) -> None:
    for row in range(len(state.room)):
        state.room[row] = limits.capacity[row]
    for word in range(len(state.memory)):
        state.memory[word] = state.first_memory[word]


@inlined
def ask_oracle(state: State, oracle: int, element: int, commit: int) -> bool:
    address, data, start = state.tests[oracle, 0], state.tests[oracle, 1], state.tests[oracle, 2]
    memory = np.int64(state.memory.ctypes.data) + 8 * start
    return call_test(address, data, memory, state.numbering[oracle, element], commit) != 0  # type: ignore[no-any-return]


@inlined
def fits(limits: Limits, state: State, element: int) -> bool:
    """Whether the element could join both the probed set and the chosen set."""
    for entry in range(limits.start[element], limits.start[element + 1]):
        if limits.size[entry] > state.room[limits.row[entry]] + TOLERANCE:
            return False
    for oracle in range(len(state.tests)):  # noqa: SIM110
        if not ask_oracle(state, oracle, element, 0):
            return False
    return True


@inlined
def can_probe(limits: Limits, state: State, element: int) -> bool:
    """Whether an element that has not been probed may be now. Once false, it stays false."""
    return state.memory[0] < limits.deadline[element] and fits(limits, state, element)


@inlined
def occupy(limits: Limits, state: State, element: int, active: bool) -> None:
    """Put the element into the probed set and, if it is active, into the chosen set."""
    for entry in range(limits.start[element], limits.start[element + 1]):
        row = limits.row[entry]
        state.room[row] -= limits.size[entry] * (active | (row < limits.outer_rows))
    for oracle in range(len(state.tests)):
        if active or not state.tests[oracle, 3]:
            ask_oracle(state, oracle, element, 1)


@inlined
def probe(limits: Limits, state: State, element: int, active: bool) -> None:
    occupy(limits, state, element, active)
    state.memory[0] += 1


@kernel
def mark_probeable(limits: Limits, state: State, result: Bools) -> None:
    for element in range(len(result)):
        result[element] = result[element] and can_probe(limits, state, element)


@kernel
def replay(limits: Limits, state: State, elements: Ints, active: Bools) -> int:
    """Make these probes in turn. Returns how many were made before one that is not allowed."""
    for i in range(len(elements)):
        if not can_probe(limits, state, elements[i]):
            return i
        probe(limits, state, elements[i], active[i])
    return len(elements)
