"""The optimal policy: a decision tree for a small problem, or the best set where there is nothing to adapt to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stochprobe.arrays import Ints, falling
from stochprobe.engines.sequential import menus
from stochprobe.engines.sequential.context import SequentialContext
from stochprobe.engines.sequential.trees import Trees
from stochprobe.model import Problem
from stochprobe.model.components import components
from stochprobe.policies.context import NO_THEOREM, Candidate, Guarantee, TooLargeError
from stochprobe.policies.scan import FixedOrder
from stochprobe.policies.subsets import MOST_ELEMENTS
from stochprobe.solvers.integer import best_set, fitting_prefix

_MOST_STATES = 4 * 3.0**MOST_ELEMENTS


def build(context: SequentialContext, nodes: int | None = None) -> Candidate:
    problem = context.problem
    useful = np.flatnonzero(problem.useful)
    groups = [useful] if len(useful) <= MOST_ELEMENTS else components(problem)
    if affordable(groups) == len(groups):
        return by_trees(context, groups)
    if candidate := without_adapting(context, nodes):
        return candidate
    for candidate in menus.candidates(context):
        if candidate.proved_optimal:
            return replace(candidate, name="exact", guarantee=Guarantee(1.0, "its value meets a proved bound"))
    raise TooLargeError(
        f"'exact' solves up to {MOST_ELEMENTS} elements, and this problem has {len(useful):,} that are worth a try. "
        "It solves more only if every p is 1, or if the outer constraints imply the inner ones. "
        "The policy 'auto' plans any problem, and proves how near the best it is"
    )


def affordable(groups: Sequence[Ints], states: float = _MOST_STATES) -> int:
    """How many of the groups, which come smallest first, can have their best trees."""
    sizes = np.minimum([len(group) for group in groups], MOST_ELEMENTS + 1)
    return int(np.count_nonzero((sizes <= MOST_ELEMENTS) & (np.cumsum(3.0**sizes) <= states)))


def by_trees(context: SequentialContext, groups: Sequence[Ints]) -> Candidate:
    context.effort.report("Searching every decision tree")
    trees = Trees(context.problem, groups)
    return Candidate("exact", trees, Guarantee(1.0, "it is the best of all decision trees"), trees.value, trees.value)


def without_adapting(context: SequentialContext, nodes: int | None = None) -> Candidate | None:
    """The best fixed set, if no policy can beat one. If its search is cut short, it is an `order` with a bound.

    Any policy earns the expected gain of its probes, so none beats the outer-feasible set of greatest gain. Probing
    that set is optimal if it also meets the inner constraints. Where every `p` is 1, the two kinds of constraint are
    one.
    """
    problem = context.problem
    sure = bool((problem.p[problem.useful] == 1).all())
    relaxed = problem if sure else problem.sure(inner=False)
    if not sure and not _inner_seems_implied(problem, relaxed):
        return None
    best = best_set(relaxed, problem.gain * problem.useful, context.effort, nodes)
    if fitting_prefix(problem, best.members) < len(best.members):
        return None
    order = best.members if problem.has_deadlines else best.members[falling(problem.gain[best.members])]
    policy, value = FixedOrder(problem, order), float(problem.gain[order].sum())
    if not best.optimal:
        return Candidate("order", policy, NO_THEOREM, value, best.bound)
    return Candidate("exact", policy, Guarantee(1.0, "no answer can change which set is best"), value, value)


def _inner_seems_implied(problem: Problem, outer_only: Problem) -> bool:
    """A quick test that spares the MIP: does one good outer-feasible set meet the inner constraints?"""
    order = falling(problem.gain)
    greedy = FixedOrder(outer_only, order[problem.useful[order]])
    members = order[greedy.simulate(np.zeros(1, np.uint64), np.zeros(len(problem))).probed[order] > 0]
    return fitting_prefix(problem, members) == len(members)
