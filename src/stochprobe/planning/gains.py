"""What raising a limit or dropping the order would gain, measured by planning again."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from stochprobe.arrays import Ints, joined
from stochprobe.constraints import TOLERANCE
from stochprobe.engines import engine_for
from stochprobe.engines.engine import Engine, Raised
from stochprobe.model.problem import LimitKey, Problem
from stochprobe.planning.limits import BindingLimit
from stochprobe.planning.measuring import Prospect, measured
from stochprobe.policies import Candidate
from stochprobe.simulation import Estimate
from stochprobe.tuning import GAINS


def measured_gains(engine: Engine, best: Candidate) -> tuple[tuple[BindingLimit, ...], Estimate | None]:
    """For the limits that cost most, by falling gain; and for one more wave."""
    problem = engine.problem
    if engine.effort.spent or not problem.useful.any():
        return (), None
    engine.effort.report("Measuring what the limits cost")
    rows = engine.worth_measuring(best, rows).tolist() if len(rows := _can_bind(problem)) else []
    raises = [(key, *_limit_and_step(problem, key)) for key in map(problem.row_key, rows)]
    more_waves = problem.waves is not None and problem.waves < len(problem)

    def raised() -> Iterator[Raised]:
        """One at a time, since each is as large as the problem."""
        if more_waves:
            yield Raised(problem.replace(waves=problem.horizon + 1), None)
        for row, (key, limit, step) in zip(rows, raises, strict=True):
            yield Raised(problem.with_limit(key, limit + step), row)

    if not (count := more_waves + len(rows)):
        return (), None
    gains = engine.gains(best, takewhile(lambda _: not engine.effort.spent, raised()), count)
    wave_gain = next(gains, None) if more_waves else None
    limits = [
        BindingLimit.of(problem.row_label(row), limit, key, step, gain.value, gain.stderr)
        for row, (key, limit, step), gain in zip(rows, raises, gains, strict=False)
        if gain.value > max(gain.stderr, 1e-9 * problem.gain.max())
    ]
    return tuple(sorted(limits, key=lambda limit: -limit.step_gain)), wave_gain


def free_of_order(engine: Engine) -> Prospect | None:
    """What the default plan can expect without the order, at the same costs. None if there is no order, or no time."""
    problem = engine.problem
    if problem.office.order is None or engine.effort.spent:
        return None
    engine.effort.report("Measuring what the order costs")
    free = engine_for(problem.replace(office=problem.office._replace(order=None)), engine.seed, engine.effort)
    (hasty := replace(free, work=engine.work * GAINS.replanning_share)).borrow(engine)
    return measured(free, hasty.build("auto"), GAINS.order_seconds)


def beyond(more: Prospect, less: Prospect) -> Estimate:
    """The two have few probes in common, so their errors are taken to be independent, which can only overstate it."""
    return Estimate(more.value - less.value, math.hypot(more.stderr, less.stderr), max(more.runs, less.runs))


def _can_bind(problem: Problem) -> Ints:
    """The rows that cannot hold all their members, but for minimums and the rules of the game."""
    wanted, blocks, first = problem.p * problem.reward > 0, [], 0
    for rows in problem.all_rows:
        if len(rows.capacity) and rows.kind != "minimum" and problem.row_key(first)[:2] not in problem.rules:
            blocks.append(first + np.flatnonzero(rows.sizes @ wanted > rows.capacity + TOLERANCE))
        first += len(rows.capacity)
    return joined(blocks, np.int64)


def _limit_and_step(problem: Problem, key: LimitKey) -> tuple[float, float]:
    """One more of a count, or about one member's size of a budget; more, where that would be lost in the noise."""
    rows = problem.rows_of(key)
    row = 0 if rows.names is None else rows.names.index(key.value)
    limit, sizes = float(rows.capacity[row]), rows.sizes[[row]].data
    step = max(float(np.median(sizes)), GAINS.least_step * limit)
    return limit, float(f"{step:.1g}") if (sizes != 1).any() or step > 1 else 1.0
