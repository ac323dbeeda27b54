"""The program's kernels. Its tables are by depth, the number asked, and then by the load of their yeses.

Only the states `low[d] <= y < high[d]` are worked out. Whatever the policy, the others are as good as never reached.
"""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Array, Floats, Ints
from stochprobe.compiled import kernel

_TINY = 1e-250  # sums of smaller numbers are slow


class Steps(NamedTuple):
    """Asking the next in line."""

    chance: Floats
    """Of a yes, by depth and load."""
    size: Ints
    reward: Floats
    """What a yes can expect to earn."""


@kernel
def predict(p: Floats, ratio: Floats, chance: Floats) -> None:
    """Fill in the `chance` of the next yes in each state, where each counts 1.

    At the full depth, `ratio[y]` is how much likelier than `y` yeses the swing makes one more, all else equal. Summing
    over the last answer gives the same one step back, so the swing is integrated only once.
    """
    for d in range(len(p) - 1, -1, -1):
        for y in range(d + 1):
            norm = 1 - p[d] + p[d] * ratio[y]
            if y < chance.shape[1]:
                chance[d, y] = p[d] * ratio[y] / norm
            ratio[y] *= (1 - p[d] + p[d] * ratio[y + 1]) / norm


@kernel
def spread(steps: Steps, reach: Floats) -> None:
    """Fill in the chance of each load among the first so many."""
    reach[0, 0] = 1.0
    for d, size in enumerate(steps.size):
        for y in range(reach.shape[1] - size):
            if reach[d, y] > _TINY:
                reach[d + 1, y] += reach[d, y] * (1 - steps.chance[d, y])
                reach[d + 1, y + size] += reach[d, y] * steps.chance[d, y]


@kernel
def step_back(
    steps: Steps, low: Ints, high: Ints, most: int, tie: float, later: Floats, value: Floats, depth: Array, two: Floats
) -> None:
    """Raise each state's `value` to that of its best wave, and note the `depth` that this goes to.

    A wave has at `most` so many offers, and stays in the table even if all say yes. Of those within `tie`, the longest
    wins. For one wave's end, a single sweep back gives the worth of reaching it from every state.
    """
    for end in range(1, len(later)):
        after, before, top = two[0], two[1], later.shape[1]
        for y in range(top):
            after[y] = before[y] = later[end, y]
        for d in range(end - 1, max(end - most, 0) - 1, -1):
            top -= steps.size[d]
            if top <= 0:
                break
            own = slice(low[d], min(high[d], top))
            no, yes, worth, p = after[own], after[low[d] + steps.size[d] :], before[own], steps.chance[d, own]
            best, to, earned = value[d, own], depth[d, own], steps.reward[d]
            for y in range(len(worth)):
                worth[y] = no[y] + p[y] * (earned + yes[y] - no[y])
            for y in range(len(worth)):
                to[y] = np.int32(end) if worth[y] > best[y] - tie else to[y]
                best[y] = max(best[y], worth[y])
            after, before = before, after


@kernel
def one_by_one(steps: Steps, must: int, tie: float, value: Floats, depth: Array) -> None:
    """The same where waves cannot run out, and each has one offer. It cannot stop before the depth `must`."""
    for d in range(len(steps.size) - 1, -1, -1):
        for y in range(value.shape[1] - steps.size[d]):
            no, yes = value[d + 1, y], steps.reward[d] + value[d + 1, y + steps.size[d]]
            worth = no + steps.chance[d, y] * (yes - no)
            if d < must or worth > value[d, y] + tie:
                value[d, y], depth[d, y] = worth, d + 1


@kernel
def step_on(steps: Steps, depth: Array, now: Floats, then: Floats, yeses: Floats, two: Floats) -> None:
    """Move the chances of the states `now` through one wave, into `then`; and add up each one's chance of a yes.

    The two may be one table, if every wave has one offer.
    """
    starts, moving = two[0], two[1]
    for end in range(len(now)):
        starts[end] = end
    for d in range(len(now)):
        for y in range(now.shape[1]):
            if now[d, y] > 0 or now.ctypes.data == then.ctypes.data:
                starts[depth[d, y]] = min(starts[depth[d, y]], d)
    for end in range(1, len(now)):
        for y in range(now.shape[1]):
            moving[y] = 0.0
        for d in range(int(starts[end]), end):
            for y in range(now.shape[1] - steps.size[d] - 1, -1, -1):
                if depth[d, y] == end:
                    moving[y] += now[d, y]
                    now[d, y] = 0.0
                if moving[y] > _TINY:
                    yes = moving[y] * steps.chance[d, y]
                    moving[y] -= yes
                    moving[y + steps.size[d]] += yes
                    yeses[d] += yes
        for y in range(now.shape[1]):
            then[end, y] += moving[y]
