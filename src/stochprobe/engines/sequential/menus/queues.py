"""A bound for groups of alternatives in rows that one success fills, such as the nodes of a matching.

It is a Lagrangian decomposition in which a menu is one item. Each choice's gain is split among its rows, and each row
plays alone. Its policy is then a queue of menus, with a choice from each, that stops at the first success. A menu may
join a queue again and again, for a `fee` that is refunded once, which allows every real policy. So all that a queue
need remember is the chance `f` that the row is still free:

    W(f) = max(0, max over menus m and choices e of  f share_e - fee_m + W(f (1 - p_e))),     bound = sum(fee) + W(1)

`W` is convex, so interpolating it on a grid only raises it. Any shares and fees give a bound. Subgradient steps, scaled
as in Adam (Kingma and Ba 2015), look for the least.
"""

import math
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats, Ints, offsets
from stochprobe.bounds import Relaxation
from stochprobe.bounds.program import INNER
from stochprobe.compiled import kernel, subroutine
from stochprobe.effort import Effort
from stochprobe.engines.sequential.menus import tuning
from stochprobe.engines.sequential.menus.groups import Groups, can_fill

_FEE, _OF_GAIN, _OF_SUCCESS, _OF_PROBE = range(4)


class _Queues(NamedTuple):
    """Row `r` has the entries from `first[r]` up to `first[r + 1]`, and each entry the choices `low` up to `high`."""

    first: Ints
    cells: Ints
    low: Ints
    high: Ints
    p: Floats
    gain: Floats


