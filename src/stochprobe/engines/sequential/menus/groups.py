"""Finds a problem's groups of alternatives, and splits each into menus of elements that meet the same limits."""

from dataclasses import dataclass

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Sparse, falling, offsets
from stochprobe.constraints import TOLERANCE, Oracle
from stochprobe.model import Problem
from stochprobe.policies.hulls import Menus, rising_hulls
from stochprobe.solvers.symmetry import line_hashes


@dataclass(frozen=True, eq=False)
class Groups:
    of_element: Ints
    """-1 for an element that is of no use."""
    of_menu: Ints
    menus: Menus
    certain: bool
    """Whether it is proved that each menu's elements meet the same limits."""

    def __len__(self) -> int:
        return len(self.menus.first) - 1

    @property
    def leaders(self) -> Ints:
        """An element of each menu, to stand for it."""
        return self.menus.element[self.menus.start[:-1]]


def find_groups(problem: Problem) -> Groups | None:
    """None unless most useful elements lie in an outer counting row with a limit of 1."""
    limits = problem.limits
    rows = np.flatnonzero(np.floor(limits.capacity[: limits.outer_rows] + TOLERANCE) == 1)
    if not len(rows):
        return None
    useful = np.flatnonzero(problem.useful)
    sizes = problem.sizes[:, useful].tocsr()[rows].tocoo()
    members = np.bincount(sizes.row, minlength=len(rows))
    counting = np.bincount(sizes.row, sizes.data == 1, len(rows)) == members
    # An element joins the largest of its rows, and one that is in none is a group by itself.
    rank = np.argsort(falling(members))
    home = len(rows) + np.arange(len(useful))
    np.minimum.at(home, sizes.col[counting[sizes.row]], rank[sizes.row[counting[sizes.row]]])
    if 2 * np.count_nonzero(home < len(rows)) <= len(useful):
        return None
    group = np.full(len(problem), -1)
    group[useful] = np.unique(home, return_inverse=True)[1]

    menu = _numbered(group[useful], problem.deadline[useful], footprints(problem.sizes)[useful])
    if problem.oracles:
        menu = _numbered(menu, _odd_ones(problem.oracles, useful, menu))
    corners, slope = rising_hulls(menu, problem.p[useful], problem.gain[useful])
    element, start = useful[corners], offsets(np.bincount(menu[corners]))
    of_menu = group[element[start[:-1]]]
    menus = Menus(offsets(np.bincount(of_menu)), start, element, problem.p[element], problem.gain[element], slope)
    return Groups(group, of_menu, menus, all(oracle.k == 1 for oracle in problem.oracles))


def footprints(sizes: Sparse) -> Ints:
    """A 64-bit hash of each column of a matrix in CSC form."""
    return line_hashes(sizes, np.random.PCG64(0).random_raw(sizes.shape[0])).view(np.int64)


def can_fill(sizes: Sparse, group: Ints, capacity: Floats) -> Bools:
    """The rows that one column from each group can overload."""
    entries = sizes.tocoo()
    groups = int(group.max(initial=0)) + 1
    pairs, pair = np.unique(entries.row.astype(np.int64) * groups + group[entries.col], return_inverse=True)
    largest = np.zeros(len(pairs))
    np.maximum.at(largest, pair, entries.data)
    return np.bincount(pairs // groups, largest, len(capacity)) > capacity + TOLERANCE


def _numbered(*keys: Ints) -> Ints:
    """Numbers the distinct combinations of keys, in their sorted order."""
    order = np.lexsort(keys[::-1])
    number = np.zeros(len(order), np.int64)
    number[order[1:]] = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0).cumsum()
    return number


def _odd_ones(oracles: list[Oracle], elements: Ints, menu: Ints) -> Ints:
    """0 in the menus whose elements no oracle tells apart, and a number of its own for every other element."""
    odd = np.zeros(len(elements), np.int64)
    for members in np.split(np.argsort(menu, kind="stable"), np.bincount(menu).cumsum()[:-1]):
        if len(members) > 1 and not all(_are_twins(oracle, elements[members]) for oracle in oracles):
            odd[members] = members + 1
    return odd


def _are_twins(oracle: Oracle, elements: Ints) -> bool:
    """In a matroid, parallel elements can stand in for each other, and so can those with the same slots."""
    if (graph := oracle.test.hypergraph) is not None and graph.spare == 0:
        return len({graph.node[graph.start[i] : graph.start[i + 1]].tobytes() for i in oracle.index[elements]}) == 1
    return not oracle.greedy(elements)[1:].any()
