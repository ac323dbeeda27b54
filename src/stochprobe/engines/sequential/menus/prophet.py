"""A bound for groups of alternatives: what a prophet would earn.

Draw one number `u` for each group, and let an alternative succeed if `u < p`; as only one is probed, no policy can tell
the difference. Its gain is at most the integral of its hull's slope up to `p`. So no policy beats a prophet who sees
each group's slope at `u`, and takes the best allowed set. For buyers and multipliers, that is Myerson's auction.
"""

import math

import numpy as np

from stochprobe.arrays import falling
from stochprobe.bounds import Relaxation
from stochprobe.bounds.order_statistics import prophet_value
from stochprobe.bounds.program import INNER
from stochprobe.effort import Effort
from stochprobe.engines.sequential.menus import tuning
from stochprobe.engines.sequential.menus.groups import Groups, can_fill
from stochprobe.policies.hulls import rising_hulls


def prophet_bound(groups: Groups, relaxation: Relaxation, effort: Effort) -> float:
    """It keeps some disjoint inner counting rows as they are, and charges the LP's multipliers for the others."""
    program, useful = relaxation.program, np.flatnonzero(groups.of_element >= 0)
    group, sizes = groups.of_element[useful], program.sizes[:, useful].tocsr()
    tight = can_fill(sizes, group, program.capacity)
    multipliers, members = relaxation.multipliers * tight, np.bincount(group)
    block = np.full(len(groups), -1)
    limits: list[int] = []
    rows = np.flatnonzero(tight & (program.side == INNER))
    for row in rows[falling((multipliers * program.capacity)[rows])][: tuning.PROPHET_ROWS]:
        entries = slice(sizes.indptr[row], sizes.indptr[row + 1])
        inside, counts = np.unique(group[sizes.indices[entries]], return_counts=True)
        if (sizes.data[entries] == 1).all() and (counts == members[inside]).all() and (block[inside] < 0).all():
            block[inside], multipliers[row] = len(limits), 0.0
            limits.append(int(program.most_load[row]))
    p = program.p[useful]
    corners, slope = rising_hulls(group, p, program.reduced_gain(multipliers)[useful])
    value = prophet_value(group[corners], slope, p[corners], block, limits, effort)
    return math.inf if value is None else value + float(multipliers @ program.most_load)
