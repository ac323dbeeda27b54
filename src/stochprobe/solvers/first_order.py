"""The LP for large row problems: a primal-dual hybrid gradient method, with Halpern's anchor and restarts.

With `clip` onto the bounds, a plain step (Chambolle and Pock 2011) is

    y' = clip(y + tau (gain - usage^T m)),        m' = clip(m + sigma (usage (2 y' - y) - capacity))

and the `k`th iterate of an epoch is its reflection, pulled `1 / (k + 2)` of the way to the anchor (Lu and Yang 2024).

An iteration is one pass over the elements. Any multipliers prove a bound and any `y` can be scaled to be feasible, so
the gap at which it stops is proved, not estimated.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from stochprobe.arrays import Array, Floats
from stochprobe.bounds.program import Program
from stochprobe.compiled import kernel
from stochprobe.effort import Effort
from stochprobe.solvers import tuning


def solve_first_order(program: Program, effort: Effort, gap: float | None = None) -> tuple[Floats, Floats]:
    """A feasible `y`, and multipliers whose bound is within `gap` of its value unless effort runs out first."""
    usage, capacity, gain = program.usage, program.most_load, program.gain
    start, row = usage.indptr.astype(np.int64), usage.indices.astype(np.uint32)
    n, rows = len(gain), len(capacity)
    # Pock and Chambolle's diagonal steps, for rows scaled to a mean entry of 1.
    total = np.maximum(usage @ (gain > 0), 1e-300)
    scale = np.bincount(row, np.repeat(gain > 0, np.diff(start)), rows) / total
    row_step, element_step = scale / total * (total > 1e-300), 1 / np.maximum(scale @ usage, 1e-9)
    balance = float(np.median(gain[gain > 0])) / 2

    # The split depends on the size alone, so that sums do not depend on the number of workers.
    spans = list(
        pairwise(np.linspace(0, n, min(tuning.MOST_THREADS, n // tuning.ELEMENTS_A_THREAD + 1) + 1).astype(int))
    )
    loads = np.zeros((len(spans), rows))
    best_y, best_multipliers = np.zeros(n), np.zeros(rows)
    lower, upper = 0.0, program.bound(best_multipliers)
    y, multipliers = np.zeros((2, n)), np.zeros((2, rows))  # each holds the iterate and the anchor
    load = np.zeros((2, rows))

    def step_elements(part: int) -> None:
        first, last = spans[part]
        _step_elements(
            start, row, usage.data, gain, element_step, balance, pull, first, last, y, multipliers, loads[part]
        )

    gap = tuning.LP_GAP.at(effort.work) if gap is None else gap
    done, epoch = 0, tuning.FIRST_EPOCH
    with ThreadPoolExecutor(effort.threads) as pool:
        while upper - lower > gap * lower and done < tuning.MOST_ITERATIONS and not (done and effort.spent):
            for iteration in range(epoch):
                pull = 1 / (iteration + 2) if iteration < epoch - 1 else -1.0
                list((pool.map if effort.threads > 1 else map)(step_elements, range(len(spans))))
                _step_rows(capacity, row_step, balance, pull, loads, load, multipliers)
            done, epoch = done + epoch, min(tuning.LONGEST_EPOCH, epoch * 5 // 4)
            if (bound := program.bound(multipliers[0])) < upper:
                upper, best_multipliers = bound, multipliers[0].copy()
            if (value := float(gain @ (feasible := program.feasible(y[0])))) > lower:
                lower, best_y = value, feasible
            y_moved = np.square(y[0] - y[1]) @ (1 / element_step)
            multipliers_moved = np.square(multipliers[0] - multipliers[1]) @ (1 / np.maximum(row_step, 1e-300))
            if y_moved > 0 and multipliers_moved > 0:
                balance = float(np.sqrt(balance * np.sqrt(multipliers_moved / y_moved)))
            y[1], multipliers[1], load[1] = y[0], multipliers[0], load[0]
            effort.report("Solving the LP", min(1.0, gap * lower / max(upper - lower, 1e-300)))
    return best_y, best_multipliers


@kernel
def _anchored(now: float, stepped: float, anchor: float, pull: float) -> float:
    """Reflect through the plain step and pull toward the anchor. A negative pull asks for the plain step."""
    return stepped if pull < 0 else (1 - pull) * (2 * stepped - now) + pull * anchor


@kernel
def _step_elements(
    start: Array,
    row: Array,
    usage: Floats,
    gain: Floats,
    step: Floats,
    balance: float,
    pull: float,
    first: int,
    last: int,
    y: Floats,
    multipliers: Floats,
    load: Floats,
) -> None:
    for r in range(len(load)):
        load[r] = 0.0
    for element in range(first, last):
        reduced = gain[element]
        for entry in range(start[element], start[element + 1]):
            reduced -= usage[entry] * multipliers[0, row[entry]]
        stepped = min(1.0, max(0.0, y[0, element] + step[element] / balance * reduced)) * (gain[element] > 0)
        y[0, element] = _anchored(y[0, element], stepped, y[1, element], pull)
        for entry in range(start[element], start[element + 1]):
            load[row[entry]] += usage[entry] * stepped


@kernel
def _step_rows(
    capacity: Floats, step: Floats, balance: float, pull: float, loads: Floats, load: Floats, multipliers: Floats
) -> None:
    for row in range(len(capacity)):
        stepped_load = 0.0
        for part in range(len(loads)):
            stepped_load += loads[part, row]
        stepped = max(
            0.0, multipliers[0, row] + step[row] * balance * (2 * stepped_load - load[0, row] - capacity[row])
        )
        multipliers[0, row] = _anchored(multipliers[0, row], stepped, multipliers[1, row], pull)
        load[0, row] = _anchored(load[0, row], stepped_load, load[1, row], pull)
