"""Separation for graphic and transversal matroids, by a fractional pebble game.

Each node has one unit of room, and each element spreads its `x` over its own nodes. `x` is in the matroid's polytope
just when every element can be placed with `spare` room left over on its nodes: 1 for forests, 0 for transversals.
Where that fails, the nodes that the search for room reached hold more of `x` than their rank.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, offsets
from stochprobe.compiled import allocating_kernel

_DUST = 1e-12
_OVERLOAD = 1e-8
_MOST_SETS = 400


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """Element `e` has the nodes `node[start[e]:start[e + 1]]`."""

    start: Ints
    node: Ints
    nodes: int
    spare: int

    @cached_property
    def owner(self) -> Ints:
        """The element of each place in `node`."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def inside(self, nodes: Bools) -> Bools:
        """The elements whose nodes are all among these."""
        return np.asarray(np.bincount(self.owner[~nodes[self.node]], minlength=len(self.start) - 1) == 0)

    def overloaded(self, order: Ints, x: Floats) -> list[Bools]:
        """Place `x[i]` of each element `order[i]` in turn, and return the overloaded sets of nodes met on the way."""
        node_start, entries = (
            offsets(np.bincount(self.node, minlength=self.nodes)),
            np.argsort(self.node, kind="stable"),
        )
        reached = _play(self.start, self.node, self.owner, node_start, entries, self.spare, order, x)
        return list({nodes.tobytes(): nodes for nodes in reached}.values())


@allocating_kernel
def _play(
    start: Ints, node: Ints, owner: Ints, node_start: Ints, entries: Ints, spare: int, order: Ints, x: Floats
) -> Bools:
    nodes = len(node_start) - 1
    room, placed = np.ones(nodes), np.zeros(len(node))
    seen, queue = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    move_from, move_to = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    reached = np.zeros((_MOST_SETS, nodes), np.bool_)
    found = clock = 0
    for i in range(len(order)):
        own = range(start[order[i]], start[order[i] + 1])
        lacking = x[i] + spare
        for entry in own:
            lacking -= room[node[entry]]
        tail = 0
        while lacking > _DUST:
            clock += 1
            head, tail, free = 0, 0, -1
            for entry in own:
                seen[node[entry]], move_from[node[entry]], queue[tail] = clock, -1, node[entry]
                tail += 1
            while head < tail and free < 0:
                for slot in range(node_start[queue[head]], node_start[queue[head] + 1]):
                    source = entries[slot]
                    if placed[source] <= _DUST:
                        continue
                    for target in range(start[owner[source]], start[owner[source] + 1]):
                        other = node[target]
                        if seen[other] != clock:
                            seen[other], move_from[other], move_to[other], queue[tail] = clock, source, target, other
                            tail += 1
                            if room[other] > _DUST:
                                free = other
                head += 1
            if free < 0:
                break
            moved, at = min(lacking, room[free]), free
            while move_from[at] >= 0:
                moved, at = min(moved, placed[move_from[at]]), node[move_from[at]]
            room[free] -= moved
            room[at] += moved
            lacking -= moved
            while move_from[free] >= 0:
                placed[move_from[free]] -= moved
                placed[move_to[free]] += moved
                free = node[move_from[free]]
        if lacking > _OVERLOAD and found < _MOST_SETS:
            for slot in range(tail):
                reached[found, queue[slot]] = True
            found += 1
        left = x[i] - max(lacking, 0.0)
        for entry in own:
            placed[entry] = max(0.0, min(left, room[node[entry]]))
            room[node[entry]] -= placed[entry]
            left -= placed[entry]
    return reached[:found]
