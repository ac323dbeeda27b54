"""Chooses each probe from the outcomes so far."""

from dataclasses import replace

from stochprobe.policies import menus, order
from stochprobe.policies.context import Candidate, Context


def build(context: Context) -> Candidate:
    return context.best([*menus.candidates(context), replace(order.build(context), name="adaptive")])
