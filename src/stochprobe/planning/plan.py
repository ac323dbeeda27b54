"""What `solve` returns."""

from collections.abc import Mapping
from typing import Any

from stochprobe.arguments import suggesting
from stochprobe.constraints.checks import mapping
from stochprobe.planning.figures import PlanFigures
from stochprobe.planning.frame import frame
from stochprobe.planning.summary.brief import briefed
from stochprobe.planning.summary.plan import summary
from stochprobe.planning.what_if import WhatIf, alternatives
from stochprobe.presentation.summary import Summary


@suggesting
class Plan(PlanFigures):
    """What `solve` returns: a policy, what it can expect, and how near the best that is. `start` carries it out.

    Example:
        >>> table = {"id": ["a", "b", "c"], "p": [0.5, 0.5, 0.5], "weight": [4, 3, 2]}
        >>> plan = sp.solve(sp.Problem(table, [sp.Cardinality(1, over_cost=4)], waves=1))
        >>> plan.first_wave, plan.value, plan.expected_chosen, plan.chance_over
        (['a', 'b'], 2.5, 1.0, 0.25)
    """

    def summary(self, full: bool = False) -> Summary:
        return briefed(self, summary(self, full), full)

    def what_if(self, named: Mapping[str, Any] | None = None, /, **settings: Any) -> WhatIf:
        """Plan again with one option changed at a time. All meet the same outcomes, so small differences are true.

        Args:
            named: Settings whose names are no identifiers, such as `{"places for team data": [2, 4]}`.
            settings: For an option that takes a number, or a limit's name, the values to try. Those for a column go
                in a mapping, as in `budgets={"aid": [150, 250]}`.

        Raises:
            InputError: For an unknown option or a bad value. A setting that cannot be met is a row that says so.

        Example:
            >>> plan = sp.offers({"p": [0.5] * 4}, slots=1, waves=1)
            >>> [(each.offers, each.chance_over, each.gain) for each in plan.what_if(risk=[0.3], slots=[3])]
            [(2, 0.25, 0.5), (3, 0.0, 1.0)]
        """
        return alternatives(self, {**mapping("the settings", named), **settings})

    def to_frame(self, library: str | None = None) -> Any:
        """The user's table, in its own order and with its own ids and index, and what the plan does with each row.

        It adds `rank` (from 1: a list's order, or else by the chance of being tried), `chance_tried`, `chance_chosen`
        and, with waves, `first_wave`. The chances are exact for up to about 16 elements, and else from simulated runs.

        Args:
            library: "pandas" or "polars". By default that of the frame that was given, or else one that is installed.

        Example:
            >>> plan = sp.solve(sp.Problem({"id": [7, 8], "p": [0.9, 0.5], "weight": [1, 3]}, [sp.Cardinality(1)]))
            >>> plan.to_frame()
               id    p  weight  rank  chance_tried  chance_chosen
            0   7  0.9       1     2           0.5           0.45
            1   8  0.5       3     1           1.0           0.50
        """
        return frame(self, library)
