"""Solve the LP of what is left, probe element `e` with chance `y_e / sum(y)`, and repeat.

Under `k_in` inner and `k_out` outer matroids it earns `1 / (k_in + k_out)` of the LP (Adamczyk, Sviridenko and Ward).
"""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Keys, falling
from stochprobe.bounds import Program, Relaxation
from stochprobe.compiled import kernel
from stochprobe.model import Problem
from stochprobe.model.limits import Limits, State, can_probe, probe
from stochprobe.policies.context import Candidate, Context, Guarantee
from stochprobe.policies.paper import guarantees, tuning
from stochprobe.policies.paper.guarantees import Structure
from stochprobe.policies.paper.residual import Remainder, WarmProgram, solve_roughly
from stochprobe.policies.paper.rounding import Rounding, lp_point, rounded
from stochprobe.policies.scan import scan_cost
from stochprobe.simulation import SequentialPolicy, Steps, Tally
from stochprobe.simulation.streams import coins, uniform
from stochprobe.simulation.tally import note
from stochprobe.tuning import SIMULATION


def build(context: Context) -> Candidate:
    problem = context.problem
    structure = Structure(problem, problem.useful)
    relaxation, guarantee = structure.relaxation(context), guarantees.iterative_rounding(structure)
    policy: SequentialPolicy = OneByOne(problem, structure.tight, relaxation)
    if guarantee.share is not None and problem.oracles and not relaxation.complete:
        guarantee = Guarantee(None, "Adamczyk, Sviridenko and Ward's theorem needs the LP solved, and it was not")
    # Measuring cannot stop before its fewest runs, so under a time limit each run must be quicker.
    allowed = context.effort.seconds_left * 1e9 / SIMULATION.fewest_runs
    if policy.cost > min(tuning.RUN_NANOSECONDS, allowed):
        context.effort.ran_out |= allowed < min(tuning.RUN_NANOSECONDS, policy.cost)
        opening = None
        if guarantee.share is not None:
            opening, (share, reason) = rounded(context, structure, *lp_point(context, structure), None)
            guarantee = Guarantee(
                share, f"too slow with a solve before each probe, so it opens as 'rounding'; {reason}"
            )
        policy = InBatches(problem, relaxation, opening, min(tuning.RUN_NANOSECONDS, allowed) / 2)
    return Candidate("iterative-rounding", policy, guarantee)


class _FromLists(SequentialPolicy):
    tosses_coins = True

    @abstractmethod
    def lists(self, course: Remainder, random: np.random.Generator) -> Iterator[Ints]:
        """Lists to go down. Each is made once `course` holds the outcomes of the last."""

    def steps(self, key: np.uint64) -> Steps:
        course, limits = Remainder(self.problem), self.problem.limits
        for order in self.lists(course, coins(key)):
            for element in order.tolist():
                allowed = can_probe(limits, course.state, element)
                self.problem.check_oracles()
                if allowed:
                    course.probed[element], course.chosen[element] = True, (yield element)
                    probe(limits, course.state, element, course.chosen[element])

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        tally, limits = Tally.empty(len(keys), len(self.problem)), self.problem.limits
        for run, key in enumerate(keys):
            course = Remainder(self.problem)
            for order in self.lists(course, coins(key)):
                _go_down(limits, course.state, course.probed, course.chosen, order, key, run, success_cost, tally)
        return tally

    def _drawn(self, y: Floats, random: np.random.Generator) -> Ints:
        """Elements drawn one after another in proportion to `y`."""
        support: Ints = np.flatnonzero(y)
        if not self.problem.has_deadlines or not len(support):
            return support[np.argsort(np.log(random.exponential(size=len(support))) - np.log(y[support]))]
        # The theorem is lost anyway, so each draw is from the unit of `y` that is due soonest.
        support = support[np.argsort(self.problem.deadline[support], kind="stable")]
        reached = y[support].cumsum()
        marks = np.arange(random.random() * min(1.0, reached[-1]), reached[-1])
        places: Ints = np.unique(np.searchsorted(reached, marks).clip(max=len(support) - 1))
        return support[places]


class OneByOne(_FromLists):
    """The algorithm as published."""

    def __init__(self, problem: Problem, tight: Problem, relaxation: Relaxation) -> None:
        self.problem, self._tight, self._program = problem, tight, relaxation.program
        self._remembered: dict[bytes, Floats] = {}
        n, program, probes = len(problem), relaxation.program, float(relaxation.y.sum()) + 3
        step = 3.5e5 + 400 * n + 60 * program.sizes.nnz + 300 * len(program.capacity)
        if problem.oracles or problem.has_deadlines:
            step += 1.5e6 + 40 * scan_cost(problem, n)
        # A matroid's cuts are dense, and their number grows with its rank.
        self.cost = probes * (step + 500 * n * probes * len(problem.oracles))

    def lists(self, course: Remainder, random: np.random.Generator) -> Iterator[Ints]:
        small = np.count_nonzero(self.problem.useful) <= tuning.MOST_ELEMENTS_REMEMBERED
        warm = None if small else WarmProgram(self._tight, self._program)
        while (left := course.open()).any():
            y = warm.solve(course, left) if warm else self._recall(course, left)
            if not y.any():
                return
            yield self._drawn(y, random)[:1]

    def _recall(self, course: Remainder, left: Bools) -> Floats:
        """Runs of a small problem meet the same states. A cold solve makes `y` depend on the state alone."""
        state = np.packbits([course.probed, course.chosen]).tobytes()
        if (y := self._remembered.get(state)) is None:
            y = WarmProgram(self._tight, self._program).solve(course, left)
            if len(self._remembered) * len(y) < tuning.MOST_STATES_REMEMBERED * tuning.MOST_ELEMENTS_REMEMBERED:
                self._remembered[state] = y
        return y


class InBatches(_FromLists):
    """Solves roughly, and only as often as a fixed amount of work allows. Each batch is drawn from the latest `y`."""

    def __init__(self, problem: Problem, relaxation: Relaxation, opening: Rounding | None, nanoseconds: float) -> None:
        self.problem, self._opening = problem, opening
        self._program: Program = relaxation.program
        self._y, self._reserve = relaxation.y, falling(self._program.reduced_gain(relaxation.multipliers))
        solve = 2e6 + 800 * (len(problem) + self._program.sizes.nnz)
        self._solves = min(tuning.MOST_BATCHES, int(nanoseconds / solve))
        scans = (self._solves + 2) * (1e5 + 3 * scan_cost(problem, len(problem)))
        self.cost = self._solves * solve + scans + 200 * len(problem) + (opening.cost if opening else 0)

    def lists(self, course: Remainder, random: np.random.Generator) -> Iterator[Ints]:
        y = self._y
        if self._opening:
            yield self._opening.draw(random)
        for solves_left in range(self._solves, 0, -1):
            if not (left := course.open()).any():
                return
            y = solve_roughly(self._program, course, left)
            yield self._drawn(y, random)[: int(y.sum() * min(1, 2 / (solves_left + 1))) + 1]
        yield self._drawn(y * ~course.probed, random)
        yield self._reserve[course.open()[self._reserve]]


@kernel
def _go_down(
    limits: Limits,
    state: State,
    probed: Bools,
    chosen: Bools,
    order: Ints,
    key: np.uint64,
    run: int,
    success_cost: Floats,
    tally: Tally,
) -> None:
    for element in order:
        if can_probe(limits, state, element):
            active = uniform(key, limits.origin[element]) < limits.p[element]
            probed[element], chosen[element] = True, active
            probe(limits, state, element, active)
            note(tally, run, element, limits.p[element], limits.weight[element], success_cost[element], active)
