"""Adaptive policies for elements that come in groups of alternatives, of which one may be probed."""

from stochprobe.policies.context import Candidate, Context


def candidates(context: Context) -> list[Candidate]:
    return []
