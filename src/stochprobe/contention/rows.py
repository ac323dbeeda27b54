"""Schemes for constraints that are rows. Each has a closed form; docs/theory.md derives its `c`."""

from dataclasses import dataclass

import numpy as np
import scipy

from stochprobe.arrays import Bools, Floats, Ints, Sparse
from stochprobe.constraints import TOLERANCE, Rows
from stochprobe.contention.scheme import Scheme, Sifting, counted, rising
from stochprobe.contention.shape import Shape, extremes, shape_of, sparsity
from stochprobe.contention.sieve import Sieve

_TERMS = np.arange(1.0, 301.0)


def chain_loss(b: float, slack: int = 0) -> float:
    """The sum over u of (b (u + slack))^u / u!. Each term bounds the chance that a row of capacity u is full."""
    if b > 0.3:  # the sum is then near 1 or above, and soon diverges
        return 1.0
    return float(np.exp(_TERMS * np.log(b * (_TERMS + slack)) - scipy.special.gammaln(_TERMS + 1)).sum())


@dataclass(frozen=True, eq=False, repr=False)
class Counting(Sifting):
    """Limits on numbers of elements, in any order."""

    rows: int
    families: int
    """The most rows, and the most laminar families, that an element is in."""

    title = "limits on counts"
    any_order = True

    @staticmethod
    def of(shape: Shape, x: Floats, b: float) -> "Counting":
        sieve = Sieve.of(len(x), [shape.counting], family=shape.family)
        return Counting(x, b, sieve, sparsity(shape.counting), shape.families)

    def loss(self, b: float) -> float:
        return min(self.rows * b, self.families * chain_loss(b))


@dataclass(frozen=True, eq=False, repr=False)
class FallingSize(Sifting):
    """A knapsack, by falling size. It also serves several rows, if each element has the same size in all of its own."""

    size: Floats
    k: int

    @property
    def title(self) -> str:
        return f"{counted(self.k, 'knapsack')} by falling size"

    @staticmethod
    def of(rows: Rows, x: Floats, b: float) -> "FallingSize | None":
        least, most = extremes(rows.sizes.tocsc())
        return FallingSize(x, b, Sieve.of(len(x), [rows]), most, sparsity(rows)) if (least == most).all() else None

    def loss(self, b: float) -> float:
        return 2 * self.k * b

    def arrange(self, members: Ints, random: np.random.Generator) -> Ints:
        return rising(members, -self.size)


@dataclass(frozen=True, eq=False, repr=False)
class _BigOrSmall(Sifting):
    """Where there are both big and small elements, a coin says which of them take part."""

    big: Bools
    small: Bools

    @property
    def share(self) -> float:
        return 0.5 if self.big.any() and self.small.any() else 1.0

    def arrange(self, members: Ints, random: np.random.Generator) -> Ints:
        return members if self.share == 1 else members[~(self.big if random.random() < 0.5 else self.small)[members]]


@dataclass(frozen=True, eq=False, repr=False)
class OnlinePacking(_BigOrSmall):
    """Rows in any order, if no element is big in one row and small in another (Feldman, Svensson and Zenklusen)."""

    k: int

    title = "sizes in any order"
    any_order = True

    @staticmethod
    def of(rows: Rows, x: Floats, b: float) -> "OnlinePacking | None":
        is_big = _big_entries(rows)
        big, small = (np.bincount(rows.sizes.indices[which], minlength=len(x)) > 0 for which in (is_big, ~is_big))
        if (big & small).any():
            return None
        return OnlinePacking(x, b, Sieve.of(len(x), [rows]), big, small, sparsity(rows))

    def loss(self, b: float) -> float:
        return 2 * self.k * b


@dataclass(frozen=True, eq=False, repr=False)
class TreeByDepth(_BigOrSmall):
    """Flow on a tree with no bottleneck, by the depth of each path's top node (Chekuri, Vondrak and Zenklusen)."""

    depth: Ints
    equal: bool
    """Whether all demands are equal."""

    title = "a tree flow"

    @staticmethod
    def of(tree: Rows, live: Bools, x: Floats, b: float) -> "TreeByDepth | None":
        shape = shape_of([tree], live)
        demand = extremes(tree.sizes.tocsc())[1] * live
        binding = tree.sizes @ live > tree.capacity + TOLERANCE
        narrowest = tree.capacity[binding].min(initial=np.inf)
        if tree.depth is None or demand.max(initial=0) > narrowest + TOLERANCE:
            return None
        big = demand > narrowest / 2
        sieve = Sieve.of(len(x), [shape.counting, shape.packing])
        equal = len(np.unique(demand[demand > 0])) <= 1
        return TreeByDepth(x, b, sieve, big, (demand > 0) & ~big, tree.depth, equal)

    def loss(self, b: float) -> float:
        return 2 * (chain_loss(b) if self.equal else chain_loss(2 * b, slack=1))

    def arrange(self, members: Ints, random: np.random.Generator) -> Ints:
        return rising(super().arrange(members, random), self.depth)


@dataclass(frozen=True, eq=False, repr=False)
class SparsePacking(Scheme):
    """Bansal, Korula, Nagarajan and Srinivasan's rule.

    An element is dropped if one of its rows has another big element, or if it is small and the small ones overflow.
    """

    big: Sparse
    """1 where an element takes over half of a row."""
    small: Sparse
    """The other sizes."""
    capacity: Floats
    k: int

    title = "sparse packing"
    ordered = False

    @staticmethod
    def of(rows: Rows, x: Floats, b: float) -> "SparsePacking":
        big, small = rows.sizes.copy(), rows.sizes.copy()
        big.data = _big_entries(rows).astype(np.float64)
        small.data *= 1 - big.data
        return SparsePacking(x, b, big, small, rows.capacity, sparsity(rows))

    def loss(self, b: float) -> float:
        return 2 * self.k * b

    def keep(self, members: Ints) -> Ints:
        sampled = np.bincount(members, minlength=len(self.x))
        bigs, overflows = self.big @ sampled, self.small @ sampled > self.capacity + TOLERANCE
        blocked = (bigs > 1) @ self.big + ((bigs > 0) | overflows) @ self.small
        kept: Ints = members[blocked[members] == 0]
        return kept


@dataclass(frozen=True, eq=False, repr=False)
class Deadlines(Scheme):
    """By rising deadline. An element is on time if fewer than its deadline are sampled before it."""

    deadline: Ints

    title = "deadlines"

    def loss(self, b: float) -> float:
        return b

    def arrange(self, members: Ints, random: np.random.Generator) -> Ints:
        return rising(members, self.deadline)

    def keep(self, members: Ints) -> Ints:
        return members[np.arange(len(members)) < self.deadline[members]]


def _big_entries(rows: Rows) -> Bools:
    big: Bools = rows.sizes.data > np.repeat(rows.capacity, np.diff(rows.sizes.indptr)) / 2
    return big
