"""The policies, one to a file, and the table that names them."""

from collections.abc import Callable

from stochprobe.policies import adaptive, deadline_greedy, exact, iterative_rounding, order, rounding, sorts
from stochprobe.policies.context import Candidate, Context, Guarantee

BUILDERS: dict[str, Callable[[Context], Candidate]] = {
    "exact": exact.build,
    "adaptive": adaptive.build,
    "order": order.build,
    "greedy": sorts.greedy,
    "deadline-greedy": deadline_greedy.build,
    "rounding": rounding.build,
    "iterative-rounding": iterative_rounding.build,
    "by-weight": sorts.by_weight,
    "by-expected-weight": sorts.by_expected_weight,
    "given-order": sorts.given_order,
}

SORTS = ("greedy", "by-weight", "by-expected-weight", "given-order")

__all__ = ["BUILDERS", "SORTS", "Candidate", "Context", "Guarantee"]
