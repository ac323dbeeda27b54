"""A validated problem, and the state of a run of it."""

from stochprobe.model.problem import Problem

__all__ = ["Problem"]
