"""Constraints of the form `A x <= b`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stochprobe.arrays import Array, Floats, Ints, Sparse
from stochprobe.table import Table

TOLERANCE = 1e-9
"""A load may pass its capacity by this much."""


@dataclass(frozen=True, eq=False)
class Rows:
    """A set is allowed when, in every row, its elements' sizes sum to at most the capacity."""

    kind: str
    """The constraint's type, as a problem file names it."""
    sizes: Sparse
    """Rows by elements, in CSR form, with no stored zeros."""
    capacity: Floats
    title: str
    names: Sequence[str] | None = None
    """What tells the rows apart, after the title, in messages."""
    depth: Ints | None = None
    """In a tree flow, the depth of the top node of each element's path."""

    @property
    def counting(self) -> bool:
        """Whether every size is 1."""
        return bool((self.sizes.data == 1).all())

    @property
    def of_amounts(self) -> bool:
        """Whether a user may give its limits as other than whole numbers."""
        return self.kind in ("knapsack", "packing", "tree_flow")

    def bind(self, table: Table) -> "Rows":
        return self

    def minor(self, kept: Ints, taken: Ints) -> "Rows":
        """The constraint on the elements `kept`, once those `taken` are in the set."""
        capacity = self.capacity - self.sizes[:, taken].sum(axis=1) if len(taken) else self.capacity
        depth = None if self.depth is None else self.depth[kept]
        return replace(self, sizes=self.sizes[:, kept], capacity=capacity.clip(0), depth=depth)


def matrix(rows: Array, elements: Array, sizes: Array | float, shape: tuple[int, int]) -> Sparse:
    """The matrix with these entries. Repeated entries add up."""
    result = sparse.csr_array((np.broadcast_to(sizes, len(rows)), (rows, elements)), shape=shape, dtype=np.float64)
    result.eliminate_zeros()
    return result


def listed_matrix(members: Sequence[Array], elements: int, sizes: Array | float = 1.0) -> Sparse:
    """The matrix with a row for each list of members."""
    rows = np.repeat(np.arange(len(members)), [len(row) for row in members])
    return matrix(rows, np.concatenate([np.empty(0, np.int64), *members]), sizes, (len(members), elements))
