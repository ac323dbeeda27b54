"""Contention resolution schemes: turn a random sample from a point of a polytope into an allowed set."""

from stochprobe.contention.builders import (
    any_order,
    compose,
    fixed_order,
    k_system,
    knapsack,
    optimal,
    sparse_packing,
    tree_flow,
)
from stochprobe.contention.scheme import Scheme, shortlist

__all__ = [
    "Scheme",
    "any_order",
    "compose",
    "fixed_order",
    "k_system",
    "knapsack",
    "optimal",
    "shortlist",
    "sparse_packing",
    "tree_flow",
]
