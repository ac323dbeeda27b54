"""From a problem to a measured plan, and from a plan to a run."""

from stochprobe.planning.plan import Plan
from stochprobe.planning.run import Run
from stochprobe.planning.solve import POLICIES, compare, solve

__all__ = ["POLICIES", "Plan", "Run", "compare", "solve"]
