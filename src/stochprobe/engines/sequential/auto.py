"""The default: the best plan that the effort allows."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from stochprobe.arrays import Ints, joined
from stochprobe.effort import Effort
from stochprobe.engines.sequential import adaptive, exact, order
from stochprobe.engines.sequential.context import SequentialContext
from stochprobe.engines.sequential.parts import Parts
from stochprobe.model.components import components
from stochprobe.policies import Candidate
from stochprobe.policies.subsets import MOST_ELEMENTS
from stochprobe.simulation import Stream
from stochprobe.simulation.estimate import Z
from stochprobe.tuning import ADAPTIVE, PLANNING


def build(context: SequentialContext) -> Candidate:
    """Solve the small components exactly, and plan the others apart."""
    problem, effort = context.problem, context.effort
    useful = np.flatnonzero(problem.useful)
    groups = [useful] if len(useful) <= MOST_ELEMENTS - 4 else components(problem)
    # A tree cannot be cut short, so a time limit decides beforehand how large it may be.
    small = exact.affordable(
        groups, min(3.0**MOST_ELEMENTS + 1e7, 3.0**13 + PLANNING.states_a_second * effort.seconds_left)
    )
    if small == len(groups):
        return exact.by_trees(context, groups)
    if len(groups) == 1:
        return _plan_whole(context)
    bundles = _bundles(groups[small:])
    each = context.work / len(useful)
    parts = [SequentialContext(problem.minor(members), context.seed, work=each * len(members)) for members in bundles]
    if effort.executor:
        effort.report("Planning the independent parts")
        found = effort.anywhere(partial(_plan_elsewhere, seconds=effort.seconds_left), parts)
    else:
        found = []
        for number, part in enumerate(parts):
            with effort.share(1 / (len(parts) - number)):
                found.append(_plan_part(replace(part, effort=effort)))
    if small:
        bundles.append(np.arange(len(problem)))
        found.append(exact.by_trees(context, groups[:small]))
    return _together(context, bundles, found)


def _plan_whole(context: SequentialContext) -> Candidate:
    fixed = None
    if len(context.problem) <= PLANNING.largest_mip:
        with context.effort.share(0.5):
            fixed = exact.without_adapting(context, int(PLANNING.mip_nodes.at(context.work)))
    if fixed and fixed.proved_optimal:
        return fixed

    def general(share: float) -> list[Candidate]:
        with context.effort.share(0.4):
            listed = order.build(context, share / 2)
        done = context.effort.spent or _meets_bound(context, listed)
        return [listed] if done else [listed, adaptive.tune(context, listed, share)]

    best = adaptive.best_of(context, general)
    return (
        replace(context.best([fixed, best], context.budget(0.5)), bound=min(best.bound, fixed.bound)) if fixed else best
    )


def _meets_bound(context: SequentialContext, listed: Candidate) -> bool:
    runs = listed.policy.affordable_runs(context.budget(0.05))
    found = context.estimate(listed, context.simulate(listed, Stream.CHOOSE, runs))
    return found.value - Z * found.stderr >= context.bound() * (1 - ADAPTIVE.near_enough.at(context.work))


def _plan_part(context: SequentialContext) -> Candidate:
    candidate = _plan_whole(context)
    bound = candidate.bound if candidate.proved_optimal else context.bound(candidate)
    return replace(candidate, bound=bound, again=None)


def _plan_elsewhere(context: SequentialContext, seconds: float) -> Candidate:
    return _plan_part(replace(context, effort=Effort(ends=time.monotonic() + seconds)))


def _bundles(groups: list[Ints]) -> list[Ints]:
    """A few bundles of about equal size, since each part that is planned has a fixed cost."""
    dealt = [groups[::-1][first :: PLANNING.most_parts] for first in range(min(PLANNING.most_parts, len(groups)))]
    return [np.sort(joined(hand, np.int64)) for hand in dealt]


def _together(context: SequentialContext, bundles: list[Ints], found: list[Candidate]) -> Candidate:
    policy = Parts(context.problem, [(members, part.policy) for members, part in zip(bundles, found, strict=True)])
    values = [part.value for part in found if part.value is not None]
    value, bound = sum(values) if len(values) == len(found) else None, sum(part.bound for part in found)
    if all(part.name == "exact" for part in found):
        return Candidate("exact", policy, found[0].guarantee, value, bound)
    return Candidate("adaptive" if policy.order is None else "order", policy, value=value, bound=bound)
