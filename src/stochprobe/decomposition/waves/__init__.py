"""Bounds for waves that know of variance: each row's own problem is solved apart, for its shares of the gains."""

from stochprobe.decomposition.waves.office import office_bound
from stochprobe.decomposition.waves.shares import tightened

__all__ = ["office_bound", "tightened"]
