"""Kidney exchange, in rounds that learn: a failed arc is gone, and a passed arc is sure.

Exchanges that share an arc fail together, which the probing model does not allow. Disjoint ones are independent, so
each round is a packing problem for the core.
"""

from stochprobe.applications.kidney.plan import KidneyPlan
from stochprobe.applications.kidney.planning import kidney
from stochprobe.applications.kidney.pool import Pool

__all__ = ["KidneyPlan", "Pool", "kidney"]
