"""The expected sum of the highest of independent draws, which is what a prophet or an optimal auction earns."""

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.bounds import tuning
from stochprobe.compiled import kernel
from stochprobe.effort import Effort


def prophet_value(
    owner: Ints, level: Floats, p: Floats, block: Ints, limits: list[int], effort: Effort
) -> float | None:
    """The expected sum of the highest draws, at most `limits[b]` of them from block `b`; None if that is too much work.

    An owner draws at least `level` with chance `p`. The entries come by owner and falling level. `block` is each
    owner's, or -1 where nothing limits it.
    """
    last = np.append(owner[1:] != owner[:-1], True)[: len(owner)]
    below = np.where(last, 0.0, np.roll(level, -1))
    blocks = block[owner] + 1
    free, *limited = np.split(
        np.argsort(blocks, kind="stable"), np.bincount(blocks, minlength=len(limits) + 1).cumsum()
    )
    total, steps = float(p[free] @ (level - below)[free]), 0
    for limit, own in zip(limits, limited[:-1], strict=True):
        # The sum is the integral over t of how many of the draws that are taken reach t.
        levels = np.unique(np.append(level[own], 0.0))
        spans = _spans(np.searchsorted(levels, below[own]), np.searchsorted(levels, level[own]), p[own])
        steps += limit * sum(len(nodes) for nodes, _ in spans)
        if (
            steps > (tuning.PROPHET_STEPS / 10 if effort.spent else tuning.PROPHET_STEPS)
            or limit * len(levels) > tuning.PROPHET_CELLS
        ):
            return None
        chances = np.repeat(np.eye(1, limit + 1), (len(levels) >> len(spans)) + 1, axis=0)
        for height in reversed(range(len(spans))):
            chances = np.repeat(chances, 2, axis=0)[: (len(levels) >> height) + 1]
            _add_coins(chances, *spans[height])
        total += float(np.diff(levels) @ chances[: len(levels) - 1, 1:].sum(axis=1))
    return total


def expected_count(p: Floats, block: Ints, limits: list[int]) -> float:
    """The mean number of successes among independent tries, if at most `limits[b]` count in block `b`."""
    counts = np.arange(max(limits, default=0) + 1)
    chances = np.tile(1.0 * (counts == 0), (len(limits), 1))
    _add_coins(chances, block[block >= 0], p[block >= 0])
    return float(p[block < 0].sum() + chances[(counts > 0) & (counts <= np.array(limits)[:, None])].sum())


def _spans(low: Ints, high: Ints, p: Floats) -> list[tuple[Ints, Floats]]:
    """Cover each range with nodes of a segment tree. For each height, the nodes used and their ranges' chances."""
    spans = []
    while (left := low < high).any():
        low, high, p = low[left], high[left], p[left]
        first, last = low & 1 == 1, high & 1 == 1
        spans.append((np.append(low[first], high[last] - 1), np.append(p[first], p[last])))
        low, high = (low + 1) >> 1, high >> 1
    return spans


@kernel
def _add_coins(chances: Floats, nodes: Ints, p: Floats) -> None:
    """`chances[node, j]` is the chance of at least `j` successes."""
    for i in range(len(nodes)):
        node = nodes[i]
        for count in range(chances.shape[1] - 1, 0, -1):
            chances[node, count] += p[i] * (chances[node, count - 1] - chances[node, count])
