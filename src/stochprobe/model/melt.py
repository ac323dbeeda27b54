"""Melt: a yes falls through, by a coin of its own, and nobody knows until the end."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Floats, Ints, Sparse
from stochprobe.constraints import Penalty

_MOST_VALUES = 4096  # of a load's distribution; beyond them, neighbours are merged


class Held(NamedTuple):
    """Those who said yes before the problem began, and may still drop out. Only the penalties still count them."""

    sizes: Sparse
    """The penalties' rows by these people, in CSR form."""
    stay: Floats
    origin: Ints

    @staticmethod
    def nobody(rows: int) -> "Held":
        return Held(sparse.csr_array((rows, 0)), np.empty(0), np.empty(0, np.int64))

    def joined_by(self, other: "Held") -> "Held":
        sizes = sparse.hstack([self.sizes, other.sizes], format="csr")
        return Held(sizes, np.append(self.stay, other.stay), np.append(self.origin, other.origin))

    def load(self, row: int) -> tuple[Floats, Floats]:
        entries = slice(self.sizes.indptr[row], self.sizes.indptr[row + 1])
        return load_of(self.sizes.data[entries], self.stay[self.sizes.indices[entries]])

    def costs(self, penalties: Sequence[Penalty], loads: Floats) -> Floats:
        """For each run, what the penalties cost in the mean, if others bring these `loads`: runs by rows."""
        costs, first = np.zeros(len(loads)), 0
        for penalty in penalties:
            own = slice(first, first := first + len(penalty.rows.capacity))
            missed = penalty.missed_by(loads[:, own])
            for row in np.flatnonzero(np.diff(self.sizes.indptr)[own]).tolist():
                values, chances = self.load(own.start + row)
                others, same = np.unique(loads[:, own.start + row], return_inverse=True)
                missed[:, row] = (penalty.missed_by(others[:, None] + values, row) @ chances)[same]
            costs += penalty.cost * missed.sum(axis=1)
        return costs


def load_of(sizes: Floats, stay: Floats) -> tuple[Floats, Floats]:
    """The values that the load of those who stay can take, and their chances.

    It is exact for up to `_MOST_VALUES`. Past that, near values are merged into their mean, which only narrows it.
    """
    values: Floats = np.array([sizes[stay == 1].sum()])
    chances: Floats = np.ones(1)
    for size, p in zip(sizes[stay < 1].tolist(), stay[stay < 1].tolist(), strict=True):
        values, chances = np.append(values, values + size), np.append(chances * (1 - p), chances * p)
        values, chances = values[chances > 1e-20], chances[chances > 1e-20]
        width = np.ptp(values) / (_MOST_VALUES if len(values) > 2 * _MOST_VALUES else 1e12) or 1.0
        cell = np.unique(np.round((values - values.min()) / width), return_inverse=True)[1]
        least = np.full(cell.max() + 1, np.inf)
        np.minimum.at(least, cell, values)
        merged = np.bincount(cell, chances).astype(np.float64)
        values, chances = least + np.bincount(cell, chances * (values - least[cell])) / merged, merged
    return values, chances
