"""Algorithm 3.1: sample from the LP's y, resolve the outer constraints, and probe in the inner scheme's order."""

from functools import partial

import numpy as np

from stochprobe.arrays import Floats, Keys
from stochprobe.contention.choice import best_schemes, share_of_lp
from stochprobe.contention.polytope import check_point
from stochprobe.contention.scheme import Scheme, shortlist
from stochprobe.model import Problem
from stochprobe.model.limits import can_probe, probe
from stochprobe.policies.context import Candidate, Context, Guarantee
from stochprobe.policies.paper.guarantees import Structure, of_the_optimum
from stochprobe.policies.scan import RandomOrder, scan_cost
from stochprobe.simulation import Steps, Tally
from stochprobe.simulation.streams import coins

_CALL_NANOSECONDS = 300_000


class Rounding(RandomOrder):
    def __init__(self, problem: Problem, outer: Scheme, inner: Scheme) -> None:
        sampled = int(outer.b * outer.x.sum()) + 1
        super().__init__(problem, partial(shortlist, outer, inner), 0.0)
        self._guards = inner.guards
        self.cost = _CALL_NANOSECONDS + 10 * len(problem) + 150 * sampled + 2 * scan_cost(problem, sampled)
        self.cost += sampled * len(self._guards) * (_CALL_NANOSECONDS + scan_cost(problem, len(problem)))

    def steps(self, key: np.uint64) -> Steps:
        return self._guarded_steps(key) if self._guards else super().steps(key)

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        return self.play(keys, success_cost) if self._guards else super().simulate(keys, success_cost)

    def _guarded_steps(self, key: np.uint64) -> Steps:
        """An online scheme for a matroid also refuses some elements that fit, to keep room for later ones."""
        problem, state, chosen = self.problem, self.problem.state(), list[int]()
        for element in self.draw(coins(key)).tolist():
            allowed = can_probe(problem.limits, state, element)
            problem.check_oracles()
            if allowed and all(element in guard.keep(np.array([*chosen, element])) for guard in self._guards):
                active = yield element
                probe(problem.limits, state, element, active)
                chosen += [element] * active


def build(context: Context) -> Candidate:
    problem = context.problem
    if context.y is None:
        structure = Structure(problem, problem.useful)
        return Candidate("rounding", *rounded(context, structure, *lp_point(context, structure), context.b))
    in_polytope = check_point(problem, context.y, "y")
    structure = Structure(problem, problem.useful | (context.y > 0))
    if structure.tight is not problem:
        check_point(structure.tight, context.y, "y")
    bound = context.relaxation.bound
    return Candidate("rounding", *rounded(context, structure, context.y, bound, in_polytope, context.b))


def lp_point(context: Context, structure: Structure) -> tuple[Floats, float, bool]:
    """The LP's solution, a bound on its value, and whether the solution is known to lie in the polytope."""
    problem, relaxation = context.problem, structure.relaxation(context)
    y = relaxation.y
    if problem.has_deadlines:  # a large LP holds only some of the deadlines' rows
        due = np.minimum(problem.deadline, len(problem))
        overload = np.bincount(due, y, len(problem) + 1).cumsum() / np.arange(len(problem) + 1).clip(1)
        y = y / np.maximum.accumulate(overload[::-1])[::-1].clip(1)[due]
    return y, relaxation.bound, relaxation.complete or not problem.oracles


def rounded(
    context: Context, structure: Structure, y: Floats, bound: float, in_polytope: bool, b: float | None
) -> tuple[Rounding, Guarantee]:
    problem = context.problem
    outer, inner = best_schemes(problem, structure.live, y, b, context.seed)
    guarantee = _theorem(structure, outer, inner, in_polytope)
    return Rounding(problem, outer, inner), of_the_optimum(guarantee, float(problem.gain @ y), bound)


def _theorem(structure: Structure, outer: Scheme, inner: Scheme, in_polytope: bool) -> Guarantee:
    if failing := structure.own_k_system():
        return Guarantee(None, f"Theorem 3.4 needs an exact LP and a monotone inner scheme, and {failing}")
    if not inner.ordered:
        return Guarantee(None, f"Theorem 3.4 needs an ordered inner scheme, and there is none for {inner.title}")
    if not in_polytope:
        return Guarantee(None, "Theorem 3.4 needs a point of the polytope, and y was not shown to be one")
    figures = f"b = {outer.b:.3g}, c_out = {outer.c:.3g} for {outer.title}, c_in = {inner.c:.3g} for {inner.title}"
    if (share := share_of_lp(outer, inner)) <= 0:
        return Guarantee(None, f"Theorem 3.4 needs c_out + c_in > 1, which takes a smaller b: {figures}")
    coin = ", with a coin between big and small sizes" if outer.share * inner.share < 1 else ""
    return Guarantee(share, f"Theorem 3.4{coin}: {figures}")
