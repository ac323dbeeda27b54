"""The best set of elements when chance plays no part: a MIP, on HiGHS."""

from dataclasses import replace
from typing import Any, NamedTuple

import highspy
import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.bounds.cuts import violated_cuts
from stochprobe.bounds.highs import Solver
from stochprobe.bounds.program import OUTER, Cut, Program
from stochprobe.bounds.relax import solve_by_cuts
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.model.limits import replay


class BestSet(NamedTuple):
    members: Ints
    """By rising deadline. They can all be probed, even if all are active."""
    bound: float
    """No such set has a greater value."""
    optimal: bool


def best_set(problem: Problem, value: Floats, effort: Effort, nodes: int | None = None) -> BestSet:
    """The set of greatest `value` that meets every constraint, inner and outer. `nodes` caps the search."""
    sure = problem.sure()
    program = replace(Program.of(sure, sure.useful), gain=value.clip(0) * sure.useful)
    if not program.gain.any():
        return BestSet(np.empty(0, np.int64), 0.0, True)
    solver = Solver(program, effort)
    bound = solve_by_cuts(sure, solver).bound if problem.oracles or problem.has_deadlines else float(program.gain.sum())
    count = len(solver.columns)
    integer = np.full(count, highspy.HighsVarType.kInteger)
    solver.highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), integer)
    solver.set(solver="choose", mip_rel_gap=0.0, mip_abs_gap=1e-10, mip_max_nodes=nodes or highspy.kHighsIInf)

    def stop_if_spent(event: Any) -> None:
        if effort.spent:
            event.interrupt()

    solver.highs.cbMipInterrupt.subscribe(stop_if_spent)
    while True:
        effort.report("Searching for the best set")
        optimal = solver.run()
        if 0 < (proved := solver.highs.getInfo().mip_dual_bound * solver.gain_unit) < bound:
            bound = proved
        y = solver.y().round()
        members = np.flatnonzero(y)
        members = members[np.argsort(problem.deadline[members], kind="stable")]
        fitting = fitting_prefix(sure, members)
        if fitting == len(members) or not optimal:
            total = float(value[members[:fitting]].sum())
            return BestSet(members[:fitting], total if optimal else max(total, bound), optimal)
        # The set breaks a row that is not in the model yet, or breaks one by less than HiGHS's tolerance.
        solver.add(violated_cuts(sure, y)[0] or [_not_all(sure, members[: fitting + 1])])


def fitting_prefix(problem: Problem, members: Ints) -> int:
    """How many of `members` can be probed in turn, if all are active."""
    fitting = replay(problem.limits, problem.state(), members, np.ones(len(members), np.bool_))
    problem.check_oracles()
    return fitting


def _not_all(problem: Problem, members: Ints) -> Cut:
    """Forbid a least subset of `members` that does not fit."""
    for member in members:
        if fitting_prefix(problem, rest := members[members != member]) < len(rest):
            members = rest
    return Cut(OUTER, members, len(members) - 1.0)
