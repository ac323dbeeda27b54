"""What a policy can expect, and which policies a plan is shown beside."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from stochprobe.arrays import Floats, Keys
from stochprobe.model import Problem
from stochprobe.planning.endings import Endings, Spread
from stochprobe.policies import Candidate, Context
from stochprobe.policies.sorts import OFFICE_RULES, sort_keys
from stochprobe.simulation import Estimate, Policy, Stream, run_keys
from stochprobe.tuning import ByEffort

_SAMPLE_NANOSECONDS, _MOST_SAMPLED = 1e9, 4000


@dataclass(frozen=True, eq=False)
class Prospect:
    """What a policy can expect: its `value` with that figure's `stderr`, and how its runs end.

    Example:
        >>> plan = sp.solve(sp.Problem({"p": [0.5] * 3}, [sp.Cardinality(1, over_risk=0.1)], waves=1))
        >>> rule = plan.rivals["yield-rule"]
        >>> rule.chosen.expected, rule.weight.value, rule.chance_over.value
        (1.0, 1.0, 0.25)
    """

    value: float
    stderr: float
    runs: int
    _policy: Policy = field(repr=False)
    _seed: int = field(repr=False)
    _simulated: Endings | None = field(repr=False)
    _values: Floats | None = field(default=None, repr=False)

    @property
    def chosen(self) -> Spread:
        """The number of successes."""
        return self.forecast.chosen

    @property
    def weight(self) -> Estimate:
        """Of the successes, before any costs."""
        return self.forecast.weight if self._policy.problem.penalties else Estimate(self.value, self.stderr, self.runs)

    @property
    def weights(self) -> Floats:
        """For each simulated run behind `weight`, a figure whose mean is that."""
        return self.forecast.weights if self._policy.problem.penalties or self._values is None else self._values

    @property
    def chance_over(self) -> Estimate:
        """The greatest chance, among the limits, of ending over."""
        risks = [risk for risk in self.forecast.risks if not risk.short] if self._policy.problem.penalties else []
        return max((Estimate(risk.chance, risk.stderr) for risk in risks), key=lambda it: it.value, default=Estimate(0))

    @cached_property
    def forecast(self) -> Endings:
        policy = self._policy
        if forecast := self._simulated or Endings.exact(policy):
            return forecast
        return Endings.of(policy, policy.simulate(sample_keys(policy, self._seed), 0 * policy.problem.p))

    def to_dict(self) -> dict[str, float]:
        figures = {"value": self.value, "stderr": self.stderr}
        if not self._policy.problem.penalties:
            return figures
        return figures | {
            "expected_chosen": self.chosen.expected,
            "weight": self.weight.value,
            "chance_over": float(self.chance_over.value),
        }

    def under(self, bound: float) -> "Prospect":
        return replace(self, value=Estimate(self.value, self.stderr).under(bound).value)


def measured(context: Context, candidate: Candidate, seconds: float | ByEffort, runs: int | None = None) -> Prospect:
    """Exactly if that can be done, and otherwise on outcomes that played no part in choosing the policy."""
    policy = candidate.policy
    if (value := context.exact_value(candidate)) is not None:
        return Prospect(value, 0.0, 0, policy, context.seed, None)
    tally = context.simulate(candidate, Stream.MEASURE, runs or policy.affordable_runs(context.budget(seconds)))
    found = context.estimate(candidate, tally)
    endings = Endings.of(policy, tally)
    return Prospect(found.value, found.stderr, found.runs, policy, context.seed, endings, tally.values())


def sample_keys(policy: Policy, seed: int) -> Keys:
    """Enough runs to show how outcomes are spread."""
    return run_keys(seed, Stream.MEASURE, min(_MOST_SAMPLED, policy.affordable_runs(_SAMPLE_NANOSECONDS)))


def rival_names(problem: Problem) -> list[str]:
    """What people do today: an office's rules where there are waves or costs, and otherwise a plain sort."""
    return list(OFFICE_RULES if problem.waves or problem.penalties else sort_keys(problem))
