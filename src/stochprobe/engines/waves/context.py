"""What the policies for one problem in waves share."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.constraints import Rows
from stochprobe.decomposition.decompose import MOST_ITEMS
from stochprobe.decomposition.waves import office_bound, tightened
from stochprobe.engines.sequential.context import SequentialContext
from stochprobe.engines.waves.line.policy import solved
from stochprobe.engines.waves.line.shape import Line
from stochprobe.model.sequential import one_at_a_time
from stochprobe.policies.context import Candidate, Context
from stochprobe.solvers.waves import WaveRelaxation, bound_for_one_wave, bound_under_swing, relax_waves
from stochprobe.tuning import LINE, WAVE_BOUND, WAVES, ByEffort


class WaveContext(Context):
    @cached_property
    def wave_lp(self) -> WaveRelaxation:
        return relax_waves(self.problem, self.effort)

    @cached_property
    def lp_bound(self) -> float:
        return bound_under_swing(self.wave_lp, self.effort) if self.problem.swing else self.wave_lp.bound

    def bound(self, *candidates: Candidate) -> float:
        proved = [candidate.bound for candidate in candidates]
        if any(candidate.proved_optimal for candidate in candidates):
            return min(proved)
        return min([self.lp_bound, *proved, *self._tighter_bounds()])

    def budget(self, seconds: float | ByEffort) -> float:
        """It goes on growing for a while, or a large season would get too few runs to tune anything."""
        return super().budget(seconds) * min(WAVES.most_work, max(1.0, len(self.problem) / 1000) ** 0.33)

    def line(self, solves: int = 1) -> Line | None:
        """The problem as one queue, if it is one and the work allows its program to be solved so often."""
        line, most = Line.of(self.problem), min(LINE.nanoseconds.at(self.work), 2e8 * self.effort.seconds_left)
        return line if line and solves * line.work <= most else None

    def _tighter_bounds(self) -> Iterator[float]:
        problem, effort, lp = self.problem, self.effort, self.wave_lp
        office = problem.office
        if (line := self.line()) and line.unique:
            yield solved(line, line.ending)[0]  # parties that melt seat by seat can only cost less
            if not line.parties:
                return
        if (office.order or office.must.any() or problem.melts) and not effort.spent:
            with effort.share(0.6):
                yield office_bound(problem, lp, effort)
        if problem.pending.any() or effort.spent or (office.order and problem.horizon > 1):
            return
        if problem.swing:
            yield bound_for_one_wave(lp, effort) if problem.horizon == 1 else np.inf
            return
        with effort.share(0.6):
            yield tightened(lp.program, lp.multipliers, effort, self.budget(WAVE_BOUND.seconds))
        if problem.horizon > 1 and not (effort.spent or problem.melts):
            relaxed, granted = one_at_a_time(problem)
            if any((rows.capacity <= MOST_ITEMS).any() for rows in relaxed.inner_systems if isinstance(rows, Rows)):
                yield granted + SequentialContext(relaxed, self.seed, effort, work=self.work).bound()

    @cached_property
    def success_cost(self) -> Floats:
        """The compiled policy has multipliers of its own for this."""
        return np.zeros(len(self.problem))
