"""The paper's model as an `Engine`."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar

import numpy as np

from stochprobe.arrays import Floats, Ints
from stochprobe.engines.engine import Engine, Raised
from stochprobe.engines.sequential import adaptive, auto, exact, order
from stochprobe.engines.sequential.context import SequentialContext
from stochprobe.engines.sequential.trees import best_value
from stochprobe.model import Problem
from stochprobe.model.components import components
from stochprobe.policies import Candidate, sorts
from stochprobe.policies.context import OPTIMISED
from stochprobe.policies.paper import deadline_greedy, iterative_rounding, rounding
from stochprobe.simulation import Estimate
from stochprobe.tuning import GAINS, PLANNING


class SequentialEngine(SequentialContext, Engine):
    builders: ClassVar[Mapping[str, Callable[[Any], Candidate]]] = {
        "auto": auto.build,
        "exact": exact.build,
        "adaptive": adaptive.build,
        "order": order.build,
        "deadline-greedy": deadline_greedy.build,
        "rounding": rounding.build,
        "iterative-rounding": iterative_rounding.build,
        **{name: partial(sorts.build, name) for name in sorts.SORTS},
        **{name: partial(sorts.best, name) for name in sorts.OFFICE_RULES},
    }
    serves = "one try at a time under hard limits"

    @staticmethod
    def can_solve(problem: Problem) -> bool:
        return problem.plain

    def build_unasked(self, name: str) -> Candidate:
        return exact.build(self, PLANNING.compared_nodes) if name == "exact" else self.build(name)

    def multipliers(self, best: Candidate | None = None) -> Floats:
        known = self.relaxation.multipliers if best is None or best.proved_optimal else self.decomposition.marginal
        return known[: len(self.problem.limits.capacity)]

    def worth_measuring(self, best: Candidate, rows: Ints) -> Ints:
        """All of them, where the dynamic program can be run again for each."""
        states = 3.0 ** min(int(np.count_nonzero(self.problem.gain)), 99)
        return rows if (len(rows) + 1) * states <= GAINS.most_states else super().worth_measuring(best, rows)

    def gains(self, best: Candidate, raised: Iterable[Raised], count: int) -> Iterator[Estimate]:
        """Exactly, where the limit's component is small or nothing is uncertain; and otherwise by simulation."""
        problem, paired = self.problem, cache(partial(self._paired, best, count))
        small = np.count_nonzero(problem.gain) <= GAINS.most_members
        groups = cache(lambda: [np.flatnonzero(problem.gain)] if small else components(problem))
        for other, row in raised:
            members = problem.sizes[[row]].tocoo().col
            narrow = np.count_nonzero(problem.useful[members]) <= GAINS.most_members
            own = next((group for group in (groups() if narrow else ()) if np.isin(members, group).any()), None)
            if own is not None and len(own) <= GAINS.most_members and (small or (other.useful == problem.useful).all()):
                before, after = (best_value(problem, own, each.limits.capacity) for each in (problem, other))
                yield Estimate(after - before)
            elif best.proved_optimal and (gain := self._by_best_sets(best, other)):
                yield gain
            elif not (problem.p % 1).any():  # two heuristics would differ by luck, which no run shows
                return
            else:
                yield paired()(other)

    def _by_best_sets(self, best: Candidate, other: Problem) -> Estimate | None:
        """The optimum with the limit raised lies between the set that was found and its bound."""
        if len(other) > GAINS.largest_mip or best.policy.order is None:
            return None
        found = exact.without_adapting(SequentialContext(other, self.seed, self.effort), GAINS.mip_nodes)
        if found is None or found.value is None or best.value is None:
            return None
        least = max(found.value, best.value)
        return Estimate((least + found.bound) / 2 - best.value, max(0.0, found.bound - least) / 2)

    def _paired(self, best: Candidate, count: int) -> Callable[[Problem], Estimate]:
        """Where the best policy is too slow for so many runs, or cannot be made again, a quicker one stands in."""
        each = self.budget(GAINS.seconds) / (count + 1)
        if len(self.problem) <= GAINS.most_replanned and best.name in OPTIMISED:
            return self._replanning(best, count)
        if best.again and best.policy.cost * GAINS.fewest_runs <= each:
            return self.paired(best, best.again, each)
        base = adaptive.yardstick(self, best, each / GAINS.fewest_runs)
        assert base.again is not None
        gain = self.paired(base, base.again, each)
        return (
            gain if base.policy.order is None or best.policy.order is not None else lambda other: _loosely(gain(other))
        )

    def _replanning(self, best: Candidate, count: int) -> Callable[[Problem], Estimate]:
        """Among few elements, one more of a limit can call for quite another plan, so each is planned from the start.

        Those plans get less work, and so the problem itself is planned again with as little. What that loses shows how
        far the true gain may be from theirs, and goes into the error with the luck of planning.
        """
        each = 1e9 * GAINS.seconds.at(self.work) / (count + 2)  # in full, as a small problem's runs are noisier

        def again(other: Problem) -> Candidate:
            quick = SequentialContext(other, self.seed, self.effort, work=self.work * GAINS.replanning_share)
            listed = order.build(quick)
            return quick.best([listed, adaptive.yardstick(quick, listed, each / GAINS.replanned_runs)], each / 2)

        base = again(self.problem)
        gain, lost = self.paired(base, again, each), self.paired(base, lambda _: best, each)(self.problem)
        doubt = math.sqrt(max(0.0, lost.value**2 - lost.stderr**2) + (GAINS.replanning_luck * self.lp_bound) ** 2)
        return lambda other: _loosely(gain(other), doubt)


def _loosely(gain: Estimate, doubt: float = 0.0) -> Estimate:
    """A stand-in's gain, with an error that allows for its not being the plan."""
    return replace(gain, stderr=math.hypot(gain.stderr, doubt, GAINS.stand_in_error * gain.value))
