"""What the policies for one problem in the paper's model share."""

from functools import cached_property

from stochprobe.decomposition import Decomposition, decompose
from stochprobe.policies import Candidate, Context
from stochprobe.solvers import relax
from stochprobe.tuning import DECOMPOSING_SECONDS, SCHEDULE


class SequentialContext(Context):
    @cached_property
    def decomposition(self) -> Decomposition:
        problem, relaxation = self.problem, self.relaxation.thinned(len(self.problem.limits.capacity))
        deadline = problem.deadline if problem.has_deadlines else None
        return decompose(
            relaxation, self.effort, self.budget(DECOMPOSING_SECONDS), deadline, self.budget(SCHEDULE.seconds)
        )

    @cached_property
    def lp_bound(self) -> float:
        """The paper's LP, which takes a fraction even of an element that cannot fit."""
        problem, bound = self.problem, self.relaxation.bound
        if problem.useful[problem.gain > 0].all():
            return bound
        return max(bound, relax(problem, self.effort, allowed=problem.gain > 0).bound)

    def bound(self, *candidates: Candidate) -> float:
        """The least of the LP's bound, the decomposition's, and what the candidates proved."""
        proved = [candidate.bound for candidate in candidates]
        if any(candidate.proved_optimal for candidate in candidates):
            return min(proved)
        return min(self.relaxation.bound, self.decomposition.bound, *proved)
