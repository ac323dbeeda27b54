"""The figures of a plan that chooses each person's level."""

import math
from collections.abc import Callable

from stochprobe.planning.figures import PlanFigures
from stochprobe.planning.summary.waves import chance_of, usually
from stochprobe.presentation.summary import Figure
from stochprobe.wording import number


def figures(plan: PlanFigures, about: Callable[[float, float], str]) -> list[Figure]:
    """`about` writes an expected amount."""
    if (spent := plan.spending) is None:
        return []
    mostly = usually(spent.low, spent.high)
    shown = [Figure(f"Expected {spent.column}", about(spent.expected, spent.stderr), "in all", mostly)]
    if spent.budget is not None and len(plan.risks) > 1:  # otherwise it is the plan's own chance of going over
        chance = chance_of(spent.chance_over, spent.chance_stderr) if spent.chance_over else ("none", "")
        shown.append(Figure("Chance of overspending", *chance, f"the budget of {spent.budget:,.12g}"))
    if best := plan.one_level:
        lead, noise = plan.value - best.value, math.hypot(plan.stderr, best.stderr)
        if abs(lead) <= 2 * noise + 1e-9 * abs(best.value):
            earns = "about as much"
        else:
            by = f"{abs(lead) / plan.value:.1%}" if min(plan.value, best.value) > 0 else number(abs(lead), noise)
            earns = f"{by} {'less' if lead > 0 else 'more'}"
        note = f"at the best such {spent.column}, {best.level:,.12g}"
        shown.append(Figure("One level for all earns", earns, "", note))
    return shown
