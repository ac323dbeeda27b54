"""A small policy's whole decision tree, which gives its figures exactly."""

import math
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Bools, Floats
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.model.swing import normal_nodes, shifted
from stochprobe.simulation.probing import Policy
from stochprobe.tuning import SIMULATION

_GRACE_NANOSECONDS = 2e7  # so much is walked even when the time is up, which keeps a tiny problem's figures exact


class Leaves(NamedTuple):
    """Every way in which a run can end. `probed` and `chosen` are leaves by elements."""

    chance: Floats
    probed: Bools
    chosen: Bools


class Allowance:
    """Nanoseconds of counted work, which one walk or several draw on, for as long as any `effort` lasts."""

    def __init__(self, seconds: float = SIMULATION.walking_seconds, effort: Effort | None = None) -> None:
        self.left, self._effort, self._grace = seconds * 1e9, effort, seconds * 1e9 - _GRACE_NANOSECONDS

    @property
    def spent(self) -> bool:
        return self.left <= 0 or (self.left < self._grace and self._effort is not None and self._effort.spent)


def leaves(policy: Policy, allowance: Allowance | None = None) -> Leaves | None:
    """None if there are too many."""
    problem, process, allowance = policy.problem, policy.process, allowance or Allowance()
    p = problem.p
    uncertain = (p > 0) & (p < 1)
    if policy.tosses_coins or uncertain.sum() > SIMULATION.most_uncertain:
        return None
    most = min(SIMULATION.most_leaves, max(1, SIMULATION.most_cells // max(1, len(p))))
    probed, chosen, count = [], [], 0
    branches: list[list[int]] = [[]]
    for yes in branches:
        if allowance.spent:
            return None
        # A branch is named by its uncertain successes. It answers no to all else, and forks after the last of them.
        outcomes, known, choose = p == 1, process.start(), policy.chooser(np.uint64(0))
        outcomes[yes] = True
        while len(round := choose(known)):
            known = process.after(known, round, outcomes)
        allowance.left -= policy.cost + SIMULATION.round_nanoseconds * (2 + len(known.waves))
        # Nothing follows the last wave that is allowed, so its answers need no runs of their own.
        order = known.probed
        met, final = order[uncertain[order]].tolist(), 0
        if known.waves and len(known.waves) == problem.waves:
            final = int(uncertain[known.waves[-1]].sum())
        forks, free = met[met.index(yes[-1]) + 1 if yes else 0 : len(met) - final], met[len(met) - final :]
        branches += [[*yes, element] for element in forks]
        count += 2**final
        if max(count, len(branches)) > most:
            return None
        probed.append(np.zeros((2**final, len(p)), np.bool_))
        probed[-1][:, order] = True
        chosen.append(np.tile(known.chosen, (2**final, 1)))
        if final:
            chosen[-1][:, free] = np.arange(2**final)[:, None] >> np.arange(final) & 1
    return _with_chances(problem, np.vstack(probed), np.vstack(chosen))


def _with_chances(problem: Problem, probed: Bools, chosen: Bools) -> Leaves:
    """The chance of each leaf's answers is a product, averaged over the swing."""
    shifts, weights = normal_nodes(problem.swing)
    chance = np.ones((len(probed), len(shifts)))
    for element in np.flatnonzero(problem.p % 1):
        p = shifted(problem.p[[element]], shifts) if problem.swing else problem.p[[element]]
        chance *= np.stack([np.ones_like(p), 1 - p, p])[1 * probed[:, element] + chosen[:, element]]
    return Leaves(chance @ weights, probed, chosen)


def melted(problem: Problem, ends: Leaves) -> tuple[Floats, Bools, Floats] | None:
    """Each set that can stay: its chance, its members, and how many said yes in the mean. None if they are too many."""
    chance, stayed, stay = ends.chance, ends.chosen, problem.office.stay
    accepted = chance * stayed.sum(axis=1)
    for element in np.flatnonzero((stay < 1) & stayed.any(axis=0)):
        yes, kept = stayed[:, element], np.where(stayed[:, element], stay[element], 1.0)
        sets = np.vstack([stayed, stayed[yes] & (np.arange(len(stay)) != element)])
        packed = np.packbits(sets, axis=1)
        _, first, same = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
        if len(first) > min(SIMULATION.most_leaves, SIMULATION.most_cells // len(stay)):
            return None
        stayed = sets[first]
        split = (np.append(each * kept, (each * (1 - kept))[yes]) for each in (chance, accepted))
        chance, accepted = (np.bincount(same, each).astype(np.float64) for each in split)
    return chance, stayed, accepted / np.maximum(chance, 1e-300)


def enumerate_value(policy: Policy, allowance: Allowance | None = None) -> float | None:
    """The exact value; None if the tree is too large."""
    p = policy.problem.p
    if not (policy.tosses_coins or (p % 1).any() or policy.problem.melts):
        return float(policy.simulate(np.zeros(1, np.uint64), np.zeros(len(p))).gain[0])
    if (value := policy.known_value()) is not None:
        return value
    if (ends := leaves(policy, allowance)) is None or (found := melted(policy.problem, ends)) is None:
        return None
    return math.fsum(found[0] * policy.process.worths(found[1]))
