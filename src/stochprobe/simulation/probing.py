"""A `Problem` as a process, and the policies that play it."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, joined
from stochprobe.constraints import TOLERANCE
from stochprobe.model import Problem
from stochprobe.model.limits import can_probe, occupy
from stochprobe.model.rules import left_out, passed_over
from stochprobe.model.swing import shifted
from stochprobe.simulation.process import Process, RoundPolicy
from stochprobe.simulation.streams import MELT, normal, uniforms
from stochprobe.simulation.tally import Tally

Steps: TypeAlias = Generator[int, bool, None]
"""Yields the position of each element to probe, and is sent whether it was active."""

_NEAR_SURE = 0.9  # below this, a failure is hardly rarer than the probe itself
_MISJUDGED = 2.0  # how many times its own weight a success may displace, though the policy thought it worth a try
_LEAST_JUMP = 0.03  # how far above the riskiest wave that was seen another may be


@dataclass
class Known:
    chosen: Bools
    waves: list[Ints] = field(default_factory=list)
    stays: Bools | None = None
    """Under melt, once the run has ended: whether a yes would hold, for each element and then each who was `held`."""

    @property
    def probed(self) -> Ints:
        return joined(self.waves, np.int64)


class Probing(Process[Known]):
    def __init__(self, problem: Problem, safe: bool = False, weighs: bool = False, averages: bool = False) -> None:
        """If the policy is `safe`, no answers can take it over a soft limit.

        If it `weighs` each probe against what a success would displace, a probe risks about its own weight at most, one
        that no run made risks only its gain, and one that every run made is not given up for another.
        If it `averages`, its runs record each wave's chance of going over, and not just whether it did.
        """
        self.problem, self.p, self._safe, self._weighs = problem, problem.p, safe, weighs
        self.averages = averages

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
        open_ = ~problem.pending
        open_[probed] = False
        if len(passed_over(problem, state, open_, fresh)) or len(left_out(problem, open_, fresh)):
            return False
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
        """Until the run has `ended`, this is the mean over who may stay."""
        problem = self.problem
        if problem.melts and known.stays is None:
            chosen = np.flatnonzero(known.chosen)
            costs = problem.held_with(chosen).costs(problem.penalties, np.zeros((1, problem.soft_sizes.shape[0])))
            return float((problem.weight * problem.office.stay)[chosen].sum() - costs[0])
        stayed, loads = self._stayed(known)
        return float(stayed[0] @ problem.weight - problem.missed_by(loads)[0] @ problem.soft_costs)

    def ended(self, known: Known, key: np.uint64) -> Known:
        problem = self.problem
        if not problem.melts:
            return known
        draws = uniforms(key, MELT + np.append(problem.origin, problem.held.origin))
        return replace(known, stays=draws < np.append(problem.office.stay, problem.held.stay))

    def end(self, known: Known) -> Floats:
        stayed, loads = self._stayed(known)
        return np.asarray(self.ends(stayed.sum(axis=1), loads, known.chosen.sum(keepdims=True))[0])

    def loads(self, stayed: Bools) -> Floats:
        """Runs by the penalties' rows, from runs by elements."""
        return np.asarray(self.problem.soft_sizes @ stayed.T, np.float64).T

    def worths(self, stayed: Bools) -> Floats:
        """Of runs that end with these rows of those who stay, in the mean over those who were `held`."""
        problem = self.problem
        return np.asarray(stayed @ problem.weight - problem.held.costs(problem.penalties, self.loads(stayed)))

    def ends(self, stayed: Floats, loads: Floats, accepted: Floats) -> Floats:
        """For each run: how many stay, each penalty row's load, whether each was missed, and under melt the yeses."""
        columns = stayed, loads, self.problem.missed_by(loads) > 0, *[accepted] * self.problem.melts
        return np.column_stack(columns).astype(np.float64)

    def _stayed(self, known: Known) -> tuple[Bools, Floats]:
        """As one run: who stays, and the loads."""
        if known.stays is None:
            return known.chosen[None], self.loads(known.chosen[None])
        own, held = np.split(known.stays, [len(self.p)])
        stayed = (known.chosen & own)[None]
        return stayed, self.loads(stayed) + self.problem.held.sizes @ held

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
        p = self.p * problem.office.stay
        unlikely = (tally.probed + 1) * shifted(np.minimum(p, 1 - p), min(problem.swing**2 / 2, 10))
        # A success can only take what the others did earn. A failure that is seldom seen may let in any of them.
        use = tally.probed.astype(np.float64) / len(tally.gain)
        at_stake = useful & ~((use == 1) & self._weighs)
        stakes = self._displaced(use * at_stake)
        if (near_sure := (self.p > _NEAR_SURE) & (self.p < 1) & (tally.probed > 0)).any():
            stakes[near_sure] = self._displaced(at_stake.astype(np.float64))[near_sure]
        if self._weighs:
            stakes = np.minimum(stakes, _MISJUDGED * problem.weight) * (tally.probed > 0)
        missed = np.split(self.jumps(tally.ends), np.cumsum([len(each.rows.capacity) for each in problem.penalties]))
        for penalty, jump in zip(problem.penalties, missed, strict=False):
            # A row that holds all who were ever probed cannot be passed.
            rows = penalty.rows
            exposed = (rows.sizes @ (tally.probed > 0) > rows.capacity + TOLERANCE) & (not self._safe)
            exposed |= penalty.short or len(problem.held.stay) > 0
            stakes += penalty.cost * (exposed * jump @ rows.sizes) * (tally.probed > 0)
        greatest_gain = (self.p * problem.reward)[at_stake].max(initial=0)
        return np.append(stakes[useful], greatest_gain), np.append(unlikely[useful], np.inf)

    def jumps(self, ends: Floats) -> Floats:
        """For each penalty row, how far a run that was never drawn could move its record of missing the row.

        That is 1 for a plain run. One that averages records a chance, which the policy itself keeps low.
        """
        rows = self.problem.soft_sizes.shape[0]
        missed = ends[:, 1 + rows : 1 + 2 * rows]
        return np.minimum(missed.max(axis=0) + _LEAST_JUMP, 1) if self.averages else np.ones(missed.shape[1])

    def _displaced(self, use: Floats) -> Floats:
        """The best use of the room that each success fills, summed over its rows, if the others are probed so often."""
        problem = self.problem
        gain = problem.gain * use
        sizes = problem.inner_by_density
        row, element = np.repeat(np.arange(sizes.shape[0]), np.diff(sizes.indptr)), sizes.indices
        scale = np.maximum(problem.limits.capacity[problem.limits.outer_rows :][row], 1e-300)
        size = np.minimum(sizes.data / scale, 1.0)
        usage = np.append(0, (size * (self.p * use)[element] + 1e-12).cumsum())
        earned = np.append(0, gain[element].cumsum())
        first, last = sizes.indptr[row], sizes.indptr[row + 1]
        best = np.interp(np.minimum(usage[first] + size, usage[last]), usage, earned) - earned[first]
        in_oracles = sum(oracle.k for oracle in problem.inner_oracles) * min(gain.sum(), problem.weight.max(initial=0))
        return np.asarray(np.minimum(np.bincount(element, best, len(gain)) + in_oracles, gain.sum()))


class Policy(RoundPolicy[Known]):
    """A policy for a `Problem`."""

    problem: Problem
    order: Ints | None = None
    """The list that it follows, if it does no more than follow a list."""
    chooses_without_p = False
    """Whether its kernels use the problem's `p` only to draw the outcomes."""

    @property
    def process(self) -> Probing:
        return Probing(self.problem)

    def facing(self, p: Floats) -> "Policy | None":
        """The same choices, simulated as if the true chances were `p`; None if its kernels also choose by `p`."""
        if not self.chooses_without_p:
            return None
        (facing := copy(self)).problem = self.problem.with_chances(p)
        return facing

    def known_value(self) -> float | None:
        """Its exact value, if it has a quicker way to that than a walk of its tree."""
        return None

    def known_endings(self) -> tuple[Floats, Floats, Floats] | None:
        """Likewise, how its runs can end: the `ends` of each way, a worth that is right in the mean, and its chance."""
        return None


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


def advance(steps: Steps, active: bool) -> int | None:
    try:
        return steps.send(active)
    except StopIteration:
        return None
