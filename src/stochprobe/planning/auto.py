"""The default: the best plan that the effort allows."""

from stochprobe.policies import BUILDERS, Candidate, Context
from stochprobe.policies.exact import TooLargeError


def build(context: Context) -> Candidate:
    try:
        return BUILDERS["exact"](context)
    except TooLargeError:
        return context.best([BUILDERS[name](context) for name in ("order", "adaptive")])
