"""A problem in waves, relaxed to the paper's model."""

from dataclasses import replace

import numpy as np

from stochprobe.constraints import Rows
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.model.problem import Problem


def one_at_a_time(problem: Problem) -> tuple[Problem, float]:
    """A problem whose optimum, with the number added, is at least the optimum in waves. It has no swing.

    A wave can be sent one probe at a time. A soft count becomes hard: where a probe could overflow it, toss a coin in
    its place. Each such yes would have cost the count's `cost`, so nothing is lost if no weight is above that; the
    part of a weight that is above is simply granted. Other costs are dropped. A hard row takes at most its capacity in
    each wave, which limits its probes.
    """
    most, waves = np.full(len(problem), np.inf), problem.horizon
    inner, outer = [], list(problem.outer_systems)
    for system in problem.inner_systems:
        if isinstance(system, Rows):
            outer.append(replace(system, capacity=waves * (system.capacity + 1e-9 * (not system.counting))))
        if system not in problem.penalties:
            inner.append(system)
    for penalty in problem.penalties:
        rows = penalty.rows
        if not penalty.short and rows.counting and penalty.cost >= np.median(problem.weight):
            inner.append(replace(rows, capacity=np.ceil(rows.capacity.clip(0))))
            most[rows.sizes.indices] = np.minimum(most[rows.sizes.indices], penalty.cost)
    weight = np.minimum(problem.weight, most)
    deadline = np.where(problem.deadline > 0, NO_DEADLINE, 0)
    relaxed = problem.replace(weight=weight, deadline=deadline, waves=None, wave_size=None, swing=0.0)
    relaxed = relaxed.replace(inner_systems=tuple(inner), outer_systems=tuple(outer))
    return relaxed, float(problem.p @ (problem.weight - weight))
