"""Under deadlines: a bound in which the rows must also agree on when each element is probed, and what they agree on.

Time is cut into periods, and a probe in period `t` pays `lambda_t`. What is left of its gain is shared among its solved
rows, differently in each period. A policy makes at most `length_t` probes in a period, and each probe once, so

    OPT <= sum_(solved r) V_r(shares of r) + sum_(other r) m_r capacity_r + sum_t lambda_t length_t + sum_e fee_e

for any shares, and any multipliers and fees that are not negative. `V_r` is that of `bounds/timed_rows.py`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Bools, Floats, Ints, offsets
from stochprobe.bounds import tuning
from stochprobe.bounds.binding_rows import BindingRows
from stochprobe.bounds.lagrangian import on_grid
from stochprobe.bounds.program import CLOCK
from stochprobe.bounds.timed_rows import TimedRows, TimedTable, solve_rows
from stochprobe.decomposition.adam import Adam
from stochprobe.effort import Effort
from stochprobe.tuning import SCHEDULE

_UNUSED = 0.003  # an element that is probed less often than this keeps its deadline as its turn


class Schedule(NamedTuple):
    bound: float
    turn: Floats
    """About which probe each element should be, if it is made at all."""


def schedule(
    split: "TimedSplit", shares: Floats, multipliers: Floats, effort: Effort, nanoseconds: float
) -> Schedule | None:
    """From shares and multipliers that take no heed of time. None, if the work does not allow it."""
    point = split.start(shares, multipliers)
    best, slopes, use, work = split.bound(*point)
    if (steps := min(SCHEDULE.most_steps, int(nanoseconds / work))) < SCHEDULE.fewest_steps:
        return None
    adam = Adam(point)
    for step, length in enumerate(np.geomspace(SCHEDULE.first_step, SCHEDULE.last_step, steps)):
        if effort.spent:
            break
        effort.report("Scheduling by the deadlines", step / steps)
        adam.descend(slopes, length)
        for part in point[1:]:
            part.clip(0, out=part)
        value, slopes, now, _ = split.bound(*point)
        best, use = min(best, value), use + (now - use) / (1 + step / 5)  # a mean that leans toward the last steps
    return Schedule(best * (1 + 1e-12), split.turns(use))


def period_ends(deadline: Ints, probes: float, periods: int = SCHEDULE.periods) -> Ints:
    """Deadlines that can bind, spread evenly over the time that a run may take; then the last probe of all."""
    times, counts = np.unique(deadline, return_counts=True)
    times, last = times[counts.cumsum() > times], min(len(deadline), deadline.max(initial=0))
    if not len(times):
        return times
    even = np.linspace(0, min(times[-1], SCHEDULE.horizon * probes), periods + 1)[1:]
    ends = times if len(times) <= periods else times[np.searchsorted(times, even).clip(max=len(times) - 1)]
    return np.unique(np.append(ends, last).clip(1))


class TimedSplit:
    """Its variables are in units of the gains that they divide, so that one length of step suits them all."""

    def __init__(self, binding: BindingRows, solved: Bools, deadline: Ints, ends: Ints) -> None:
        self.binding, self.ends, self.gain = binding, ends, binding.program.gain
        self.deadline, self.length = np.minimum(deadline, ends[-1]), np.diff(ends, prepend=0)
        self.in_time = (ends - self.length < deadline[:, None]) & (self.gain > 0)[:, None]

        size, room, allowed = on_grid(binding, tuning.TIMED_STEPS)
        paired = solved & (allowed <= tuning.TIMED_STEPS)
        self.own, self.dualised = solved[binding.row], ~solved & (binding.side != CLOCK)
        probes = (binding.probes * paired[binding.row]).astype(np.int64)
        start, self.element = offsets(np.diff(binding.sizes.indptr)[solved]), binding.sizes.indices[self.own]
        by_entry = binding.chance[self.own], size[self.own], probes[self.own]
        self.rows = TimedRows(start, room[solved], (allowed * paired)[solved], *by_entry)
        self.table = TimedTable.of(self.rows, len(ends))
        self.total = sparse.eye_array(len(self.gain), format="csr")[self.element].T.tocsr()
        self.count = self.total.sum(axis=1)[:, None]

        usage = binding.sizes.copy()
        usage.data *= binding.chance
        self.usage, self.capacity = usage[self.dualised], binding.capacity[self.dualised]
        self.row_unit = (self.usage > 0) @ self.gain / (self.usage.sum(axis=1) + 1e-300) / 2 + 1e-300
        self.time_unit = self.gain[self.gain > 0].mean() / 2

    def start(self, shares: Floats, multipliers: Floats) -> list[Floats]:
        """The point at which each period charges the mean of what the deadlines' own rows do."""
        clock = self.binding.side == CLOCK
        within = (self.binding.capacity[clock, None] - self.ends + self.length).clip(0, self.length) / self.length
        shares = np.repeat((shares[self.own] / self.gain[self.element])[:, None], len(self.ends), axis=1)
        by_row = multipliers[self.dualised] / self.row_unit
        return [shares, np.zeros(len(self.gain)), multipliers[clock] @ within / self.time_unit, by_row]

    def bound(
        self, shares: Floats, fees: Floats, by_period: Floats, by_row: Floats
    ) -> tuple[float, list[Floats], Floats, float]:
        """What this point proves; its slopes; each element's probes in each period; and the nanoseconds of work."""
        shares, fees = shares * self.gain[self.element, None], fees * self.gain
        by_period, by_row = by_period * self.time_unit, by_row * self.row_unit
        left = (self.gain - fees - by_row @ self.usage)[:, None] - by_period
        shares += ((left - self.total @ shares) / self.count.clip(1))[self.element]
        use = np.zeros_like(shares)
        value, work = solve_rows(self.rows, shares * self.in_time[self.element], self.table, use)
        kept = left * (self.in_time & (self.count == 0))
        value += kept.max(axis=1).clip(0).sum() + fees.sum() + by_period @ self.length + by_row @ self.capacity

        agreed = self.total @ use / self.count.clip(1)
        agreed[np.arange(len(kept)), kept.argmax(axis=1)] += kept.max(axis=1) > 0
        probed = agreed.sum(axis=1)
        spare_room = 1 - self.usage @ probed / (self.capacity + 1e-300).clip(1e-6 * self.usage.sum(axis=1))
        slopes = [use - agreed[self.element], 1 - probed, 1 - agreed.sum(axis=0) / self.length, spare_room]
        return float(value), slopes, agreed, 2 * work + 40 * (use.size + agreed.size) + 2e5

    def turns(self, use: Floats) -> Floats:
        when = np.where(self.ends < self.deadline[:, None], self.ends - self.length / 2, self.deadline[:, None])
        return np.asarray(((use * when).sum(axis=1) + _UNUSED * self.deadline) / (use.sum(axis=1) + _UNUSED))