def queue_bound(groups: Groups, relaxation: Relaxation, effort: Effort, nanoseconds: float) -> float:
    """Rows of other kinds are charged the LP's multipliers."""
    program, menus = relaxation.program, groups.menus
    sizes = program.sizes[:, groups.leaders].tocsr()
    fills = can_fill(sizes, groups.of_menu, program.capacity)
    least = np.full(len(fills), np.inf)
    np.minimum.at(least, sizes.tocoo().row, sizes.data)
    rows = np.flatnonzero(fills & (program.side == INNER) & (2 * least > program.most_load))
    if not len(rows) or not groups.certain:
        return math.inf
    multipliers, sizes = relaxation.multipliers * fills, sizes[rows]
    degree, menu = np.diff(sizes.indptr), sizes.indices
    cells = np.minimum(tuning.FEWEST_QUEUE_CELLS + 2 * degree, tuning.MOST_QUEUE_CELLS).astype(np.int64)
    # The search sees only some of each menu's choices, and the proof all.
    seen = np.diff(np.log(menus.p) // math.log(tuning.QUEUE_SPACING), prepend=np.inf) != 0
    seen[menus.start[:-1]] = seen[menus.start[1:] - 1] = True
    start = offsets(seen)[menus.start]
    rounds = min(tuning.QUEUE_ROUNDS, int(nanoseconds / (3 * np.repeat(cells, degree) @ np.diff(start)[menu])))
    if rounds < tuning.FEWEST_QUEUE_ROUNDS:
        return math.inf
    own = np.repeat(multipliers[rows], degree) * sizes.data
    multipliers[rows] = 0.0
    unit = float(menus.gain.max())
    gain = program.reduced_gain(multipliers)[menus.element] / unit
    queues = _Queues(sizes.indptr.astype(np.int64), cells, menus.start[menu], menus.start[menu + 1], menus.p, gain)
    thinned = queues._replace(low=start[menu], high=start[menu + 1], p=menus.p[seen], gain=gain[seen])
    holders = np.bincount(menu, minlength=len(groups.of_menu))

    def centred(numbers: Floats) -> Floats:
        """What one row gets more of a menu, its others get less."""
        return np.asarray(numbers - np.bincount(menu, numbers)[menu] / holders[menu])

    terms = np.zeros((4, len(menu)))
    terms[_OF_GAIN], terms[_OF_SUCCESS] = 1 / holders[menu], centred(own / unit)
    # Steps are in proportion to a menu's weight and its surplus, at about the cost of a success that the LP sets.
    cost = np.repeat(np.bincount(menu, own / unit, len(holders)), np.diff(menus.start))
    surplus = np.maximum.reduceat(menus.gain / unit - 0.7 * cost * menus.p, menus.start[:-1]).clip(1e-12)[menu]
    weight = np.maximum(cost[queues.low], surplus * holders[menu])
    surplus = np.maximum(surplus, 0.03 * weight / np.bincount(menu, np.repeat(degree, degree))[menu] * holders[menu])
    scale = np.array([surplus, np.full(len(menu), 0.3), 0.3 * weight, surplus]) / holders[menu]
    terms[_FEE] = 0.3 * scale[_FEE]
    used, mean, square = np.zeros((3, *terms.shape))
    space = np.zeros((2, int(cells.max()) + 2)), np.zeros((2, int(cells.max()) + 2), np.int64)
    for number in range(rounds):
        if effort.spent:
            break
        effort.report("Tightening the bound", number / rounds)
        _play(thinned, terms, *space, used)
        slope = np.array([1 - used[_FEE], *map(centred, used[1:])])
        mean += 0.3 * (slope - mean)
        square += max(0.02, 1 / (number + 1)) * (slope**2 - square)
        step = scale * mean / np.sqrt(square + 1e-30) * tuning.QUEUE_STEP * tuning.LAST_QUEUE_STEP ** (number / rounds)
        terms -= np.array([np.minimum(step[_FEE], terms[_FEE]), *map(centred, step[1:])])
    alone = np.zeros(len(groups))
    np.maximum.at(alone, groups.of_menu, np.maximum.reduceat(gain, menus.start[:-1]) * (holders == 0))
    total = _play(queues, terms, *space, used) + terms[_FEE].sum() + alone.sum()
    return float(unit * total + multipliers @ program.most_load) * (1 + 1e-9)


@kernel
def _play(queues: _Queues, terms: Floats, table: Floats, best: Ints, used: Floats) -> float:
    """The sum of each row's `W(1)`. `used` gets how often the best queues use each of the `terms`."""
    total, worth, mass = 0.0, table[0], table[1]
    for row in range(len(queues.cells)):
        cells, entries = queues.cells[row], range(queues.first[row], queues.first[row + 1])
        for cell in range(1, cells + 1):
            worth[cell] = mass[cell] = top = 0.0
            best[0, cell], free = -1, cell / cells
            for entry in entries:
                for choice in range(queues.low[entry], queues.high[entry]):
                    p, gain = queues.p[choice], queues.gain[choice]
                    share = terms[_OF_GAIN, entry] * gain + terms[_OF_SUCCESS, entry] * p + terms[_OF_PROBE, entry]
                    below, part, times = _landing(cell, p)
                    later = worth[np.uint64(below)] * (1 - part) + worth[np.uint64(below + 1)] * part
                    value = times * (share * free - terms[_FEE, entry]) + later
                    if value > top:
                        top, best[0, cell], best[1, cell] = value, entry, choice
            worth[cell] = top
        total += worth[cells]
        for entry in entries:
            used[0, entry] = used[1, entry] = used[2, entry] = used[3, entry] = 0.0
        mass[cells] = 1.0
        for cell in range(cells, 0, -1):
            entry, choice = best[0, cell], best[1, cell]
            if entry >= 0:
                below, part, times = _landing(cell, queues.p[choice])
                probes = mass[cell] * times * cell / cells
                used[_FEE, entry] += mass[cell] * times
                used[_OF_GAIN, entry] += probes * queues.gain[choice]
                used[_OF_SUCCESS, entry] += probes * queues.p[choice]
                used[_OF_PROBE, entry] += probes
                mass[below + 1] += mass[cell] * part
                mass[below] += mass[cell] * (1 - part)
    return total


@subroutine
def _landing(cell: int, p: float) -> tuple[int, float, float]:
    """Where a failure leaves the queue: a cell, and a part of the way to the next. And how often the choice is made.

    One that moves less than a whole cell is repeated until it has.
    """
    drop = cell * p
    if drop <= 1:
        return cell - 1, 0.0, 1 / drop
    below = int(cell - drop)
    return below, cell - drop - below, 1.0
