"""Goes down a list for many runs at once, in the processor's vector lanes. It serves problems of rows alone."""

import numpy as np

from stochprobe.arrays import Array, Floats, Ints, Keys
from stochprobe.compiled import kernel, subroutine
from stochprobe.constraints import TOLERANCE
from stochprobe.model.limits import Limits
from stochprobe.simulation import Tally
from stochprobe.simulation.streams import uniform

LANES = 64
_LINE_BYTES = 64


def lane_sizes(limits: Limits) -> Array:
    """The sizes, in single precision where that is exact, since a scan mostly waits for its table of room.

    Bytes would be smaller still, but with wide vectors 64 of them are too few for the vectorised loop to run.
    """
    whole = all((numbers == np.floor(numbers)).all() for numbers in (limits.size, limits.capacity))
    most = max(limits.capacity.max(initial=0), limits.size.max(initial=0)) if whole else np.inf
    return limits.size.astype(np.float32 if most < 2**24 else np.float64, copy=False)


def scan_lanes(limits: Limits, sizes: Array, order: Ints, keys: Keys, success_cost: Floats, tally: Tally) -> None:
    rows = len(limits.capacity) + 2  # the last two hold which lanes probe, and which win
    memory = np.empty((rows + 1) * LANES, sizes.dtype)
    room = memory[-memory.ctypes.data % _LINE_BYTES // sizes.itemsize :][: rows * LANES]
    keys = np.append(keys, np.zeros(LANES, np.uint64))
    _scan(
        limits, sizes, order, keys, success_cost, tally, room, room[-2 * LANES :].reshape(2, -1), np.empty((5, LANES))
    )


@kernel
def _scan(
    limits: Limits,
    sizes: Array,
    order: Ints,
    keys: Keys,
    success_cost: Floats,
    tally: Tally,
    room: Array,
    flags: Array,
    sums: Floats,
) -> None:
    probing, winning = flags[0], flags[1]
    made, weight, gain, control_variate, won = sums[0], sums[1], sums[2], sums[3], sums[4]
    exact = sizes.itemsize < 8
    width = len(probing)  # not a constant, or the loops are unrolled before they can be vectorised
    for first in range(0, len(tally.gain), width):
        runs, own_keys = min(width, len(tally.gain) - first), keys[first : first + width]
        for row in range(len(limits.capacity)):
            for lane in range(width):
                room[row * width + lane] = limits.capacity[row]
        for lane in range(width):
            made[lane] = 0.0 if lane < runs else np.inf
            weight[lane] = gain[lane] = control_variate[lane] = won[lane] = 0.0
        for element in order:
            deadline, entries = float(limits.deadline[element]), range(limits.start[element], limits.start[element + 1])
            for lane in range(width):
                probing[lane] = made[lane] < deadline
            for entry in entries:
                left, size = room[limits.row[entry] * width :], sizes[entry]
                for lane in range(width):
                    probing[lane] = 0 if _exceeds(size, left[lane], exact) else probing[lane]
            count = 0
            for lane in range(width):
                count += probing[lane] > 0
            if count == 0:
                continue
            tally.probed[element] += count
            p, worth, cost, origin = (
                limits.p[element],
                limits.weight[element],
                success_cost[element],
                limits.origin[element],
            )
            for lane in range(width):
                winning[lane] = probing[lane] if uniform(own_keys[lane], origin) < p else 0
            for lane in range(width):
                made[lane] += probing[lane]
                weight[lane] += worth * winning[lane]
            for lane in range(width):
                won[lane] += winning[lane]
            for lane in range(width):
                gain[lane] += p * worth * probing[lane]
                control_variate[lane] += (winning[lane] - p * probing[lane]) * cost
            for entry in entries:
                left, size = room[limits.row[entry] * width :], sizes[entry]
                using = probing if limits.row[entry] < limits.outer_rows else winning
                for lane in range(width):
                    left[lane] -= size * using[lane]
        for lane in range(runs):
            tally.worth[first + lane], tally.gain[first + lane] = weight[lane], gain[lane]
            tally.control_variate[first + lane], tally.ends[first + lane, 0] = control_variate[lane], won[lane]
            tally.tries[first + lane] = made[lane]


@subroutine
def _exceeds(size: float, left: float, exact: bool) -> bool:
    return size > left if exact else size > left + TOLERANCE
