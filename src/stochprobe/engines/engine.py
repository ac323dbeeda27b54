"""What planning asks of an engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from stochprobe.arrays import Floats, Ints, falling
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.policies import Candidate, Context
from stochprobe.simulation import Estimate, Stream
from stochprobe.simulation.estimate import Z, estimate
from stochprobe.tuning import GAINS, PLANNING

_MATTERS = 0.02  # of the greatest weight: a smaller difference between two runs is taken for rounding


class Raised(NamedTuple):
    """The problem with a little more of one limit."""

    problem: Problem
    row: int | None
    """As `Problem.row_key` numbers them; None where it has one more wave."""


class Engine(Context, ABC):
    """One way to plan, at work on one problem. It gives policies by name, and proves what no policy can beat.

    A policy brings its own `process`, so measuring and running it need nothing more of the engine.
    """

    builders: ClassVar[Mapping[str, Callable[[Any], Candidate]]]
    """Its policies by name, with "auto" first. Each builder is given the engine."""
    serves: ClassVar[str]
    """Its problems in a user's words, to follow "With"."""
    rival_seconds: ClassVar[float] = PLANNING.rival_seconds

    @staticmethod
    @abstractmethod
    def can_solve(problem: Problem) -> bool: ...

    @property
    @abstractmethod
    def lp_bound(self) -> float:
        """The textbook relaxation of its model, which users see beside the best bound."""

    @abstractmethod
    def bound(self, *candidates: Candidate) -> float:
        """The least bound on any policy that it can prove, with what building these candidates proved."""

    @abstractmethod
    def multipliers(self, best: Candidate | None = None) -> Floats:
        """About what one more unit of each row is worth, as `Problem.row_key` numbers them."""

    def borrow(self, other: "Engine") -> None:
        """Take over what has been worked out for the same problem under an order, if any of it holds here."""

    def build(self, name: str) -> Candidate:
        if name not in self.builders:
            raise InputError(
                f"'{name}' is the paper's, for one try at a time under hard limits. "
                f"With {self.serves}, choose one of {', '.join(self.builders)}",
                option="policy",
            )
        return self.builders[name](self)

    def build_unasked(self, name: str) -> Candidate:
        """For a comparison that nobody asked this policy into, which it must not hold up."""
        return self.build(name)

    def worth_measuring(self, best: Candidate, rows: Ints) -> Ints:
        """Of the rows that can bind, those whose gains to measure. One that is a whole constraint comes first.

        Multipliers only pick them. At a kink they can be many times too high, or 0 for a limit that binds.
        """
        blocks = self.problem.all_rows
        typical = np.concatenate([each.sizes.sum(axis=1) / np.diff(each.sizes.indptr).clip(1) for each in blocks])
        among_others = np.concatenate([[len(each.capacity) > 1] * len(each.capacity) for each in blocks])
        rows = rows[falling((self.multipliers(best) * typical)[rows])]
        return rows[np.argsort(among_others[rows], kind="stable")][: GAINS.most_limits]

    def gains(self, best: Candidate, raised: Iterable[Raised], count: int) -> Iterator[Estimate]:
        """What each of `count` raised problems would add to the best plan's value. It may stop early."""
        assert best.again is not None
        gain = self.paired(best, best.again, self.budget(GAINS.seconds) / (count + 1))
        return (gain(each.problem) for each in raised)

    def paired(
        self, base: Candidate, again: Callable[[Problem], Candidate], nanoseconds: float
    ) -> Callable[[Problem], Estimate]:
        """What planning `again` for another problem adds to `base`, by common random numbers: most noise cancels."""
        runs = base.policy.affordable_runs(nanoseconds)
        before = cache(lambda: self.simulate(base, Stream.MEASURE, runs).values())

        def gain(other: Problem) -> Estimate:
            raised, value = again(other), self.exact_value(base)
            if value is not None and (exactly := self.exact_value(raised)) is not None:
                return Estimate(exactly - value)
            after = self.simulate(raised, Stream.MEASURE, min(runs, raised.policy.affordable_runs(2 * nanoseconds)))
            common = min(len(after.gain), len(before()))
            differences = after.values()[:common] - before()[:common]
            # The limit may matter in runs so rare that few were drawn, by as much as a success is worth.
            stake = np.array([other.reward[other.useful].max(initial=0)])
            unseen = max(0.0, Z**2 - np.count_nonzero(np.abs(differences) > _MATTERS * stake))
            return estimate(differences, stake, np.array([unseen]))

        return gain
