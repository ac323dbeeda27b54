"""The figures of one other setting, measured against the plan's own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stochprobe.arguments import suggesting
from stochprobe.arrays import Floats
from stochprobe.planning.cutoffs import Cutoff, as_sent, cutoffs
from stochprobe.planning.measuring import Prospect
from stochprobe.planning.risk import overrun
from stochprobe.planning.run import Run, run_key
from stochprobe.simulation import Estimate
from stochprobe.simulation.estimate import Z, estimate

_KEYS = ("option", "setting", "offers", "expected_chosen", "chance_over", "weight", "gain", "stderr")
_MATTERS = 0.02  # of the greatest weight: a smaller difference between two runs is taken for rounding


@suggesting
@dataclass(frozen=True)
class Alternative:
    """The plan with one `option` at another `setting`. Its figures are None if no plan can have that setting.

    Example:
        >>> plan = sp.offers({"p": [0.5] * 4}, slots=1, waves=1)
        >>> (two,) = plan.what_if(slots=2)
        >>> two.offers, two.expected_chosen, two.gain
        (2, 1.0, 0.5)
    """

    option: str
    setting: float | None
    offers: int | None = None
    """The size of its first wave."""
    expected_chosen: float | None = None
    chance_over: float | None = None
    weight: float | None = None
    """The expected weight, before any costs."""
    gain: float | None = None
    """That weight, less the plan's own."""
    stderr: float | None = None
    """Of the gain."""
    unmet: str | None = None
    """Why the setting cannot be met, if it cannot."""
    cut_short: bool = field(default=False, repr=False)
    """Whether a time limit or Ctrl-C ended its planning."""
    first_wave: list[str] = field(default_factory=list, repr=False)
    cutoffs: tuple[Cutoff, ...] = field(default=(), repr=False)
    _prospect: Prospect | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        figures = {key: getattr(self, key) for key in (*_KEYS, "unmet", "cut_short")}
        return figures | {"cutoffs": [each._asdict() for each in self.cutoffs]}


def alternative(option: str, setting: float | None, found: Prospect, own: Prospect, policy: str | None) -> Alternative:
    """Pending offers are not counted in its first wave. Given the `policy`'s name, it is held to the risks."""
    problem = found._policy.problem
    wave = problem.positions(Run(found._policy, run_key(found._seed)).next_wave())
    wave, gain = as_sent(problem, wave[~problem.pending[wave]]), _beyond(found, own, _weight)
    risks = found.forecast.risks if problem.penalties else ()
    never = any(risk.short and risk.chance > 1 - 1e-9 for risk in risks)
    count = _weight if (problem.weight == 1).all() else _count  # which has less noise, where they are the same
    return Alternative(
        option,
        setting,
        len(wave),
        count(own)[0].value + _beyond(found, own, count).value,
        float(found.chance_over.value),
        float(own.weight.value + gain.value),
        float(gain.value),
        float(gain.stderr),
        (policy and overrun(problem, risks, policy)) or ("a minimum is never reached" if never else None),
        first_wave=problem.ids[wave].tolist(),
        cutoffs=cutoffs(problem, wave),
        _prospect=found,
    )


def _weight(prospect: Prospect) -> tuple[Estimate, Floats]:
    weight = prospect.weight
    return weight, prospect.weights if weight.stderr else np.empty(0)


def _count(prospect: Prospect) -> tuple[Estimate, Floats]:
    return Estimate(*prospect.chosen[:2]), prospect.forecast.ends[:, 0]


def _beyond(found: Prospect, own: Prospect, figure: Callable[[Prospect], tuple[Estimate, Floats]]) -> Estimate:
    """Run by run where both were simulated: they met the same outcomes, so most of their noise cancels."""
    if found is own:
        return Estimate(0.0)
    (after, afters), (before, befores) = figure(found), figure(own)
    if not (after.stderr and before.stderr):
        return Estimate(after.value - before.value, math.hypot(after.stderr, before.stderr))
    differences = afters[: len(befores)] - befores[: len(afters)]
    # The setting may matter in runs so rare that few were drawn, by as much as a success is worth.
    stake = np.array([found._policy.problem.weight.max(initial=0)])
    unseen = max(0.0, Z**2 - np.count_nonzero(np.abs(differences) > _MATTERS * stake))
    return estimate(differences, stake, np.array([unseen]))
