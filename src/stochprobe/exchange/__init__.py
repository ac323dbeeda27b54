"""Kidney exchange, in rounds that learn: a failed arc is gone, and a passed arc is sure.

Exchanges that share an arc fail together, which the probing model does not allow. Disjoint ones are independent, so
each round is a packing problem for the core.
"""

from stochprobe.exchange.over_time.planning import KidneyReplay, kidney_over_time
from stochprobe.exchange.planning import KidneyPlan, kidney
from stochprobe.exchange.pool import Pool

__all__ = ["KidneyPlan", "KidneyReplay", "Pool", "kidney", "kidney_over_time"]
