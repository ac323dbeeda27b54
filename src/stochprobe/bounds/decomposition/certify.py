"""Turns shares and prices into a proof.

The tables that find the shares fix an order, which an optimal policy need not keep, so their values prove nothing. Here
each row's problem is bounded afresh, in double precision, against every policy. Any shares and prices give a true
bound.
"""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.bounds.decomposition.layout import Layout
from stochprobe.compiled import kernel, subroutine
from stochprobe.effort import Effort

_MOST_STEPS = 96
_MOST_CORE = 13
_NO_LIMIT = 2**40


class _Row(NamedTuple):
    """One row's members, on a grid of whole numbers."""

    reward: Floats
    """What a probe earns, in expectation."""
    chance: Floats
    size: Ints
    probes: Ints


class _Space(NamedTuple):
    order: Ints
    key: Floats
    table: Floats


def certify(layout: Layout, solved: Bools, shares: Floats, prices: Floats, nanoseconds: float, effort: Effort) -> float:
    """The bound from `shares` for the entries of the `solved` rows, and `prices` for the other rows."""
    sizes, row, gain, chance = layout.sizes, layout.row, layout.program.gain, layout.chance
    prices, shares = prices * ~solved, shares.clip(0) * solved[row]
    left = gain - np.bincount(sizes.indices, prices[row] * sizes.data * chance, len(gain))
    # The solved rows take all that the prices leave, and no more; each can only value it at less than its face.
    holders, shared = (np.bincount(sizes.indices, part, len(gain)) for part in (solved[row], shares))
    spare = (left.clip(0) - shared).clip(0) / holders.clip(1)
    kept = np.divide(left.clip(0), shared, out=np.ones(len(gain)), where=shared > left.clip(0))
    shares = (shares * kept[sizes.indices] + spare[sizes.indices]) * solved[row]

    # Sizes that fit no small grid are rounded down onto one, which only allows more.
    exact = (layout.step > 0) & (layout.capacity < (_MOST_STEPS + 1) * layout.step)
    step = np.where(exact, layout.step, layout.capacity / _MOST_STEPS)
    steps = np.floor(sizes.data / step[row] + np.where(exact, 0.5, -1e-9)[row]).clip(0, _MOST_STEPS + 1)
    room = np.floor(layout.capacity / step + 1e-9).astype(np.int64)
    allowed = np.floor(layout.capacity / np.maximum(layout.step, 1e-9 * layout.capacity) + 1e-9)[layout.partner]
    allowed = np.where(layout.partner >= 0, allowed, _NO_LIMIT).astype(np.int64)

    members = _Row(shares, chance, steps.astype(np.int64), layout.probes.astype(np.int64))
    rows, values = np.flatnonzero(solved), np.zeros(len(solved))
    start, widest = sizes.indptr.astype(np.int64), np.diff(sizes.indptr).max(initial=0)

    def bound_rows(part: Ints) -> None:
        space = _Space(np.empty(widest, np.int64), np.empty(widest), np.empty((_MOST_STEPS + 1) * (2**_MOST_CORE + 1)))
        _bound_rows(members, start, room, allowed, nanoseconds / max(1, len(rows)), part, space, values)

    effort.on_threads(bound_rows, np.array_split(rows, effort.workers if len(rows) > 50 else 1))
    total = values.sum() + prices @ layout.capacity + left[holders == 0].clip(0).sum()
    return float(total * (1 + 1e-12))


@kernel
def _bound_rows(
    every: _Row, start: Ints, room: Ints, allowed: Ints, work: float, rows: Ints, space: _Space, values: Floats
) -> None:
    for r in rows:
        own = slice(start[r], start[r + 1])
        row = _Row(every.reward[own], every.chance[own], every.size[own], every.probes[own])
        count, needed, least, most = 0, 0, _NO_LIMIT, 0
        for i in range(len(row.reward)):
            if row.reward[i] > 0:
                space.order[count] = i
                count, needed = count + 1, needed + row.probes[i]
                least, most = min(least, row.size[i]), max(most, row.size[i])
        order, probes = space.order[:count], allowed[r] if needed > allowed[r] else _NO_LIMIT
        if 2 * least > room[r] and (probes == _NO_LIMIT or probes < len(space.table)):
            values[r] = _first_success(row, order, probes, space)
            continue
        values[r] = _prophet_with_probes_priced(row, order, room[r], probes, space)
        core = min(count, _MOST_CORE)
        while core > 0 and (core * (room[r] + 8) << core) > work:
            core -= 1
        if core > 2 and (probes < _NO_LIMIT or least < most):
            values[r] = min(values[r], _best_split(row, order, room[r], probes, core, space))


@kernel
def _sort(order: Ints, key: Floats) -> None:
    """By falling key. Shell's method, since NumPy's sorts take Numba many seconds to compile."""
    gap = len(order)
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for i in range(gap, len(order)):
            moving, place = order[i], i
            while place >= gap and key[order[place - gap]] < key[moving]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = moving


