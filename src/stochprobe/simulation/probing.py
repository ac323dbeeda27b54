"""A `Problem` as a process, and the policies that play it."""

import math
from abc import abstractmethod
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, joined
from stochprobe.constraints import TOLERANCE
from stochprobe.model import Problem
from stochprobe.model.limits import can_probe, occupy
from stochprobe.model.swing import normal_nodes, shifted
from stochprobe.simulation.process import Process, RoundPolicy
from stochprobe.simulation.streams import normal, uniforms
from stochprobe.simulation.tally import Tally
from stochprobe.tuning import SIMULATION

Steps: TypeAlias = Generator[int, bool, None]
"""Yields the position of each element to probe, and is sent whether it was active."""

_NEAR_SURE = 0.9  # below this, a failure is hardly rarer than the probe itself


@dataclass
class Known:
    chosen: Bools
    waves: list[Ints] = field(default_factory=list)

    @property
    def probed(self) -> Ints:
        return joined(self.waves, np.int64)


class Probing(Process[Known]):
    def __init__(self, problem: Problem, safe: bool = False, weighs: bool = False) -> None:
        """If the policy is `safe`, no answers can take it over a soft limit.

        If it `weighs` each probe against what a success would displace, one that no run made risks only its gain.
        """
        self.problem, self.p, self._safe, self._weighs = problem, problem.p, safe, weighs

    def draw(self, key: np.uint64) -> Bools:
        p = shifted(self.p, self.problem.swing * normal(key)) if self.problem.swing else self.p
        return uniforms(key, self.problem.origin) < p

    def start(self) -> Known:
        return Known(np.zeros(len(self.p), np.bool_))

    def allows(self, known: Known, round: Ints) -> bool:
        problem, probed, state = self.problem, known.probed, self.problem.state()
        fresh = round[~problem.pending[round]]
        for element in [*probed, *round[problem.pending[round]]]:
            occupy(problem.limits, state, element, bool(known.chosen[element] or element not in probed))
        state.memory[0] = len(known.waves)
        for element in fresh:
            if not can_probe(problem.limits, state, element):
                return False
            occupy(problem.limits, state, element, True)
        once = len(np.union1d(probed, round)) == len(probed) + len(round)
        return once and len(known.waves) < problem.horizon and len(fresh) <= problem.most_in_a_wave

    def after(self, known: Known, round: Ints, outcomes: Bools) -> Known:
        known.chosen[round] = outcomes[round]
        known.waves.append(round)
        return known

    def worth(self, known: Known) -> float:
        costs = (each.cost * each.missed_by(each.rows.sizes @ known.chosen).sum() for each in self.problem.penalties)
        return float(self.problem.weight[known.chosen].sum() - sum(costs))

    def end(self, known: Known) -> Floats:
        """The number of successes, then each penalty row's load, then whether it was missed."""
        loads = [each.rows.sizes @ known.chosen for each in self.problem.penalties]
        missed = [each.missed_by(load) > 0 for each, load in zip(self.problem.penalties, loads, strict=True)]
        return joined([np.array([known.chosen.sum()]), *loads, *missed], np.float64)

    def chance(self, known: Known) -> float:
        """Of these answers, given these probes."""
        (shifts, weights), probed = normal_nodes(self.problem.swing), known.probed
        p = shifted(self.p[probed, None], shifts) if self.problem.swing else self.p[probed, None]
        return float(np.where(known.chosen[probed, None], p, 1 - p).prod(axis=0) @ weights)

    def note(self, tally: Tally, run: int, known: Known, round: Ints, outcomes: Bools, success_cost: Floats) -> None:
        weight, active = self.problem.weight[round], outcomes[round]
        p = 1.0 * active if self.problem.swing else self.p[round]  # the swing is unseen, so there is no `p` to go by
        tally.worth[run] += weight @ active
        tally.gain[run] += weight @ p
        tally.control_variate[run] += success_cost[round] @ (active - p)
        tally.tries[run] += len(round)
        tally.probed[round] += 1

    def rare_events(self, tally: Tally) -> tuple[Floats, Floats]:
        """Each element's less likely answer; and a probe that the runs always made, or never."""
        problem, useful = self.problem, self.problem.useful
        # Under swing, a rare answer is as likely as in a season that favours it.
        unlikely = (tally.probed + 1) * shifted(np.minimum(self.p, 1 - self.p), min(problem.swing**2 / 2, 10))
        # A success can only take what the others did earn. A failure that is seldom seen may let in any of them.
        stakes = self._displaced(tally.probed.astype(np.float64) / len(tally.gain))
        if (near_sure := (self.p > _NEAR_SURE) & (self.p < 1) & (tally.probed > 0)).any():
            stakes[near_sure] = self._displaced(useful.astype(np.float64))[near_sure]
        stakes *= (tally.probed > 0) | (not self._weighs)
        for penalty in problem.penalties:
            # A row that holds all who were ever probed cannot be passed.
            rows = penalty.rows
            exposed = penalty.short | (rows.sizes @ (tally.probed > 0) > rows.capacity + TOLERANCE) & (not self._safe)
            stakes += penalty.cost * (exposed @ rows.sizes) * (tally.probed > 0)
        greatest_gain = (self.p * problem.reward)[useful].max(initial=0)
        return np.append(stakes[useful], greatest_gain), np.append(unlikely[useful], np.inf)

    def _displaced(self, use: Floats) -> Floats:
        """The best use of the room that each success fills, summed over its rows, if the others are probed so often."""
        problem = self.problem
        gain = problem.gain * use
        sizes = problem.sizes[problem.limits.outer_rows :].tocsr()
        row, element = np.repeat(np.arange(sizes.shape[0]), np.diff(sizes.indptr)), sizes.indices
        order = np.lexsort((-problem.weight[element] / sizes.data, row))
        scale = np.maximum(problem.limits.capacity[problem.limits.outer_rows :][row], 1e-300)
        size = np.minimum(sizes.data / scale, 1.0)
        usage = np.append(0, (size * (self.p * use)[element] + 1e-12)[order].cumsum())
        earned = np.append(0, gain[element][order].cumsum())
        first, last = sizes.indptr[row], sizes.indptr[row + 1]
        best = np.interp(np.minimum(usage[first] + size, usage[last]), usage, earned) - earned[first]
        in_oracles = sum(oracle.k for oracle in problem.inner_oracles) * min(gain.sum(), problem.weight.max(initial=0))
        return np.asarray(np.minimum(np.bincount(element, best, len(gain)) + in_oracles, gain.sum()))


