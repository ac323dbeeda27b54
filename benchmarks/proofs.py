"""Where the proofs are weakest: how the gap divides between policy and bound, on sizes where the optimum is known."""

from itertools import product

import numpy as np

import stochprobe as sp
from benchmarks import wave_families
from benchmarks.common import print_table
from benchmarks.families import REGIMES, deadlines, generate, matching, packing, tree_flow
from stochprobe.engines.sequential import adaptive, exact
from stochprobe.engines.sequential.engine import SequentialEngine

ELEMENTS, SEEDS = 16, 2
SWINGS = 0.3, 0.5, 1.0


def main():
    rows = []
    for family in (deadlines, packing, matching, tree_flow):
        shares = np.array([_split(generate(family, regime, ELEMENTS, s)) for regime in REGIMES for s in range(SEEDS)])
        rows.append((family.__name__, *(f"{each.mean():.1%}, worst {each.min():.1%}" for each in shares.T)))
    print(f"{ELEMENTS} elements, planned and bounded as a large problem is; {len(shares)} cases of each family.\n")
    print_table(("Family", "`adaptive`, of the optimum", "The optimum, of the bound"), rows)
    under_swing()


def under_swing():
    """Under swing no bound knows of each element's own variance, which matters most where the places are few."""
    rows = []
    for places, waves in product((3, 10), (1, 3)):
        ratios = [[_certified(regime, places, waves, swing) for regime in REGIMES] for swing in SWINGS]
        rows.append((places, waves, *(f"{np.mean(each):.2f}, worst {min(each):.2f}" for each in ratios)))
    print("\n`certified_ratio` at a 5% risk, with ten applicants a place: the mean of the five regimes.\n")
    print_table(("Places", "Waves", *(f"Swing {swing}" for swing in SWINGS)), rows)


def _certified(regime, places, waves, swing):
    problem = wave_families.generate(wave_families.admissions, regime, 10 * places, waves, swing=swing, risk=0.05)
    return sp.solve(problem).certified_ratio


def _split(problem):
    context = SequentialEngine(problem)
    optimum = exact.build(context).value
    return context.measure(adaptive.build(context), 40_000).value / optimum, optimum / context.bound()
