"""Adaptive policies for elements that come in groups of alternatives, of which one may be probed."""

import math
from functools import partial

import numpy as np

from stochprobe.engines.sequential.menus import tuning
from stochprobe.engines.sequential.menus.groups import Groups, find_groups
from stochprobe.engines.sequential.menus.kinds import Kinds, count_tree, find_kinds
from stochprobe.engines.sequential.menus.prophet import prophet_bound
from stochprobe.engines.sequential.menus.queues import queue_bound
from stochprobe.engines.sequential.menus.search import Search
from stochprobe.engines.sequential.trees import Trees
from stochprobe.model import Problem
from stochprobe.policies.context import Candidate, Context, Guarantee
from stochprobe.simulation import SequentialPolicy


def candidates(context: Context) -> list[Candidate]:
    """No candidate, unless the outer limits put most elements into groups. One whose value is its bound is optimal."""
    problem = context.problem
    groups = find_groups(problem)
    if groups is None or np.square(np.diff(groups.menus.first)).sum() > tuning.MOST_PAIRS:
        return []
    context.effort.report("Choosing among alternatives")
    if groups.certain and len(groups.of_menu) <= tuning.MOST_MENUS:
        tree = best_tree(problem, groups)
        return [_optimal(tree, tree.value, "it is the best of all decision trees")]
    kinds = find_kinds(problem, groups)
    if kinds and not context.effort.spent and (counted := count_tree(problem, groups, kinds)):
        return [_optimal(counted, counted.value, "it is the best of all decision trees")]
    search, best = Search(context, groups), None
    for fit in search.first_fits():
        if fit.exact and best is None and kinds and _order_is_no_matter(kinds):
            return [
                _optimal(fit.policy, fit.value, "the groups that share a limit are alike, so their order is no matter")
            ]
        best = fit if best is None or fit.value > best.value else best
        if context.effort.spent:
            break
    assert best is not None
    best = search.improved(best)
    proofs = prophet_bound, partial(queue_bound, nanoseconds=tuning.QUEUE_NANOSECONDS.at(context.work))
    bounds = [prove(groups, context.relaxation, context.effort) for prove in proofs if not context.effort.spent]
    bound = min(bounds, default=math.inf)
    return [Candidate("adaptive", best.policy, value=best.value if best.exact else None, bound=bound)]


def best_tree(problem: Problem, groups: Groups) -> Trees:
    return Trees(problem, groups.menus._replace(first=np.array([0, len(groups.of_menu)])))


def _optimal(policy: SequentialPolicy, value: float, reason: str) -> Candidate:
    return Candidate("adaptive", policy, Guarantee(1.0, reason), value, value)


def _order_is_no_matter(kinds: Kinds) -> bool:
    """Whether the groups in each row that can fill are alike, in their choices and in the room that they take.

    Then any policy can be renamed to take them in order, and every full shortlist is as good as any other.
    """
    kind, rows = kinds.of_group, kinds.sizes.tocsr()
    return bool((kind[rows.indices] == np.repeat(kind[rows.indices[rows.indptr[:-1]]], np.diff(rows.indptr))).all())
