"""Processes, the policies that play them in rounds, and the one estimator of what a policy earns."""

from stochprobe.simulation.estimate import Estimate, simulate
from stochprobe.simulation.probing import Known, Policy, Probing, SequentialPolicy, Steps
from stochprobe.simulation.process import Process, RoundPolicy, measure
from stochprobe.simulation.streams import Stream, run_keys
from stochprobe.simulation.tally import Tally
from stochprobe.simulation.walk import enumerate_value

__all__ = [
    "Estimate",
    "Known",
    "Policy",
    "Probing",
    "Process",
    "RoundPolicy",
    "SequentialPolicy",
    "Steps",
    "Stream",
    "Tally",
    "enumerate_value",
    "measure",
    "run_keys",
    "simulate",
]
