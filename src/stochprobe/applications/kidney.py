"""The released path to the names of `stochprobe.exchange`."""

from stochprobe.exchange import KidneyPlan, KidneyReplay, Pool, kidney, kidney_over_time

__all__ = ["KidneyPlan", "KidneyReplay", "Pool", "kidney", "kidney_over_time"]
