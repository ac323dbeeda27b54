"""What every engine builds on: the `Context` that measures and races policies, lists, and the paper's algorithms."""

from stochprobe.policies.context import Candidate, Context, Guarantee

__all__ = ["Candidate", "Context", "Guarantee"]
