"""One row's own problem, when what a probe earns depends on the period in which it is made.

Time only runs forward, and within a period any order is allowed. The members that earn most are the core, and each is
probed once at most. With `S` those of them that have been probed, `c` the room and `k` the probes left in period `t`:

    V(t, S, c, k) = max( V(t + 1, S, c, k),
                         reward_it + p_i V(t, S + i, c - size_i, k - probes_i)
                                   + (1 - p_i) V(t, S + i, c, k - probes_i) )

A member outside the core is not added to `S`, so it may be probed again and again. That only allows more, and so `V`
bounds every policy. If such a member uses no probes, it is as good as sure, and earns `reward_it / p_i`.
"""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Array, Floats, Ints
from stochprobe.bounds import tuning
from stochprobe.compiled import kernel, subroutine

_WAIT = -1


class TimedRows(NamedTuple):
    """Row `r` has the entries `start[r]:start[r + 1]`, on a grid of whole numbers."""

    start: Ints
    room: Ints
    allowed: Ints
    """The probes that its partner allows; 0 without one, and then its entries use none."""
    chance: Floats
    size: Ints
    probes: Ints


class TimedTable(NamedTuple):
    """A state's cell is `(S * (allowed + 1) + k) * (room + 1) + c`."""

    members: Ints
    """The entries that earn anything, the core first."""
    rank: Floats
    value: Floats
    choice: Array
    """By period and cell: a place in `members`, or to wait."""

    @staticmethod
    def of(rows: TimedRows, periods: int) -> "TimedTable":
        widest = np.diff(rows.start).max(initial=0)
        cells = ((rows.room + 1) * (rows.allowed + 1)).max(initial=tuning.TIMED_WORK)
        return TimedTable(
            np.empty(widest, np.int64), np.empty(widest), np.empty(cells), np.empty((periods, cells), "i4")
        )


@kernel
def solve_rows(rows: TimedRows, reward: Floats, table: TimedTable, use: Floats) -> tuple[float, float]:
    """The sum of the rows' values, and the nanoseconds of work. It adds each entry's probes in each period to `use`."""
    total = work = 0.0
    for r in range(len(rows.room)):
        count, free = _pick_members(rows, r, reward, table, use)
        block, core = (rows.room[r] + 1) * (rows.allowed[r] + 1), 0
        while core < count and count * block << core + 1 <= tuning.TIMED_WORK:
            core += 1
        work += _fill(rows, r, count, core, reward, table)
        total += free + table.value[block - 1]
        _follow(rows, r, core, table, use)
    return total, work


@subroutine
def _pick_members(rows: TimedRows, r: int, reward: Floats, table: TimedTable, use: Floats) -> tuple[int, float]:
    """Returns their number, and what those earn who take up nothing."""
    count, free = 0, 0.0
    for e in range(rows.start[r], rows.start[r + 1]):
        best = 0
        for period in range(reward.shape[1]):
            best = period if reward[e, period] > reward[e, best] else best
        if reward[e, best] > 0 and rows.size[e] + rows.probes[e] == 0:
            free += reward[e, best]
            use[e, best] += 1
        elif reward[e, best] > 0:
            place, rank = count, reward[e, best] / (rows.chance[e] * (rows.size[e] + 1))
            while place > 0 and table.rank[place - 1] < rank:
                table.members[place], table.rank[place] = table.members[place - 1], table.rank[place - 1]
                place -= 1
            table.members[place], table.rank[place], count = e, rank, count + 1
    return count, free


@subroutine
def _fill(rows: TimedRows, r: int, count: int, core: int, reward: Floats, table: TimedTable) -> float:
    value, width, work = table.value, rows.room[r] + 1, 0
    block = width * (rows.allowed[r] + 1)
    for cell in range(block << core):
        value[cell] = 0.0
    for period in range(reward.shape[1] - 1, -1, -1):
        for cell in range(block << core):
            table.choice[period, cell] = _WAIT
        earning = 0
        for place in range(count):
            earning = place + 1 if reward[table.members[place], period] > 0 else earning
        # Each cell comes after all that it leads to: larger sets, fewer probes, less room.
        for probed in range((1 << core) - 1, -1 if earning else 1 << core, -1):
            for left in range(rows.allowed[r] + 1):
                for free in range(width):
                    cell = probed * block + left * width + free
                    for place in range(earning if free + left else 0):
                        e, bit = table.members[place], 1 << place if place < core else 0
                        if probed & bit or reward[e, period] <= 0 or rows.size[e] > free or rows.probes[e] > left:
                            continue
                        after = cell + bit * block - rows.probes[e] * width
                        lost, won = value[np.uint64(after)], value[np.uint64(after - rows.size[e])]
                        if after == cell:
                            tried = reward[e, period] / rows.chance[e] + won
                        else:
                            tried = reward[e, period] + lost + rows.chance[e] * (won - lost)
                        if tried > value[np.uint64(cell)]:
                            value[np.uint64(cell)], table.choice[period, np.uint64(cell)] = tried, place
        work += (block << core) * (2 + earning)
    return float(work)


@subroutine
def _follow(rows: TimedRows, r: int, core: int, table: TimedTable, use: Floats) -> None:
    mass, width = table.value, rows.room[r] + 1
    block = width * (rows.allowed[r] + 1)
    for cell in range(block << core):
        mass[cell] = cell == block - 1
    for period in range(use.shape[1]):
        for probed in range(1 << core):
            for cell in range((probed + 1) * block - 1, probed * block - 1, -1):
                if mass[cell] == 0 or table.choice[period, cell] == _WAIT:
                    continue
                place, moved, mass[cell] = table.choice[period, cell], mass[cell], 0.0
                e = table.members[place]
                after = cell + (block << place if place < core else 0) - rows.probes[e] * width
                won = 1.0 if after == cell else rows.chance[e]
                use[e, period] += moved * won / rows.chance[e]
                mass[after] += moved * (1 - won)
                mass[after - rows.size[e]] += moved * won
