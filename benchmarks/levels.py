"""Seasons in which each person has several levels, and the effect of a level as a history tells it."""

import numpy as np

from benchmarks import level_effect
from benchmarks.common import print_table
from benchmarks.families import REGIMES
from benchmarks.office import apart, in_order, of_proofs, of_small, of_tuned, print_large, references, seasons, solving
from benchmarks.office_families import aid, aid_in_order, generate, sale
from stochprobe import warm_up


def main():
    print_table(("Work", "Target", "Measured"), [*plan_rows(), *level_effect.rows()])


def plan_rows():
    warm_up.main()
    small, large = references(levels=True)
    plans = [plan for _, plan in large] + [
        solving(generate(family, regime, people, 3), family.__name__, regime)[1]
        for family, people in ((aid, 1000), (aid_in_order, 1000), (sale, 400))
        for regime in REGIMES
    ]
    kept = [_kept(plan.problem, waves) for plan in plans for waves in seasons(plan, 5)]
    yield of_small(small)
    yield of_tuned(large)
    yield f"{len(kept)} runs", "never two offers to a person, nor anyone passed", f"in {len(kept) - sum(kept)}"
    yield of_proofs(plans, "0.93 each, 0.97 on average")
    ratios = [
        np.divide(*(solving(generate(family, regime, 1000, 3, levels=count), count, "levels")[0] for count in (5, 1)))
        for family in (aid, sale)
        for regime in REGIMES
    ]
    seconds, size = apart("benchmarks.levels")
    measured = (
        f"{np.median(ratios):.1f} times at the median, {max(ratios):.1f} at most; {size:.2f} GB ({seconds:.0f} s)"
    )
    yield "1,000 people at 5 levels; 50,000", "three times one level; under 2 GB", measured


def _kept(problem, waves):
    people = problem.table.texts(problem.one_of)[problem.positions(each for wave in waves for each in wave)]
    return len(set(people)) == len(people) and (not problem.in_order or in_order(problem, waves))


if __name__ == "__main__":
    print_large(aid, levels=5)
