"""A policy with its measured value and its proof."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from stochprobe.arguments import suggesting
from stochprobe.arrays import Floats
from stochprobe.constraints.checks import whole
from stochprobe.effort import Effort, available_cores
from stochprobe.errors import InputError
from stochprobe.model import Problem
from stochprobe.model.swing import shifted
from stochprobe.model.words import Words
from stochprobe.options import MOST_RUNS
from stochprobe.planning import levels
from stochprobe.planning.audit import Group, audit
from stochprobe.planning.cutoffs import Cutoff, as_sent, cutoffs
from stochprobe.planning.endings import Endings, Risk, Spread
from stochprobe.planning.limits import BindingLimit
from stochprobe.planning.measuring import Prospect, sample_keys
from stochprobe.planning.run import Run, run_key
from stochprobe.policies import Candidate, Context
from stochprobe.presentation.result import Result
from stochprobe.simulation import Estimate, Policy, Stream, Tally
from stochprobe.simulation.streams import normal
from stochprobe.table import Table

_FIRST_PROBES = 10
_FIGURES = ("policy", "value", "stderr", "lp_bound", "upper_bound", "certified_ratio", "guarantee", "guarantee_reason")


@suggesting
@dataclass(frozen=True, eq=False, kw_only=True)
class PlanFigures(Result):
    """All of a `Plan` but its summary and its frame."""

    problem: Problem = field(repr=False)
    policy: str
    """The name of the policy that runs; for `auto`, the one that it picked."""
    value: float
    """The expected worth: the chosen weight, less any costs of going over or falling short."""
    stderr: float
    """The standard error of `value`; 0 where it is exact."""
    runs: int
    """The number of simulated runs behind `value`; 0 where it is exact."""
    lp_bound: float
    """The paper's LP, or in waves the wave LP; or a bound just above it."""
    upper_bound: float
    """No policy can expect more."""
    guarantee: float | None
    """The share of the optimum that a theorem promises for this policy on this problem."""
    guarantee_reason: str = field(repr=False)
    """The theorem and why it applies, or the condition that fails."""
    binding_limits: tuple[BindingLimit, ...] = field(repr=False)
    """The limits that hold the value back, by falling gain."""
    cut_short: bool = field(repr=False)
    """Whether a time limit or Ctrl-C ended the planning."""
    wave_gain: Estimate | None = field(repr=False)
    """What one more wave would add to `value`, with its `stderr`; None unless the waves are limited."""
    order_cost: Estimate | None = field(repr=False)
    """What a plan free of `in_order` would earn beyond this one, with its `stderr`; None without an order."""
    seed: int = field(repr=False)
    """The seed that it was planned with."""
    effort: str = field(repr=False)
    """Either "quick" or "thorough"."""
    rivals: Mapping[str, Prospect] = field(repr=False)
    """What people do today, on the same outcomes: the plain sorts, or with waves or costs an office's two rules."""
    _candidate: Candidate = field(repr=False)
    _measured: Prospect = field(repr=False)
    _asked: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The `policy`, `b` and `y` that `solve` was given."""
    words: Words = field(repr=False)
    """What its application calls things, and the user's own table."""

    def start(self, seed: int = 0) -> Run:
        """A new run. `seed` matters only to a policy that tosses coins."""
        return Run(self._policy, run_key(seed))

    def simulate(self, runs: int, seed: int = 0) -> Table:
        """A row for each run: its `worth`, its `weight` before any costs, and how many were `probed` and `chosen`.

        With one seed, all plans of a problem meet the same outcomes, so their rows can be compared one by one. None
        of those outcomes played a part in planning.

        Example:
            >>> plan = sp.solve(sp.Problem({"p": [0.5, 1], "weight": [4, 1]}, [sp.Cardinality(1)]))
            >>> plan.simulate(100).to_pandas().drop_duplicates().sort_values("worth", ignore_index=True)
               worth  weight  probed  chosen
            0    1.0     1.0       2       1
            1    4.0     4.0       1       1
        """
        if whole("runs", runs, least=1) > MOST_RUNS:
            raise InputError(f"runs must be at most {MOST_RUNS:,}, not {runs}")
        context = Context(self.problem, whole("seed", seed), Effort(available_cores()))
        context.success_cost = np.zeros(len(self.problem))  # which spares an LP
        tally = context.simulate(self._candidate, Stream.SHOW, int(runs))
        counts = {"probed": tally.tries.astype(np.int64), "chosen": tally.ends[:, 0].astype(np.int64)}
        columns = {"worth": tally.worth, "weight": Endings.of(self._policy, tally).weights, **counts}
        return Table(columns, np.arange(1, len(tally.worth) + 1))

    @property
    def first_wave(self) -> list[str]:
        """The ids to send now. Without waves, that is one."""
        return self.start(self.seed).next_wave()

    @property
    def cutoffs(self) -> tuple[Cutoff, ...]:
        """For each queue of `in_order`: its `queue`, the `offers` of the first wave, and the `last` id among them."""
        return cutoffs(self.problem, self.problem.positions(self.first_wave)) if self.problem.office.order else ()

    @property
    def expected_chosen(self) -> float:
        """The expected number of successes; under melt, of those who stay."""
        return self.chosen.expected

    @property
    def expected_accepted(self) -> float:
        """The expected number of yeses, before melt."""
        return self._forecast.accepted.value

    @property
    def chosen(self) -> Spread:
        """The number of successes: `expected`, its `stderr`, and a 90% range from `low` to `high`."""
        return self._forecast.chosen

    @property
    def risks(self) -> tuple[Risk, ...]:
        """For each soft limit and each minimum: its `cost`, its `load` and the `chance` of missing it."""
        return self._forecast.risks if self.problem.penalties else ()

    @property
    def chance_over(self) -> float:
        """The greatest chance, among the limits, of ending over; 0 where all are hard."""
        return float(self._measured.chance_over.value)

    @property
    def first_probes(self) -> list[str]:
        """Up to ten ids: the probes that `start` makes, given the plan's own seed, while every answer is no."""
        run = self.start(self.seed)
        while len(run.probed) < _FIRST_PROBES and (element := run.next()) is not None:
            run.record(element, False)
        return run.probed

    @property
    def order(self) -> list[str] | None:
        """The ids to try in turn, skipping any that no longer fits; None unless the policy is such a list."""
        order = self._policy.order
        return None if order is None else list(self.problem.ids[order])

    @cached_property
    def audit(self) -> dict[str, list[Group]]:
        """For each column given as `audit`, each `group`: its `rows`, mean `p`, chance to be `offered` and `stderr`."""
        words = self.words
        return audit(self._policy, self.seed, words.table, words.audit) if words.table is not None else {}

    @cached_property
    def spending(self) -> levels.Spending | None:
        """With levels: their `expected` total, from `low` to `high`, and its `chance_over` any `budget`."""
        return levels.spending(self._policy, self.risks, self.seed)

    @cached_property
    def one_level(self) -> levels.OneLevel | None:
        """With levels: the best `level` for everybody alike, and that plan's `value`. Asking plans again."""
        return None if self.cut_short else levels.one_level(self.problem, self.seed)

    def sheet(self) -> Table | None:
        """The user's own rows to follow by hand: the first wave, or without waves the plan's list, if it is one.

        A list leaves out the rows that could never be tried, so that it starts where the plan does.
        """
        problem = self.problem
        if problem.waves:
            rows = as_sent(problem, problem.positions(self.first_wave))
        elif self.order is None:
            return None
        else:
            rows = problem.positions(filter(set(problem.after({}).ids).__contains__, self.order))
        return (problem.table if self.words.table is None else self.words.table).take(rows)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {name: getattr(self, name) for name in _FIGURES} | {
            "runs": self.runs,
            "effort": self.effort,
            "cut_short": self.cut_short,
            "elements": len(self.problem),
            "first_probes": self.first_probes,
            "binding_limits": [limit.to_dict() for limit in self.binding_limits],
            "gap": self.gap,
            "first_wave": self.first_wave,
            "expected_chosen": self.expected_chosen,
            "expected_accepted": self.expected_accepted,
            "chosen": self.chosen._asdict(),
            "cutoffs": [cutoff._asdict() for cutoff in self.cutoffs],
            "order_cost": self.order_cost and {"value": self.order_cost.value, "stderr": self.order_cost.stderr},
            "chance_over": self.chance_over,
            "over_cost": max((each.cost for each in self.problem.penalties if not each.short), default=None),
            "risks": [risk.to_dict() for risk in self.risks],
            "audit": {header: [group._asdict() for group in groups] for header, groups in self.audit.items()},
            "learnt": self.words.origin.to_dict() if self.words.origin else None,
            "rivals": {name: rival.to_dict() for name, rival in self.rivals.items()},
            "swing": self.problem.swing,
            "spending": self.spending and self.spending._asdict(),
            "one_level": self.one_level and self.one_level._asdict(),
            "wave_gain": self.wave_gain and {"gain": self.wave_gain.value, "stderr": self.wave_gain.stderr},
        }

    @property
    def _policy(self) -> Policy:
        return self._candidate.policy

    @property
    def _forecast(self) -> Endings:
        return self._measured.forecast

    @cached_property
    def _sample(self) -> Tally:
        """Simulated runs, for showing the spread of outcomes."""
        return Tally.joined([tally for tally, _ in self._seasons])

    @cached_property
    def _chances(self) -> tuple[Floats, Floats]:
        """For each element, the chance that it is probed, and that it is chosen."""
        runs, yeses = len(self._sample.worth), np.sum([tally.probed * p for tally, p in self._seasons], axis=0)
        return self._sample.probed / runs, yeses * self.problem.office.stay / runs

    @cached_property
    def _seasons(self) -> list[tuple[Tally, Floats]]:
        """Runs in batches of like swing, each with its mean chances: who is probed goes with how the season runs."""
        problem = self.problem
        keys = sample_keys(self._policy, self.seed)
        shifts = problem.swing * np.array([normal(key) if problem.swing else 0.0 for key in keys])
        seasons = []
        for batch in np.array_split(np.argsort(shifts, kind="stable"), min(40, len(keys)) if problem.swing else 1):
            p = np.mean([shifted(problem.p, shift) for shift in shifts[batch]], axis=0) if problem.swing else problem.p
            seasons.append((self._policy.simulate(keys[batch], np.zeros(len(problem))), p))
        problem.check_oracles()
        return seasons
