"""What some constraints amount to, whatever types they were given as."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stochprobe.arrays import Array, Bools, Floats, Ints, Sparse, joined, offsets
from stochprobe.compiled import allocating_kernel
from stochprobe.constraints import TOLERANCE, Oracle, Rows, System


@dataclass(frozen=True, eq=False)
class Shape:
    """The constraints that can bind. Rows are pooled, and those that count elements are sorted into laminar families.

    A family is a matroid, and the theorems ask only how many matroids any one element is in. So a matching counts as
    two, and a total with quotas under it as one.
    """

    counting: Rows
    """The rows whose sizes were all equal. Each size is now 1, and each capacity whole."""
    family: Ints
    """For each counting row, the number of its family."""
    families: int
    """The most families that an element is in."""
    packing: Rows
    """The other rows."""
    oracles: tuple[Oracle, ...]
    tightened: bool
    """Whether a capacity was rounded down, which cuts off part of the LP's polytope."""

    @property
    def k(self) -> int:
        """Apart from `packing`, it is a k-system; an intersection of k matroids, unless an oracle is no matroid."""
        return self.families + sum(oracle.k for oracle in self.oracles)

    @property
    def k_systems(self) -> list[Oracle]:
        return [oracle for oracle in self.oracles if oracle.k > 1]

    @property
    def systems(self) -> tuple[System, ...]:
        return *(rows for rows in (self.counting, self.packing) if len(rows.capacity)), *self.oracles


def shape_of(systems: Sequence[System], live: Bools) -> Shape:
    """The shape of `systems` on the elements `live`, each of which must fit on its own."""
    blocks = [system for system in systems if isinstance(system, Rows)]
    pool = pooled(blocks, len(live))
    sizes, capacity = pool.sizes, pool.capacity
    sizes.data = sizes.data * live[sizes.indices]
    sizes.eliminate_zeros()
    block = np.repeat(np.arange(len(blocks)), [len(rows.capacity) for rows in blocks])
    binds = np.flatnonzero(sizes.sum(axis=1) > capacity + TOLERANCE)
    sizes, capacity, block = sizes[binds], capacity[binds], block[binds]

    least, most = extremes(sizes)
    equal, unequal = np.flatnonzero(least == most), np.flatnonzero(least < most)
    limit = np.floor((capacity[equal] + TOLERANCE) / most[equal])
    counts = sizes[equal]
    counts.data = np.ones(counts.nnz)
    nested = np.array([rows.kind != "matching" for rows in blocks], np.bool_)[block[equal]]
    family, families = _laminar_families(counts, block[equal], nested)

    members = np.flatnonzero(live)
    oracles = tuple(system for system in systems if isinstance(system, Oracle) and not system.greedy(members).all())
    return Shape(
        Rows("packing", counts, limit, "the count of a row of equal sizes"),
        family,
        families,
        Rows("packing", sizes[unequal], capacity[unequal], "row"),
        oracles,
        tightened=bool((capacity[equal] / most[equal] > limit + 1e-7).any()),
    )


def pooled(blocks: Sequence[Rows], n: int) -> Rows:
    """A copy of all their rows."""
    sizes = sparse.vstack([sparse.csr_array((0, n)), *(rows.sizes for rows in blocks)], format="csr")
    return Rows("packing", sizes, joined((rows.capacity for rows in blocks), np.float64), "row")


def extremes(matrix: Sparse) -> tuple[Floats, Floats]:
    """The least and the greatest entry in each row of a CSR matrix, or column of a CSC one; 0 where it has none."""
    filled = np.flatnonzero(np.diff(matrix.indptr))
    least, most = np.zeros((2, len(matrix.indptr) - 1))
    least[filled] = np.minimum.reduceat(matrix.data, matrix.indptr[filled])
    most[filled] = np.maximum.reduceat(matrix.data, matrix.indptr[filled])
    return least, most


def sparsity(rows: Rows) -> int:
    """The most rows that an element is in."""
    return int(np.bincount(rows.sizes.indices).max(initial=0))


def _laminar_families(counts: Sparse, block: Ints, nested: Bools) -> tuple[Ints, int]:
    """The better of two tries: one constraint after another, which never does worse than their sum, and all pooled."""
    if not counts.nnz:
        return np.empty(0, np.int64), 0
    length = np.diff(counts.indptr)
    longest = np.zeros(block.max() + 1, np.int64)
    np.maximum.at(longest, block, length)
    # A matching lists the nodes of one side first, and in that order they all fit under a total.
    orders = np.lexsort((-length * nested, block, -longest[block])), np.argsort(-length, kind="stable")
    start, member = counts.indptr.astype(np.int64), counts.indices.astype(np.int64)
    slots = offsets(np.bincount(member, minlength=counts.shape[1]))
    tries = [_nest(start, member, slots, order) for order in orders]
    return min(((family, int(used.max())) for family, used in tries), key=lambda found: found[1])


@allocating_kernel
def _nest(start: Ints, member: Ints, slots: Ints, order: Ints) -> tuple[Array, Array]:
    """Each row's family, and each element's number of families.

    An element has a slot for each of its families, which holds its smallest row there so far. A row goes under one that
    is in a slot of all its members, or else starts a family.
    """
    family, votes = np.zeros(len(order), np.int64), np.zeros(len(order), np.int64)
    used, smallest = np.zeros(len(slots) - 1, np.int64), np.zeros(len(member), np.int64)
    for row in order:
        parent = -1
        for element in member[start[row] : start[row + 1]]:
            for slot in range(slots[element], slots[element] + used[element]):
                votes[smallest[slot]] += 1
                if votes[smallest[slot]] == start[row + 1] - start[row]:
                    parent = smallest[slot]
        family[row] = row if parent < 0 else family[parent]
        for element in member[start[row] : start[row + 1]]:
            for slot in range(slots[element], slots[element] + used[element]):
                votes[smallest[slot]] = 0
                if smallest[slot] == parent:
                    smallest[slot] = row
            if parent < 0:
                smallest[slots[element] + used[element]] = row
                used[element] += 1
    return family, used
