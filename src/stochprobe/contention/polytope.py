"""Checks that a point lies in the polytope that the LP and the schemes work in."""

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.bounds.cuts import violated_cuts
from stochprobe.bounds.program import CLOCK, INNER
from stochprobe.constraints import TOLERANCE
from stochprobe.contention.shape import extremes
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.model.limits import mark_probeable

_SLACK = 1e-7
_IDS_SHOWN = 8


def check_point(problem: Problem, y: Floats, name: str) -> bool:
    """Refuse `y` unless it is in the outer polytope and `p * y` in the inner one. Says whether that is certain."""
    fitting = y > 0
    mark_probeable(problem.limits, problem.state(), fitting)
    problem.check_oracles()
    if (misfits := np.flatnonzero((y > 0) & ~fitting)).size:
        raise InputError(f"{name} must be 0 for {problem.ids[misfits[0]]!r}, which is not allowed even on its own")

    sizes, capacity = problem.sizes.tocsr(), problem.limits.capacity
    load = np.where(np.arange(len(capacity)) < problem.limits.outer_rows, sizes @ y, sizes @ (problem.p * y))
    if (over := np.flatnonzero(load > capacity + _SLACK * extremes(sizes)[1] + TOLERANCE)).size:
        row = int(over[0])
        cause = f"it puts {load[row]:.9g} on {problem.row_label(row)}, whose limit is {capacity[row]:.9g}"
        raise InputError(f"{name} is outside the polytope: {cause}")

    cuts, certain = violated_cuts(problem, y)
    for cut in cuts:
        members = cut.members[y[cut.members] > 0]
        total = (y * (problem.p if cut.side == INNER else 1))[members].sum()
        if total > cut.limit + _SLACK:
            what = {INNER: "be chosen", CLOCK: "be on time"}.get(cut.side, "be taken")
            cause = f"it puts {total:.9g} on {_shown(problem, members)}, of which at most {cut.limit:g} can {what}"
            raise InputError(f"{name} is outside the polytope: {cause}")
    return certain


def _shown(problem: Problem, members: Ints) -> str:
    more = [f"and {len(members) - _IDS_SHOWN:,} more"] if len(members) > _IDS_SHOWN else []
    return "{" + ", ".join([*map(repr, problem.ids[members[:_IDS_SHOWN]]), *more]) + "}"
