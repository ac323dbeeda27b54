"""The LP of what is left of a run."""

from dataclasses import replace

import numpy as np

from stochprobe.arrays import Bools, Floats
from stochprobe.bounds import Program
from stochprobe.bounds.cuts import violated_cuts
from stochprobe.bounds.program import CLOCK, INNER
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.model.limits import mark_probeable
from stochprobe.policies.paper import tuning
from stochprobe.solvers.first_order import solve_first_order
from stochprobe.solvers.highs import Solver
from stochprobe.solvers.tuning import MOST_ROUNDS

_DUST = 1e-9


class Remainder:
    """A run so far."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.state = problem, problem.state()
        self.probed, self.chosen = np.zeros((2, len(problem)), np.bool_)

    def open(self) -> Bools:
        """The useful elements that can still be probed."""
        left: Bools = self.problem.useful & ~self.probed
        mark_probeable(self.problem.limits, self.state, left)
        self.problem.check_oracles()
        return left

    def room(self, program: Program) -> Floats:
        """What is left of each row's capacity."""
        used = np.where(program.side == INNER, program.sizes @ self.chosen, program.sizes @ self.probed)
        used[program.side == CLOCK] = np.count_nonzero(self.probed)
        room: Floats = (program.most_load - used).clip(0)
        return room


class WarmProgram:
    """Follows one run. Each solve is exact, and starts from the basis and the cuts of the last."""

    def __init__(self, problem: Problem, program: Program) -> None:
        self._problem = problem
        self._hold(program)

    def _hold(self, program: Program) -> None:
        self._solver = Solver(program, Effort())
        self._open = np.ones(len(self._solver.columns), np.bool_)
        self._room, self._most_rows = program.most_load, len(program.capacity) + tuning.SPARE_CUTS

    def solve(self, course: Remainder, left: Bools) -> Floats:
        if len(self._room) > self._most_rows:  # stale cuts slow every solve, so keep only those with a multiplier
            needed = np.array(self._solver.highs.getSolution().row_dual) != 0
            needed[: len(self._problem.limits.capacity)] = True
            self._hold(self._solver.program.with_rows(np.flatnonzero(needed)))
        problem, solver = self._problem, self._solver
        closed = np.flatnonzero(self._open & ~left[solver.columns]).astype(np.int32)
        solver.highs.changeColsBounds(len(closed), closed, np.zeros(len(closed)), np.zeros(len(closed)))
        room = course.room(solver.program)
        for row in np.flatnonzero(room != self._room).tolist():
            solver.highs.changeRowBounds(row, -np.inf, room[row] / solver.row_unit[row])
        self._open, self._room = left[solver.columns], room
        solver.run()
        if problem.oracles or problem.has_deadlines:
            self._add_cuts(course, left)
        y = solver.y()
        return np.where(left & (y > _DUST), y, 0.0)

    def _add_cuts(self, course: Remainder, left: Bools) -> None:
        solver, kept, probed = self._solver, np.flatnonzero(left), np.flatnonzero(course.probed)
        rest = self._problem.minor(kept, probed, np.flatnonzero(course.chosen))
        for _ in range(MOST_ROUNDS):
            if not (cuts := violated_cuts(rest, solver.y()[kept].clip(0, 1))[0]):
                break
            first = len(self._room)
            self._room = np.append(self._room, [cut.limit for cut in cuts])
            # The program counts time from the start of the run, and the minor from now.
            late = [len(probed) * (cut.side == CLOCK) for cut in cuts]
            solver.add(
                [
                    cut._replace(members=kept[cut.members], limit=cut.limit + time)
                    for cut, time in zip(cuts, late, strict=True)
                ]
            )
            for row in (first + np.flatnonzero(late)).tolist():
                solver.highs.changeRowBounds(row, -np.inf, self._room[row] / solver.row_unit[row])
            solver.run()


class _FewEpochs(Effort):
    """The first-order method asks after each epoch whether its effort is spent. A count keeps runs repeatable."""

    _asked = 0

    @property
    def spent(self) -> bool:
        self._asked += 1
        return self._asked >= tuning.MOST_EPOCHS


def solve_roughly(program: Program, course: Remainder, left: Bools) -> Floats:
    """A near-optimal point for the rows that `program` has, with no search for more."""
    kept = np.flatnonzero(left)
    rest = replace(
        program, p=program.p[kept], gain=program.gain[kept], sizes=program.sizes[:, kept], capacity=course.room(program)
    )
    y = np.zeros(len(left))
    y[kept] = solve_first_order(rest, _FewEpochs(), tuning.ROUGH_GAP)[0]
    return y
