"""Upper bounds on the value of any policy, each with the dual that proves it."""

from stochprobe.bounds.program import Program, Relaxation
from stochprobe.bounds.relax import relax

__all__ = ["Program", "Relaxation", "relax"]
