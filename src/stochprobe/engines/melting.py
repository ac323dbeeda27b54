"""The paper's model with melt. Hard limits count every yes, so melt only makes each yes worth less."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from stochprobe.arrays import Floats, Ints, Keys
from stochprobe.engines.engine import Engine, Raised
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.model import Problem
from stochprobe.policies import Candidate
from stochprobe.simulation import Estimate, Known, Policy, Tally
from stochprobe.simulation.walk import Allowance


def _settled(problem: Problem) -> Problem:
    """With no melt, and each weight at what a yes can expect to bring."""
    office = problem.office
    return problem.replace(weight=problem.weight * office.stay, office=office._replace(stay=np.ones(len(problem))))


class Melted(Policy):
    """A policy for the settled problem, whose runs end with the melt."""

    def __init__(self, problem: Problem, settled: Policy) -> None:
        self.problem, self._settled, self.order, self.tosses_coins = (
            problem,
            settled,
            settled.order,
            settled.tosses_coins,
        )
        self.cost = settled.cost + 1e5 + 60 * len(problem)

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        return self._settled.chooser(key)

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        """One run at a time, since only then does a tally say whom a run probed."""
        process, runs = self.process, list[Tally]()
        for key in keys:
            tally = self._settled.simulate(np.array([key]), success_cost)
            known = process.ended(Known(process.draw(key) & (tally.probed > 0)), key)
            runs.append(tally._replace(worth=np.array([process.worth(known)]), ends=process.end(known)[None]))
            runs = [Tally.joined(runs)] if len(runs) > 100 else runs  # each holds a count for every element
        return Tally.joined(runs)


def _melted(problem: Problem, found: Candidate) -> Candidate:
    return replace(found, policy=Melted(problem, found.policy), again=found.again and partial(_again, found.again))


def _again(again: Callable[[Problem], Candidate], problem: Problem) -> Candidate:
    return _melted(problem, again(_settled(problem)))


def _build(name: str, engine: "MeltingEngine") -> Candidate:
    return engine.adopt(engine.settled.build(name))


class MeltingEngine(Engine):
    builders: ClassVar[Mapping[str, Callable[[Any], Candidate]]] = {
        name: partial(_build, name) for name in SequentialEngine.builders
    }
    serves = "melt"

    @staticmethod
    def can_solve(problem: Problem) -> bool:
        return problem.melts and _settled(problem).plain

    @cached_property
    def settled(self) -> SequentialEngine:
        return SequentialEngine(_settled(self.problem), self.seed, self.effort, self.b, self.y, self.work)

    @cached_property
    def _originals(self) -> dict[Candidate, Candidate]:
        return {}

    def adopt(self, found: Candidate) -> Candidate:
        self._originals[melted := _melted(self.problem, found)] = found
        return melted

    def build_unasked(self, name: str) -> Candidate:
        return self.adopt(self.settled.build_unasked(name))

    def exact_value(self, candidate: Candidate, allowance: Allowance | None = None) -> float | None:
        if candidate in self._originals:
            return self.settled.exact_value(self._originals[candidate], allowance)
        return super().exact_value(candidate, allowance)

    @property
    def lp_bound(self) -> float:
        return self.settled.lp_bound

    @cached_property
    def success_cost(self) -> Floats:
        return self.settled.success_cost

    def bound(self, *candidates: Candidate) -> float:
        return self.settled.bound(*(self._originals.get(each, each) for each in candidates))

    def multipliers(self, best: Candidate | None = None) -> Floats:
        return self.settled.multipliers(best and self._originals[best])

    def worth_measuring(self, best: Candidate, rows: Ints) -> Ints:
        return self.settled.worth_measuring(self._originals[best], rows)

    def gains(self, best: Candidate, raised: Iterable[Raised], count: int) -> Iterator[Estimate]:
        settled = (Raised(_settled(each.problem), each.row) for each in raised)
        return self.settled.gains(self._originals[best], settled, count)
