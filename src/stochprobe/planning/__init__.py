"""From a problem to a measured plan, and from a plan to a run."""

from stochprobe.engines import POLICIES
from stochprobe.planning.alternative import Alternative
from stochprobe.planning.changes import varied
from stochprobe.planning.cutoffs import as_sent
from stochprobe.planning.plan import Plan
from stochprobe.planning.run import Run
from stochprobe.planning.solving import compare, solve
from stochprobe.planning.what_if import WhatIf, alternatives, compared
from stochprobe.policies.own import PolicyState

__all__ = [
    "POLICIES",
    "Alternative",
    "Plan",
    "PolicyState",
    "Run",
    "WhatIf",
    "alternatives",
    "as_sent",
    "compare",
    "compared",
    "solve",
    "varied",
]