@subroutine
def _first_success(row: _Row, order: Ints, probes: int, space: _Space) -> float:
    """Exact, where one success fills the row: whichever members are probed, falling weight is the best order."""
    limited, value = probes < _NO_LIMIT, space.table
    for i in order:
        space.key[i] = -row.reward[i] / row.chance[i]
    _sort(order, space.key)
    for left in range(probes * limited + 1):
        value[left] = 0.0
    for i in order:
        cost = row.probes[i] * limited
        for left in range(probes * limited, cost - 1, -1):
            value[left] = max(value[left], row.reward[i] + (1 - row.chance[i]) * value[left - cost])
    return float(value[probes * limited])


@kernel
def _prophet(row: _Row, order: Ints, room: int, probe_price: float, space: _Space) -> float:
    """What one would earn who saw every outcome first, could take a part of the last member, and paid for probes.

    With equal sizes and no limit on probes this is exact, since probing by falling weight earns as much.
    """
    for i in order:
        space.key[i] = (row.reward[i] - probe_price * row.probes[i]) / (row.chance[i] * row.size[i] + 1e-300)
    _sort(order, space.key)
    left, total = space.table, 0.0
    for free in range(room + 1):
        left[free] = free == room
    for i in order:
        reward = max(0.0, row.reward[i] - probe_price * row.probes[i])
        if row.size[i] == 0 or reward == 0:
            total += reward
            continue
        for free in range(1, room + 1):
            total += reward * left[free] * min(1.0, free / row.size[i])
            moved = left[free] * row.chance[i]
            left[free] -= moved
            left[max(0, free - row.size[i])] += moved
    return total


@subroutine
def _prophet_with_probes_priced(row: _Row, order: Ints, room: int, probes: int, space: _Space) -> float:
    """Each price gives a bound, convex in the price, so a search by halves finds about the least."""
    low = high = 0.0
    for i in order:
        high = max(high, row.reward[i] / max(1, row.probes[i]))
    best = _prophet(row, order, room, low, space)
    for _ in range(12 if probes < _NO_LIMIT else 0):
        first, second = 0.51 * low + 0.49 * high, 0.49 * low + 0.51 * high
        at_first = _prophet(row, order, room, first, space) + first * probes
        at_second = _prophet(row, order, room, second, space) + second * probes
        best = min(best, at_first, at_second)
        low, high = (low, second) if at_first < at_second else (first, high)
    return best


@subroutine
def _best_split(row: _Row, order: Ints, room: int, probes: int, core: int, space: _Space) -> float:
    """Price the members outside the core by their room, or by their probes, at the rate of the first of them."""
    best = np.inf
    for by_probes in range(1 + (probes < _NO_LIMIT and core < len(order))):
        for i in order:
            space.key[i] = row.reward[i] / (row.probes[i] if by_probes else row.chance[i] * row.size[i] + 1e-300)
        _sort(order, space.key)
        rate = space.key[order[core]] if core < len(order) else 0.0
        room_price, probe_price = (0.0, rate) if by_probes else (rate, 0.0)
        best = min(best, _core_and_rest(row, order, room, probes, core, room_price, probe_price, space))
    return best


@subroutine
def _core_and_rest(
    row: _Row, order: Ints, room: int, probes: int, core: int, room_price: float, probe_price: float, space: _Space
) -> float:
    """Search every decision tree over the first `core` members, and relax the rest.

    A member of the rest pays `probe_price` for its probes, from those left over. Its weight, up to `room_price` for
    each unit of size, is earned as if it were sure, and so it can wait until the end. Any more is counted as already
    earned.
    """
    value, width = space.table, room + 1
    filler, earned = width << core, 0.0
    for free in range(width):
        value[filler + free] = 0.0
    for i in order[core:]:
        reward = row.reward[i] - probe_price * row.probes[i]
        weight = min(reward / row.chance[i], room_price * row.size[i])
        earned += max(0.0, reward - weight * row.chance[i])
        for cell in range(filler + room, filler + row.size[i] - 1, -1):
            value[cell] = max(value[cell], weight + value[cell - row.size[i]])
    for probed in range((1 << core) - 1, -1, -1):
        left = probes
        for bit in range(core):
            left -= row.probes[order[bit]] * (probed >> bit & 1)
        for free in range(width * (left >= 0)):
            value[probed * width + free] = value[filler + free] * (left > 0) + probe_price * left
        for bit in range(core):
            i = order[bit]
            if not probed >> bit & 1 and row.probes[i] <= left:
                now, after = probed * width + row.size[i], (probed | 1 << bit) * width
                for won in range(width - row.size[i]):
                    lost = (1 - row.chance[i]) * value[np.uint64(after + won + row.size[i])]
                    at = np.uint64(now + won)
                    value[at] = max(value[at], row.reward[i] + row.chance[i] * value[np.uint64(after + won)] + lost)
    return earned + float(value[room])
