"""One person's dynamic program: which of their tests to take, in turn, when each pays a given price.

The state is exact: which of their arcs have passed or failed. A *way* is an arc in with an arc out, and its *kind* has
a bit for each of the two that is known to have passed. Prices come divided by a temperature. Unless `hard`, each
maximum is softened to `log(sum(exp))`, whose gradient is the chance that each test is taken.
"""

import math
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.compiled import kernel, subroutine

MOST_TESTS = 3
_CANCELS = 1e-10  # a difference below this share of its terms is summed afresh
_NEGLIGIBLE = 1e-9


class Person(NamedTuple):
    tests: int
    arc: Ints
    """For each way, its arc in and its arc out. A sure arc has a number of its own in each way."""
    unsure: Ints
    """For each way, the bits of its arcs that could fail."""
    alone: Bools
    """Whether the way is in just one exchange, which is over once that has been tested."""
    first: Ints
    """Where the entries of each way and kind start."""
    stays: Floats
    """For each entry, the chance of staying with each set of bits passed."""


class Room(NamedTuple):
    """To work in; `of` makes it."""

    weight: Floats
    """For each way and kind, the sum of `exp(price)`. `slope` is the gradient in it."""
    slope: Floats
    kind: Ints
    """For each way in the state at hand; -1 if it is closed."""
    by_arc: Floats
    """For each arc, the weight of its ways as they are and if it passed; then the gradients in both."""
    last: Floats
    """For each way, the weight of the last tests left after each of its results."""
    afresh: Bools
    opening: Floats
    """For each entry, the worth of taking it first; and `second`, of taking it next in the state at hand."""
    second: Floats
    later: Floats
    """For each way and result of a first test, what the tests after it are worth."""

    @staticmethod
    def of(person: Person) -> "Room":
        ways, arcs = len(person.arc), person.arc.max() + 1
        weight, slope, last, later = np.zeros((4, ways, 4))
        kind = np.zeros(ways, np.int64)
        afresh, (opening, second) = np.zeros(ways, np.bool_), np.zeros((2, len(person.stays)))
        return Room(weight, slope, kind, np.zeros((arcs, 4)), last, afresh, opening, second, later)


@kernel
def best_tests(person: Person, price: Floats, hard: bool, room: Room, taken: Floats) -> float:
    """What the person can earn. `taken` gets the chance that they take each test."""
    first, opening = person.first, room.opening
    for way in range(len(person.arc)):
        for kind in range(4):
            room.weight[way, kind] = room.slope[way, kind] = 0.0
            for entry in range(first[4 * way + kind], first[4 * way + kind + 1]):
                room.weight[way, kind] = _plus(room.weight[way, kind], math.exp(price[entry]), hard)
                opening[entry], taken[entry] = -np.inf, 0.0
    value = 0.0
    for turn in range(1 if hard else 2):  # the values, and then the chances
        for way in range(len(person.arc)):
            for result in range(4):
                chance = 0.0
                for entry in range(first[4 * way], first[4 * way + 1]):
                    chance += person.stays[entry, result] * (math.exp(opening[entry] - value) if turn else 1.0)
                if person.tests == MOST_TESTS and chance > _NEGLIGIBLE * turn:
                    _enter(person, room, way, result)
                    room.later[way, result] = _last_two(person, price, hard, room, 1.0, chance * turn, taken)
            for entry in range(first[4 * way], first[4 * way + 1]):
                if turn:
                    taken[entry] += math.exp(opening[entry] - value) * (person.tests == MOST_TESTS)
                else:
                    opening[entry] = price[entry]
                    for result in range(4):
                        opening[entry] += person.stays[entry, result] * room.later[way, result]
        if not turn:
            value = _most(opening, hard)
    if person.tests < MOST_TESTS:
        _enter(person, room, -1, 0)
        value = _last_two(person, price, hard, room, person.tests - 1.0, 1.0 - hard, taken)
    for way in range(len(person.arc)):
        for kind in range(4):
            for entry in range(first[4 * way + kind], first[4 * way + kind + 1]):
                taken[entry] += max(0.0, room.slope[way, kind]) * math.exp(price[entry])
    return value


@subroutine
def _plus(one: float, other: float, hard: bool) -> float:
    return max(one, other) if hard else one + other


@subroutine
def _most(values: Floats, hard: bool) -> float:
    """Stopping is worth 0."""
    top = 0.0
    for value in values:
        top = max(top, value)
    total = math.exp(-top)
    for value in values:
        if value > top - 30:
            total += math.exp(value - top)
    return top if hard else top + math.log(total)


@subroutine
def _enter(person: Person, room: Room, tested: int, result: int) -> None:
    """The state after a first test with this result; or before any, if `tested` is -1."""
    for way in range(len(person.arc)):
        shared = 0
        if tested >= 0:
            shared = (person.arc[way, 0] == person.arc[tested, 0]) + 2 * (person.arc[way, 1] == person.arc[tested, 1])
        closed = shared & ~result or (way == tested and person.alone[way])
        room.kind[way] = -1 if closed else shared & person.unsure[way]


