"""A problem as one line of people and one count of seats, if it is that."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from stochprobe.arrays import Floats, Ints
from stochprobe.constraints import TOLERANCE
from stochprobe.engines.waves.line.program import Steps, predict, spread
from stochprobe.model import Problem
from stochprobe.model.rules import in_turn
from stochprobe.model.swing import normal_nodes, shifted
from stochprobe.tuning import LINE

_NEGLIGIBLE = 1e-15  # a chance that moves the value no more than rounding does


@dataclass(frozen=True, eq=False)
class Line:
    problem: Problem
    listed: Ints
    """The pending, those who must go, and then the queue, as deep as any good policy goes."""
    size: Ints
    opening: int
    """How many are of the first two kinds."""
    stay: float
    ending: Floats
    """For each load that the hard limits allow, minus the costs of ending with it, if each seat melts on its own."""
    unique: bool
    """Whether no other listing could earn more; as where equal ranks are alike in all else."""

    @staticmethod
    def of(problem: Problem) -> "Line | None":
        office, limits = problem.office, problem.limits
        if office.order is None or problem.one_of or problem.oracles or not problem.horizon:
            return None
        opening = np.append(np.flatnonzero(problem.pending), problem.opening())
        queue = in_turn(problem, problem.reward)
        queue = queue[problem.useful[queue] & ~np.isin(queue, opening)]
        listed = np.append(opening, queue)
        if len(np.unique(office.order.queue[queue])) != 1 or (size := _seats(problem, listed)) is None:
            return None
        if np.ptp(office.stay[listed]) or (problem.deadline[listed] < problem.horizon).any():
            return None
        whole = np.floor(limits.capacity + TOLERANCE)
        tries, room = (int(own.min(initial=size.sum())) for own in np.split(whole, [limits.outer_rows]))
        if min(tries, room) < len(opening):
            return None
        stay, tied = float(office.stay[listed[0]]), np.diff(office.order.rank[queue]) == 0
        ending = _ending(problem, stay, min(room, LINE.most_load))
        depth = min(tries, max(len(opening), _depth(problem, listed, size, stay, ending, room)))
        if (room := min(room, size[:depth].sum())) > LINE.most_load or depth * max(depth, room) > LINE.most_cells:
            return None
        unique = not any(
            np.diff(each)[tied].any() for each in (problem.p[queue], problem.weight[queue], size[len(opening) :])
        )
        return Line(problem, listed[:depth], size[:depth], len(opening), stay, ending[: room + 1], unique)

    @property
    def parties(self) -> bool:
        return bool((self.size != 1).any())

    @cached_property
    def steps(self) -> Steps:
        p, swing = self.problem.p[self.listed], self.problem.swing
        chance = np.repeat(p[:, None], len(self.ending), axis=1)
        if swing:
            # The trapezoid rule is exact to rounding once its steps are under the narrowest posterior's spread.
            shifts = swing * np.linspace(-8, 8, 2 * math.ceil(10 * math.sqrt(4 + swing**2 * len(p) / 4)) + 1)
            fit = -((shifts / swing) ** 2) / 2 - np.log(1 - p[:, None] + p[:, None] * np.exp(shifts)).sum(axis=0)
            fit = fit + np.arange(len(p) + 2)[:, None] * shifts
            density = np.exp(fit - fit.max(axis=1, keepdims=True))
            predict(p, density @ np.exp(shifts) / density.sum(axis=1), chance)
        return Steps(chance, self.size, self.stay * self.problem.weight[self.listed])

    @cached_property
    def reach(self) -> Floats:
        """The chance of each state, if the line were asked so far whatever happened. No policy meets it more often."""
        reach = np.zeros((len(self.listed) + 1, len(self.ending)))
        spread(self.steps, reach)
        return reach

    @cached_property
    def band(self) -> tuple[Ints, Ints]:
        """For each depth, the range of loads that matters. The dearer a miss, the rarer the states that do."""
        stake = np.abs(self.ending).max() / (self.problem.weight.max() or 1.0)
        likely = self.reach > _NEGLIGIBLE / max(1.0, stake / 1e4)
        return likely.argmax(axis=1), (len(self.ending) - likely[:, ::-1].argmax(axis=1)) * likely.any(axis=1)

    @property
    def work(self) -> float:
        """About the nanoseconds that its program takes."""
        problem, (low, high) = self.problem, self.band
        ends = np.minimum(np.arange(len(low))[::-1], min(problem.most_in_a_wave, len(self.ending)))
        layer = LINE.cell_nanoseconds * float(ends @ (high - low + 30)) + LINE.table_nanoseconds * self.reach.size
        return layer * (max(problem.horizon - 1, 0.1) if problem.waves else 1)

    @property
    def likely_ending(self) -> Floats:
        """A party melts as one, which spreads the load more. This takes all parties to be of the mean size."""
        if not (self.parties and self.stay < 1):
            return self.ending
        p, room = self.problem.p[self.listed], len(self.ending)
        party = max(1.0, float(p @ self.size**2) / (float(p @ self.size) or 1.0))
        ending = _ending(self.problem, self.stay, math.ceil(room / party), party)
        return np.interp(np.arange(room), party * np.arange(len(ending)), ending)


def stayers(stay: float, most: int) -> Floats:
    """By the number of yeses, the chance of each number who stay."""
    table = np.zeros((most + 1, most + 1))
    table[0, 0] = 1.0
    for count in range(most):
        table[count + 1, : count + 2] = np.convolve(table[count, : count + 1], [1 - stay, stay])
    return table


def _seats(problem: Problem, listed: Ints) -> Ints | None:
    """Each one's whole size, if all soft rows agree on it. Hard rows and a swing need each to count 1."""
    hard, soft = problem.sizes[:, listed], sparse.hstack([problem.soft_sizes[:, listed], problem.held.sizes], "csr")
    first = soft[[0] * soft.shape[0]]
    if np.count_nonzero(hard.data == 1) < math.prod(hard.shape) or soft.nnz != first.nnz or (soft != first).nnz:
        return None
    size = first[:1, : len(listed)].toarray()[0] if soft.shape[0] else np.ones(len(listed))
    counts = problem.swing or hard.shape[0] > problem.limits.outer_rows
    if (size != 1).any() if counts else (size % 1).any() or not 1 <= size.min() <= size.max() <= LINE.most_load:
        return None
    return size.astype(np.int64)


