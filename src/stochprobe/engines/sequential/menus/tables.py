"""For groups taken in a fixed order: what each row's room is worth after each group, by dynamic programming.

Each row has a program of its own. It sees the other rows only as a mean cost, and as a chance that they leave room.
Where no group is in two rows, nothing is lost by that. It is the decomposition by resource of network revenue
management (Talluri and van Ryzin 2004). For group `t`, of size `s` in a row with room `c`:

    V_t(c) = V_(t+1)(c) + chance * max(0, max_e gain_e - p_e (other costs + V_(t+1)(c) - V_(t+1)(c - s)))
"""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints
from stochprobe.bounds import Program
from stochprobe.bounds.program import INNER
from stochprobe.compiled import inlined, kernel
from stochprobe.engines.sequential.menus import tuning
from stochprobe.engines.sequential.menus.groups import Groups, can_fill
from stochprobe.policies.hulls import Menus, best_choice


class MenuRows(NamedTuple):
    """Menu `m` is in the rows `row[start[m]:start[m + 1]]`. Sizes and capacities are counted in a table's cells."""

    start: Ints
    row: Ints
    size: Floats
    capacity: Floats
    inner: Bools
    multiplier: Floats
    """What the LP charges for each entry."""
    cells: int
    """How many numbers all tables hold."""
    separate: bool
    """Whether every size is a whole number of cells, and no group is in two rows."""


class Tables(NamedTuple):
    worth: Floats
    after: Ints
    """For each entry, where its row's table for the groups that come later starts in `worth`."""


def menu_rows_of(groups: Groups, listed: Bools, program: Program, multipliers: Floats) -> MenuRows:
    """The rows of `program` that the `listed` groups can fill."""
    sizes = (program.sizes[:, groups.leaders] * listed[groups.of_menu]).tocsr()
    sizes.eliminate_zeros()
    rows = np.flatnonzero(can_fill(sizes, groups.of_menu, program.capacity))
    sizes, capacity = sizes[rows], program.most_load[rows]
    starts, entries = sizes.indptr[:-1], np.diff(sizes.indptr)
    whole = np.logical_and.reduceat((sizes.data == np.floor(sizes.data)) & (sizes.data < 2**53), starts)
    unit = np.gcd.reduceat(sizes.data.clip(1, 2**53).astype(np.int64), starts).astype(np.float64)
    most = max(tuning.FEWEST_CELLS, int(tuning.MOST_CELLS / max(1, sizes.nnz)))
    exact = whole & (capacity // unit <= np.minimum(most, np.maximum(8 * tuning.SMOOTH_CELLS, entries)))
    cells = np.where(exact, capacity // unit, min(most, tuning.SMOOTH_CELLS))
    unit = np.where(exact, unit, capacity / cells)
    sizes = sizes.tocsc()
    start, row = sizes.indptr.astype(np.int64), sizes.indices.astype(np.int64)
    group = np.repeat(groups.of_menu, np.diff(start))
    separate = bool(exact.all() and ((np.diff(group) != 0) | (np.diff(row) == 0)).all())
    inner, multiplier, total = (
        program.side[rows] == INNER,
        multipliers[rows][row] * sizes.data,
        int((entries + 1) @ (cells + 2)),
    )
    return MenuRows(start, row, sizes.data / unit[row], cells, inner, multiplier, total, separate)


def tabulate(menus: Menus, menu_rows: MenuRows, order: Ints, cost: Floats, chance: Floats) -> tuple[Tables, float]:
    """`cost` is each entry's mean cost, and `chance` is how often its menu's other limits leave room.

    It also gives the order's value, which is exact if the menu_rows is `separate` and nothing else limits a run.
    """
    tables = Tables(np.zeros(menu_rows.cells), np.zeros(len(menu_rows.row), np.int64))
    widths = menu_rows.capacity.astype(np.int64) + 2
    latest = widths.cumsum() - widths
    totals = np.zeros((len(menus.start) - 1, 3))
    menu = np.repeat(np.arange(len(totals)), np.diff(menu_rows.start))
    np.add.at(totals, (menu, np.where(menu_rows.inner[menu_rows.row], 0, 1)), cost)
    value = _work_back(menus, menu_rows, order, cost, chance, totals, tables, latest, int(widths.sum()))
    return tables, value + float(tables.worth[latest + widths - 2].sum())


@inlined
def worth_of(tables: Tables, entry: int, room: float, size: float) -> float:
    """What the later groups lose if an entry takes `size` of the `room` that its row has."""
    return _read(tables.worth, tables.after[entry], room) - _read(tables.worth, tables.after[entry], room - size)


@inlined
def _read(worth: Floats, table: int, room: float) -> float:
    room = max(room, 0.0)
    cell = int(room)
    return worth[table + cell] + (room - cell) * (worth[table + cell + 1] - worth[table + cell])  # type: ignore[no-any-return]


@inlined
def _surplus(menus: Menus, menu: int, cost: float, fee: float) -> float:
    choice = best_choice(menus, menu, cost)
    return menus.gain[choice] - menus.p[choice] * cost - fee  # type: ignore[no-any-return]


@kernel
def _work_back(
    menus: Menus,
    menu_rows: MenuRows,
    order: Ints,
    cost: Floats,
    chance: Floats,
    totals: Floats,
    tables: Tables,
    latest: Ints,
    free: int,
) -> float:
    """Fills the tables from `free` on, and returns what the groups that are in no row earn.

    `totals` holds each menu's mean cost of a success and of a probe, and has room for its surplus at those costs.
    """
    worth, unlimited = tables.worth, 0.0
    for stage in range(len(order) - 1, -1, -1):
        own = range(menus.first[order[stage]], menus.first[order[stage] + 1])
        best, first_new = 0.0, free
        for menu in own:
            totals[menu, 2] = _surplus(menus, menu, totals[menu, 0], totals[menu, 1])
            best = max(best, totals[menu, 2])
            for entry in range(menu_rows.start[menu], menu_rows.start[menu + 1]):
                tables.after[entry] = latest[menu_rows.row[entry]]
        for menu in own:
            for entry in range(menu_rows.start[menu], menu_rows.start[menu + 1]):
                row, size, later = menu_rows.row[entry], menu_rows.size[entry], tables.after[entry]
                cells = int(menu_rows.capacity[row]) + 1
                if latest[row] < first_new:
                    latest[row], free = free, free + cells + 1
                    elsewhere = _best_outside(menu_rows, totals, own.start, own.stop, row)
                    for room in range(cells):
                        worth[latest[row] + room] = worth[later + room] + elsewhere
                side = 0 if menu_rows.inner[row] else 1
                for room in range(int(np.ceil(size - 1e-9)), cells):
                    change = worth[later + room] - _read(worth, later, room - size) - cost[entry]
                    surplus = _surplus(
                        menus, menu, totals[menu, 0] + change * (1 - side), totals[menu, 1] + change * side
                    )
                    at = latest[row] + room
                    worth[at] = max(worth[at], worth[later + room] + chance[entry] * surplus)
        if free == first_new:
            unlimited += best
    return unlimited


@inlined
def _best_outside(menu_rows: MenuRows, totals: Floats, first: int, last: int, row: int) -> float:
    best = 0.0
    for menu in range(first, last):
        if totals[menu, 2] > best:
            outside = True
            for entry in range(menu_rows.start[menu], menu_rows.start[menu + 1]):
                outside &= menu_rows.row[entry] != row
            if outside:
                best = totals[menu, 2]
    return best
