"""The optimal policy in waves, by dynamic programming over every element's state at once.

An array has an axis for each element, along which it is not probed, refused, chosen, or in the wave being sent. It
holds `U`, the best expected worth from a state times the chance of that state's answers. So the swing needs no
posterior, and a step back in time has no chances in it: `U[in the wave] = U[refused] + U[chosen]` along each axis,
then `U[not probed] = max(U[not probed], U[in the wave])` over the waves that are allowed.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.model import Problem
from stochprobe.model.limits import mark_probeable
from stochprobe.model.swing import normal_nodes, shifted
from stochprobe.policies.subsets import tabulate
from stochprobe.simulation import Known, Policy

MOST_ELEMENTS = 12
_OPEN, _REFUSED, _CHOSEN, _SENT = range(4)


def members_of(problem: Problem) -> Ints:
    """The elements that the best policy may probe. Under swing, even one that earns nothing tells of the season."""
    telling: Bools = (problem.p > 0) & (problem.p < 1) & (problem.swing > 0)
    mark_probeable(problem.limits, problem.state(), telling)
    return np.flatnonzero(problem.useful | telling)


def states_of(problem: Problem) -> float:
    members = len(members_of(problem))
    return np.inf if members > MOST_ELEMENTS else min(problem.horizon, members) * 4.0**members


class WaveTree(Policy):
    def __init__(self, problem: Problem) -> None:
        self.problem, self._members = problem, members_of(problem)
        self.cost = 2e5 * (1 + problem.horizon)
        n = len(self._members)
        subsets, self._bits = tabulate(problem, self._members), 1 << np.arange(n)
        self._outer, self._inner = subsets.outer, subsets.inner
        self._sets: Bools = np.arange(1 << n)[:, None] & self._bits > 0
        probed, chosen, sent = (self._masks(*states) for states in ((1, 2, 3), (2, 3), (3,)))
        within_limits = self._outer[probed] & self._inner[chosen]
        keeps = self._must(probed ^ sent, sent)
        ending = self._ending()
        stopping = np.where(self._must(self._masks(_REFUSED, _CHOSEN, width=3), 0), ending, -np.inf)
        self._values, in_order, late = [stopping], np.asarray(True), -1
        for wave in reversed(range(min(problem.horizon, n))):
            value = self._values[0]
            for axis in range(n):
                value = value.reshape(4**axis, 3, -1)
                value = np.concatenate([value, value[:, _REFUSED, None] + value[:, _CHOSEN, None]], axis=1)
            if late != (late := self._late(wave)):
                in_order = self._in_order(probed, chosen, sent, late)
            value = np.where(within_limits & keeps & in_order & self._sendable(wave)[sent], value.ravel(), -np.inf)
            for axis in range(n):
                value = value.reshape(3**axis, 4, -1)
                value[:, _OPEN] = np.maximum(value[:, _OPEN], value[:, _SENT])
                value = value[:, :_SENT]
            self._values.insert(0, np.maximum(value.ravel(), stopping))
        self._waves: dict[tuple[int, bytes], Ints] = {}
        self.value = float(self._best(0, np.zeros(n, np.int64))[1])

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        def choose(known: Known) -> Ints:
            state = np.isin(self._members, known.probed).astype(np.int64) + known.chosen[self._members]
            if (place := (len(known.waves), state.tobytes())) not in self._waves:
                self._waves[place] = self._members[self._best(len(known.waves), state)[0]]
            return self._waves[place]

        return choose

    def _best(self, wave: int, state: Ints) -> tuple[Bools, float]:
        """The best wave from this state, and its `U`."""
        n, open_ = len(state), state == _OPEN
        stay = self._values[-1].reshape((3,) * n)[tuple(state)]
        if wave + 1 >= len(self._values):
            return np.zeros(n, np.bool_), stay
        value = self._values[wave + 1].reshape((3,) * n)[tuple(slice(None) if s == _OPEN else s for s in state)]
        for axis in range(open_.sum()):
            value = value.reshape(2**axis, 3, -1)
            value = np.stack([value[:, _OPEN], value[:, _REFUSED] + value[:, _CHOSEN]], axis=1)
        sent = reduce(np.add.outer, [[0, bit] for bit in self._bits[open_]], np.zeros(1, np.int64)).ravel()
        probed, chosen = self._bits[~open_].sum(), self._bits[state == _CHOSEN].sum()
        allowed = self._sendable(wave)[sent] & self._outer[sent | probed] & self._inner[sent | chosen]
        allowed &= self._must(probed, sent) & self._in_order(sent | probed, sent | chosen, sent, self._late(wave))
        value = np.where(allowed, value.ravel(), -np.inf)
        # It may stop at any time, but the pending probes are made already.
        value[0] = stay
        if pending := self._bits[self.problem.pending[self._members] & open_].sum():
            value = np.where(
                (sent == pending) & self._must(probed, sent),
                self._pending_alone(wave, state),
                np.where(sent & pending == pending, value, -np.inf),
            )
        # Among equals, the largest wave ends the season soonest.
        good = np.flatnonzero(value >= value.max() - 1e-13 * abs(value.max()))
        best = good[0 if good[0] == 0 else self._sets[sent[good]].sum(axis=1).argmax()]
        return self._sets[sent[best]], value.max()

    def _pending_alone(self, wave: int, state: Ints) -> float:
        answers = tuple(slice(_REFUSED, None) if pending else _OPEN for pending in self.problem.pending[self._members])
        return float(self._values[wave + 1].reshape((3,) * len(state))[answers].sum())

    def _sendable(self, wave: int) -> Bools:
        """For each subset, whether its deadlines and its size let it be this wave."""
        problem, sets = self.problem, self._sets & ~self.problem.pending[self._members]
        most = 0 if problem.waits and wave == 0 else problem.most_in_a_wave
        sendable: Bools = (sets.sum(axis=1) <= most) & ~sets[:, problem.deadline[self._members] <= wave].any(axis=1)
        sendable[0] = False
        return sendable

    def _late(self, wave: int) -> int:
        return int(self._bits[self.problem.deadline[self._members] <= wave].sum())

    def _must(self, before: Any, sent: Any) -> Bools:
        """For each pair of masks, whether this wave, or stopping, leaves out nobody who must be probed by then."""
        problem, office = self.problem, self.problem.office.take(self._members)
        pending, keeps = self._bits[problem.pending[self._members]].sum(), np.True_
        for person in np.unique(office.person[office.must]):
            keeps = keeps & ((before | sent) & self._bits[office.person == person].sum() != 0)
        if problem.waves is None and office.must.any():  # they go one at a time
            keeps = keeps | ((sent != 0) & (sent & ~(self._bits[office.must].sum() | pending) == 0))
        return np.asarray(keeps)

    def _in_order(self, probed: Array, chosen: Array, sent: Array, late: int) -> Bools:
        """For each wave, whether it passes nobody. `probed` and `chosen` count the wave in full."""
        office, keeps = self.problem.office.take(self._members), np.ones(len(sent), np.bool_)
        if (order := office.order) is None:
            return keeps
        queued = ~office.must & ~self.problem.pending[self._members]
        for member, bit in enumerate(self._bits.tolist()):
            behind = int(
                self._bits[queued & (order.queue == order.queue[member]) & (order.rank > order.rank[member])].sum()
            )
            if behind and queued[member] and not bit & late:
                at = np.flatnonzero((sent & behind != 0) & (probed & bit == 0) & keeps)
                without = ~(sent[at] & behind)
                keeps[at] = ~(self._outer[probed[at] & without | bit] & self._inner[chosen[at] & without | bit])
        return keeps

    def _masks(self, *states: int, width: int = 4) -> Array:
        """For each cell of an array, the elements that are in one of these states, as bits."""
        axes = [(bit * np.isin(range(width), states)).astype(np.int16) for bit in self._bits]
        return np.ravel(reduce(np.add.outer, axes, np.zeros(1, np.int16)))

    def _ending(self) -> Floats:
        """`U` for a run that stops at each state."""
        problem, members = self.problem, self._members
        rows = problem.soft_sizes[:, members]
        parts = np.array_split(self._sets, len(self._sets) * rows.shape[0] // 10**6 + 1)
        costs = [problem.held.costs(problem.penalties, np.asarray(rows @ part.T).T) for part in parts]
        worth = self._sets @ problem.weight[members] - np.concatenate(costs)
        for bit, stay in zip(self._bits, problem.office.stay[members], strict=True):  # from those who stay to the yeses
            by_bit = worth.reshape(-1, 2, bit)
            by_bit[:, 1] = stay * by_bit[:, 1] + (1 - stay) * by_bit[:, 0]
        # The chance of a state is a sum over the swing of products, and so a product of two matrices.
        shifts, weights = normal_nodes(problem.swing)
        p, halves = shifted(problem.p[members, None], shifts), []
        for half in np.array_split(np.stack([np.ones_like(p), 1 - p, p], axis=1), 2):
            start = np.ones((1, len(shifts)))
            halves.append(reduce(lambda so_far, own: (so_far[:, None] * own).reshape(-1, len(shifts)), half, start))
        return np.ravel(halves[0] * weights @ halves[1].T) * worth[self._masks(_CHOSEN, width=3)]
