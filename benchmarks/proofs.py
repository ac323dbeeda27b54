"""Where the proofs are weakest: how the gap divides between policy and bound, on sizes where the optimum is known."""

import numpy as np

from benchmarks.common import print_table
from benchmarks.families import REGIMES, deadlines, generate, matching, packing, tree_flow
from stochprobe.engines.sequential import adaptive, exact
from stochprobe.engines.sequential.engine import SequentialEngine

ELEMENTS, SEEDS = 16, 2


def main():
    rows = []
    for family in (deadlines, packing, matching, tree_flow):
        shares = np.array([_split(generate(family, regime, ELEMENTS, s)) for regime in REGIMES for s in range(SEEDS)])
        rows.append((family.__name__, *(f"{each.mean():.1%}, worst {each.min():.1%}" for each in shares.T)))
    print(f"{ELEMENTS} elements, planned and bounded as a large problem is; {len(shares)} cases of each family.\n")
    print_table(("Family", "`adaptive`, of the optimum", "The optimum, of the bound"), rows)


def _split(problem):
    context = SequentialEngine(problem)
    optimum = exact.build(context).value
    return context.measure(adaptive.build(context), 40_000).value / optimum, optimum / context.bound()
