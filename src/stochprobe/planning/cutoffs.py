"""How far down each queue a wave goes."""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Ints, falling
from stochprobe.model import Problem


class Cutoff(NamedTuple):
    """Where a wave ends in one queue. Those in `must` stand outside the order, and are not counted."""

    queue: str | None
    """The value of `within`; None if there is one queue."""
    offers: int
    last: str | None
    """The id of the last in it; None if it has no offers."""


def as_sent(problem: Problem, wave: Ints) -> Ints:
    """In the order in which an office reads it: those in `must`, then each queue by rank; or else by falling weight."""
    wave, office = wave[falling(problem.weight[wave])], problem.office
    if office.order is None:
        return wave
    return wave[np.lexsort((office.order.rank[wave], office.order.queue[wave], ~office.must[wave]))]


def cutoffs(problem: Problem, wave: Ints) -> tuple[Cutoff, ...]:
    """One for each queue; none without an order."""
    if (order := problem.office.order) is None:
        return ()
    wave = as_sent(problem, wave[~problem.office.must[wave]])
    counts = np.bincount(order.queue[wave], minlength=len(order.names))
    return tuple(
        Cutoff(name, count, str(problem.ids[wave[end - 1]]) if count else None)
        for name, count, end in zip(order.names, counts.tolist(), counts.cumsum().tolist(), strict=True)
    )