def _ending(problem: Problem, stay: float, most: int, size: float = 1.0) -> Floats:
    loads = np.repeat(size * np.arange(most + 1.0)[:, None], problem.soft_sizes.shape[0], axis=1)
    costs, ending = problem.held.costs(problem.penalties, loads), np.zeros(most + 1)
    for count in range(most + 1):  # the mean cost if so many more said yes, and each may stay
        ending[count], costs = -costs[0], costs[:-1] + stay * np.diff(costs)
    return ending


def _depth(problem: Problem, listed: Ints, size: Ints, stay: float, ending: Floats, room: int) -> int:
    """By which the load is as good as surely so great that another yes is barred, or loses. It is Bernstein's bound."""
    loses = np.flatnonzero(-np.diff(ending) >= stay * (problem.weight[listed] / size).max() * (1 - 1e-13))
    shifts, weights = normal_nodes(problem.swing)
    enough, size = min([room, *loses[:1]]), size[: math.isqrt(LINE.most_cells), None]
    p = shifted(problem.p[listed[: len(size)], None], shifts)
    beyond, variance = ((size * p).cumsum(axis=0) - enough).clip(0), (size**2 * p * (1 - p)).cumsum(axis=0)
    unfilled = np.exp(-(beyond**2) / (2 * variance + 2 * size.max() * beyond / 3 + 1e-300)) @ weights
    return 1 + int(np.argmax(unfilled < _NEGLIGIBLE)) if unfilled[-1] < _NEGLIGIBLE else len(listed)
