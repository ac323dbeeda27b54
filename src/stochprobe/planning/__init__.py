"""From a problem to a measured plan, and from a plan to a run."""

from stochprobe.engines import POLICIES
from stochprobe.planning.plan import Plan
from stochprobe.planning.run import Run
from stochprobe.planning.solving import compare, solve
from stochprobe.policies.own import PolicyState

__all__ = ["POLICIES", "Plan", "PolicyState", "Run", "compare", "solve"]
