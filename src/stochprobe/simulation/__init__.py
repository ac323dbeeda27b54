"""Runs a policy on drawn outcomes, and estimates its value."""

from stochprobe.simulation.estimate import Estimate, enumerate_value, estimate, simulate
from stochprobe.simulation.policy import Policy, Steps
from stochprobe.simulation.streams import Stream, run_keys
from stochprobe.simulation.tally import Tally

__all__ = ["Estimate", "Policy", "Steps", "Stream", "Tally", "enumerate_value", "estimate", "run_keys", "simulate"]
