"""`order`: a fixed list, started from the duals and improved by local search."""

from collections.abc import Iterator
from functools import partial
from itertools import islice, product

import numpy as np

from stochprobe.arrays import Floats, Ints, falling, ranks
from stochprobe.engines.sequential.context import SequentialContext
from stochprobe.engines.sequential.local_search import improve_by_simulation, improve_exactly
from stochprobe.model import Problem
from stochprobe.policies.context import Candidate
from stochprobe.policies.scan import FixedOrder, scan_cost
from stochprobe.policies.subsets import MOST_ELEMENTS
from stochprobe.tuning import LISTS


def build(context: SequentialContext, share: float = 1.0) -> Candidate:
    """`share` scales the work."""
    problem = context.problem
    context.effort.report("Ordering the list")

    def listed(order: Ints) -> Candidate:
        return Candidate("order", FixedOrder(problem, order))

    starts = (order[problem.useful[order]] for order in map(falling, _keys(context)))
    if problem.useful.sum() <= MOST_ELEMENTS:
        order, value = improve_exactly(context, list(starts))
        return Candidate("order", FixedOrder(problem, order), value=value)
    racing = context.budget(LISTS.racing_seconds * share)
    affordable = max(1, int(racing / (20 * scan_cost(problem, len(problem)))))
    rivals = [listed(order) for order in islice(starts, 1 if context.effort.spent else affordable)]
    best = context.best(rivals, racing)
    assert best.policy.order is not None
    improved = improve_by_simulation(context, best.policy.order, share * context.budget(LISTS.searching_seconds))
    return best if improved is best.policy.order else context.best([listed(improved), best], racing / 4)


def first_guess(context: SequentialContext) -> Ints:
    order = falling(next(_keys(context)))
    return order[context.problem.useful[order]]


def fixed(order: Ints, problem: Problem) -> Candidate:
    return Candidate("order", FixedOrder(problem, order), again=partial(fixed, order))


def _keys(context: SequentialContext) -> Iterator[Floats]:
    """Scores to sort by, the most promising first: how sure a relaxation is of an element, blended with its weight."""
    problem, relaxation = context.problem, context.relaxation
    reduced = relaxation.program.reduced_gain(relaxation.multipliers)
    margin = np.clip(reduced / np.maximum(problem.gain, 1e-300), -1, 1)
    heavy, turn = ranks(problem.weight), context.decomposition.turn
    chances = context.decomposition.chance, relaxation.y
    lates = [ranks(times) for times in (turn, problem.deadline) if times is not None]
    for urgent_first in (0.6, 3.0, 0.1) if problem.has_deadlines else (0.0,):
        for heavy_first, sure_enough in ((0.1, 1.0), (0.3, 0.4), (0.01, 1.0), (0.3, 1.0), (0.05, 0.1), (1.0, 1.0)):
            for chance, late in product(chances, lates):
                sure = np.minimum(chance / sure_enough, 1) + 0.05 * margin * np.where(margin < 0, 20 * heavy_first, 1)
                yield sure + heavy_first * heavy - urgent_first * late
    yield from (problem.gain, problem.weight, problem.p, reduced, -np.arange(float(len(problem))))
