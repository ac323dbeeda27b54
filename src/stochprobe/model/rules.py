"""Whether a wave keeps the office's order and its `must`, straight from their definitions.

In both, `open_` marks the elements that were not probed before the wave.
"""

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.model.limits import State, can_probe, mark_probeable, occupy
from stochprobe.model.problem import Problem


def passed_over(problem: Problem, state: State, open_: Bools, wave: Ints) -> Ints:
    """Those who are ahead of someone in the wave, and could have been asked. `state` is as the wave finds it."""
    office, passed = problem.office, list[int]()
    if (order := office.order) is None:
        return np.empty(0, np.int64)
    queued, deepest = ~office.must[wave], np.full(len(order.names), -1)
    np.maximum.at(deepest, order.queue[wave[queued]], order.rank[wave[queued]])
    ahead = open_ & (order.rank < deepest[order.queue]) & ~np.isin(office.person, office.person[wave])
    mark_probeable(problem.limits, state, ahead)
    for queue in np.unique(order.queue[ahead]):
        # Each is tried with the wave less those behind them, so the queue's own members join it by rank.
        trial = state._replace(room=state.room.copy(), memory=state.memory.copy())
        both = np.append(wave, np.flatnonzero(ahead & (order.queue == queue)))
        rank = np.where(ahead[both] | ((order.queue[both] == queue) & ~office.must[both]), order.rank[both], -1)
        for element in both[np.argsort(rank, kind="stable")].tolist():
            if not ahead[element]:
                occupy(problem.limits, trial, element, True)
            elif can_probe(problem.limits, trial, element):
                passed.append(element)
    problem.check_oracles()
    return np.array(passed, np.int64)


def left_out(problem: Problem, open_: Bools, wave: Ints) -> Ints:
    """The rows of those who `must` be in the wave and are not. Without waves, they must all come before any other."""
    office = problem.office
    if not office.must.any() or not problem.horizon:
        return np.empty(0, np.int64)
    due = office.must & ~np.isin(office.person, office.person[~open_])
    if problem.waves is None and len(wave) and due[wave].all():
        return np.empty(0, np.int64)
    return np.flatnonzero(due & ~np.isin(office.person, office.person[wave]))


def heads(problem: Problem, open_: Bools, available: Bools) -> Bools:
    """Of those who are `available` by the limits, the ones whose turn it is."""
    office = problem.office
    if problem.waves is None and len(left_out(problem, open_, np.empty(0, np.int64))):
        return available & office.must
    if (order := office.order) is None:
        return available
    first, queued = np.full(len(order.names), np.iinfo(np.int64).max), available & ~office.must
    np.minimum.at(first, order.queue[queued], order.rank[queued])
    return np.asarray(available & (office.must | (order.rank == first[order.queue])))


def in_turn(problem: Problem, key: Floats) -> Ints:
    """All elements, queue by queue and by rank, with each person's rows together. A higher `key` settles the rest."""
    office, best = problem.office, np.full(problem.office.person.max(initial=-1) + 1, -np.inf)
    np.maximum.at(best, office.person, key)
    place = (office.order.rank, office.order.queue) if office.order else ()
    return np.lexsort((-key, office.person, -best[office.person], *place))