class Policy(RoundPolicy[Known]):
    """A policy for a `Problem`."""

    problem: Problem
    order: Ints | None = None
    """The list that it follows, if it does no more than follow a list."""

    @property
    def process(self) -> Probing:
        return Probing(self.problem)


class SequentialPolicy(Policy):
    """The paper's case, in which each round is one probe."""

    @abstractmethod
    def steps(self, key: np.uint64) -> Steps:
        """One run. `key` seeds the policy's own coins."""

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        steps = self.steps(key)

        def choose(known: Known) -> Ints:
            element = advance(steps, bool(known.chosen[known.waves[-1][0]])) if known.waves else next(steps, None)
            return np.array([] if element is None else [element], np.int64)

        return choose

    def probes(self, key: np.uint64, answer: Callable[[int], bool]) -> Iterator[tuple[int, bool]]:
        """The probes of one run, with their answers."""
        steps = self.steps(key)
        element = next(steps, None)
        while element is not None:
            yield element, (active := answer(element))
            element = advance(steps, active)


def leaves(policy: Policy) -> list[tuple[float, Known]] | None:
    """Every way in which a run can end, with its chance; None if there are too many."""
    process, p = policy.process, policy.problem.p
    uncertain = (p > 0) & (p < 1)
    if policy.tosses_coins or uncertain.sum() > SIMULATION.most_uncertain:
        return None
    found, rounds_left = [], SIMULATION.most_rounds_walked
    branches: list[list[int]] = [[]]
    for yes in branches:
        # A branch is named by its uncertain successes. It answers no to all else, and forks after the last of them.
        outcomes, known, choose = p == 1, process.start(), policy.chooser(np.uint64(0))
        outcomes[yes] = True
        while len(round := choose(known)):
            known = process.after(known, round, outcomes)
        met = known.probed[uncertain[known.probed]].tolist()
        branches += [[*yes, element] for element in met[met.index(yes[-1]) + 1 if yes else 0 :]]
        found.append((process.chance(known), known))
        rounds_left -= len(known.waves)
        if len(branches) > SIMULATION.most_leaves or rounds_left < 0:
            return None
    return found


def enumerate_value(policy: Policy) -> float | None:
    """The exact value, by walking every branch of the policy's decision tree; None if there are too many."""
    p = policy.problem.p
    if not policy.tosses_coins and not (p % 1).any():
        return float(policy.simulate(np.zeros(1, np.uint64), np.zeros(len(p))).gain[0])
    ends, process = leaves(policy), policy.process
    return None if ends is None else math.fsum(chance * process.worth(known) for chance, known in ends)


def advance(steps: Steps, active: bool) -> int | None:
    try:
        return steps.send(active)
    except StopIteration:
        return None