@kernel
def _last_two(
    person: Person, price: Floats, hard: bool, room: Room, more: float, chance: float, taken: Floats
) -> float:
    """The worth of two tests from the state at hand, or of one if `more` is 0. The state is reached with this `chance`.

    The last tests left after a way are all, less those on its two arcs, plus those on each arc that passed.
    """
    arc, weight, kinds, by_arc, last = person.arc, room.weight, room.kind, room.by_arc, room.last
    for way in range(len(person.arc)):
        for column in range(4):
            by_arc[arc[way, 0], column] = by_arc[arc[way, 1], column] = 0.0
    total = 1.0
    for way in range(len(person.arc)):
        if kinds[way] >= 0:
            total = _plus(total, weight[way, kinds[way]], hard)
            for side in range(2):
                own, passed = arc[way, side], kinds[way] | (side + 1) & person.unsure[way]
                by_arc[own, 0] = _plus(by_arc[own, 0], weight[way, kinds[way]], hard)
                by_arc[own, 1] = _plus(by_arc[own, 1], weight[way, passed], hard)
    top = 0.0
    for way in range(len(person.arc)):
        kind = kinds[way]
        if kind < 0:
            continue
        a, b, unsure = arc[way, 0], arc[way, 1], person.unsure[way]
        rest, by_in, by_out = total, by_arc[a, 1], by_arc[b, 1]
        own_in, own_out = weight[way, kind | 1 & unsure], weight[way, kind | 2 & unsure]
        if hard:
            room.afresh[way] = max(by_arc[a, 0], by_arc[b, 0]) == total or own_in == by_in or own_out == by_out
        else:
            rest += weight[way, kind] - by_arc[a, 0] - by_arc[b, 0]
            room.afresh[way] = rest < _CANCELS * (total + own_in + own_out)
            by_in, by_out = by_in - own_in, by_out - own_out
        if room.afresh[way]:
            rest, by_in, by_out = 1.0, 0.0, 0.0
            for other in range(len(person.arc)):
                if other == way or kinds[other] < 0:
                    continue
                if arc[other, 0] == a:
                    by_in = _plus(by_in, weight[other, kinds[other] | 1 & person.unsure[other]], hard)
                elif arc[other, 1] == b:
                    by_out = _plus(by_out, weight[other, kinds[other] | 2 & person.unsure[other]], hard)
                else:
                    rest = _plus(rest, weight[other, kinds[other]], hard)
        last[way, 0], last[way, 1], last[way, 2] = rest, _plus(rest, by_in, hard), _plus(rest, by_out, hard)
        last[way, 3] = _plus(_plus(last[way, 1], by_out, hard), 0.0 if person.alone[way] else weight[way, unsure], hard)
        logs = math.log(rest), math.log(last[way, 1]), math.log(last[way, 2]), math.log(last[way, 3])
        for entry in _entries(person, way, kind):
            later = 0.0
            for result in range(4):
                later += person.stays[entry, result] * logs[result]
            room.second[entry] = price[entry] + more * later
            top = max(top, room.second[entry])
    if hard:
        return top
    total = math.exp(-top)
    for way in range(len(person.arc)):
        for entry in _entries(person, way, kinds[way]):
            if room.second[entry] > top - 30:
                total += math.exp(room.second[entry] - top)
    if chance:
        _spread(person, room, more, math.log(chance / total) - top, taken)
    return top + math.log(total)


@subroutine
def _entries(person: Person, way: int, kind: int) -> range:
    return range(person.first[4 * way + kind], person.first[4 * way + kind + 1] if kind >= 0 else 0)


@subroutine
def _spread(person: Person, room: Room, more: float, shift: float, taken: Floats) -> None:
    """`_last_two` backwards: the chance of each next test, and the gradient in the weights of the last."""
    arc, kinds, by_arc, last, slope, total = person.arc, room.kind, room.by_arc, room.last, room.slope, 0.0
    for way in range(len(person.arc)):
        neither = only_in = only_out = both = 0.0
        for entry in _entries(person, way, kinds[way]):
            if room.second[entry] + shift < -32:
                continue
            chance = math.exp(room.second[entry] + shift)
            taken[entry] += chance
            neither += more * chance * person.stays[entry, 0] / last[way, 0]
            only_in += more * chance * person.stays[entry, 1] / last[way, 1]
            only_out += more * chance * person.stays[entry, 2] / last[way, 2]
            both += more * chance * person.stays[entry, 3] / last[way, 3]
        rest, by_in, by_out = neither + only_in + only_out + both, only_in + both, only_out + both
        if not rest:
            continue
        a, b, kind, unsure = arc[way, 0], arc[way, 1], kinds[way], person.unsure[way]
        slope[way, unsure] += 0.0 if person.alone[way] else both
        if room.afresh[way]:
            for other in range(len(person.arc)):
                shared = (arc[other, 0] == a) + 2 * (arc[other, 1] == b)
                if other != way and kinds[other] >= 0:
                    slope[other, kinds[other] | shared & person.unsure[other]] += (rest, by_in, by_out, 0.0)[shared]
            continue
        total += rest
        by_arc[a, 2] += rest
        by_arc[b, 2] += rest
        by_arc[a, 3] += by_in
        by_arc[b, 3] += by_out
        slope[way, kind] += rest
        slope[way, kind | 1 & unsure] -= by_in
        slope[way, kind | 2 & unsure] -= by_out
    for way in range(len(person.arc)):
        if kinds[way] >= 0:
            slope[way, kinds[way]] += total - by_arc[arc[way, 0], 2] - by_arc[arc[way, 1], 2]
            for side in range(2):
                slope[way, kinds[way] | (side + 1) & person.unsure[way]] += by_arc[arc[way, side], 3]
