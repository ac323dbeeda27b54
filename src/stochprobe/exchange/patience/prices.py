"""The bound for up to three tests each, in which every person remembers all that they have seen.

Split each test's expected transplants among its members, as prices. Let each person alone take the tests that earn them
most. Any policy is one way for each of them to do that, so the sum of what they can earn bounds it: a Lagrangian
relaxation of the rule that a test needs all its members. The prices are then moved until the members of each test want
it equally often, on softened programs whose temperature falls.
"""

import time
from functools import partial
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats, Ints, offsets
from stochprobe.effort import Effort
from stochprobe.exchange.patience.person import Person, Room, best_tests
from stochprobe.exchange.patience.possible import Tests, staying, way_keys
from stochprobe.exchange.tuning import BOUNDS

_LARGEST_EXPONENT = 600.0
_NEVER = 1e-8  # a test that is taken less often than this needs no better price


class _Member(NamedTuple):
    entries: Ints
    person: Person
    room: Room


def work(tests: Tests) -> float:
    """The pairs of a first and a second way, which one sweep goes through."""
    first = np.unique(way_keys(tests.variants), return_index=True)[1]
    ways = np.bincount(tests.variants.members[first], minlength=len(tests.patience))
    return float(ways @ np.where(tests.patience > 2, ways, 1))


def by_prices(tests: Tests, to_beat: float, sweeps: int, effort: Effort) -> float | None:
    """Any prices give a bound, so the search ends early if time is short, or if it cannot get below `to_beat`."""
    variants, members = tests.variants, _members(tests)
    threads = effort if work(tests) > BOUNDS.threads_from else Effort()

    def mean(by_entry: Floats) -> Floats:
        return np.repeat(variants.total(by_entry) / variants.lengths, variants.lengths)

    def sweep(scaled: Floats, hard: bool) -> tuple[float, Floats]:
        taken = np.empty(len(scaled))
        return sum(threads.on_threads(partial(_earn, scaled, hard, taken), members)), taken

    price, velocity, sweep_seconds = mean(tests.transplanted), np.zeros(len(tests.known)), 0.0
    unit = float(np.mean(price[np.repeat(variants.total(tests.known) == 0, variants.lengths)]))
    for step, temperature in enumerate(np.geomspace(*BOUNDS.temperatures, sweeps) * unit):
        if effort.seconds_left < 2 * sweep_seconds:
            effort.ran_out = True
            break
        started = time.monotonic()
        effort.report("Bounding", step / sweeps)
        ahead = price + BOUNDS.momentum * velocity
        temperature = max(temperature, ahead.max() / _LARGEST_EXPONENT)
        taken = np.log(sweep(ahead / temperature, False)[1] + _NEVER)
        excess, agreed = taken - mean(taken), np.exp(mean(taken)) @ tests.transplanted
        velocity = BOUNDS.momentum * velocity - BOUNDS.step * temperature * excess
        price, sweep_seconds = price + velocity, time.monotonic() - started
        if step >= sweeps // 4 and np.exp(taken) @ tests.transplanted < 1.02 * agreed > 1.02 * to_beat:
            break  # the members nearly agree on tests worth more than that, so the bound will be higher still
    if effort.spent:
        return None
    price += mean(tests.transplanted - price)  # the proof needs only that a test's prices add up to its transplants
    scale = max(price.max(), 1e-300) / _LARGEST_EXPONENT
    return float(sweep(price / scale, True)[0] * scale)


def _earn(scaled: Floats, hard: bool, taken: Floats, member: _Member) -> float:
    own = np.empty(len(member.entries))
    value = best_tests(member.person, scaled[member.entries], hard, member.room, own)
    taken[member.entries] = own
    return value


def _members(tests: Tests) -> list[_Member]:
    variants, following = tests.variants, tests.variants.following()
    keys, kind = way_keys(variants), tests.known + 2 * tests.known[following]
    unsure = (tests.chance < 1) | (tests.known > 0)
    stays, order = staying(tests.chances, tests.needs_out).T, np.lexsort((kind, keys, variants.members))
    members = []
    for entries in np.split(order, np.flatnonzero(np.diff(variants.members[order])) + 1):
        _, heads, way = np.unique(keys[entries], return_index=True, return_inverse=True)
        ends = np.column_stack([entries[heads], following[entries[heads]]])
        arcs = np.where(unsure[ends], variants.link[ends], -1 - np.arange(ends.size).reshape(ends.shape))
        person = Person(
            int(tests.patience[variants.members[entries[0]]]),
            np.unique(arcs, return_inverse=True)[1].reshape(ends.shape),
            unsure[ends] @ np.array([1, 2]),
            tests.alone[entries[heads]],
            offsets(np.bincount(4 * way + kind[entries], minlength=4 * len(heads))),
            np.ascontiguousarray(stays[entries]),
        )
        members.append(_Member(entries, person, Room.of(person)))
    return members
