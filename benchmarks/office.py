"""Seasons in an office's order, with melt: whether the order is kept, how near the best, at what risk, how quick."""

import csv
import resource
import subprocess
import sys
import time

import numpy as np
from scipy.stats import binom

import stochprobe as sp
from benchmarks.common import SHARED, log, print_table
from benchmarks.families import REGIMES
from benchmarks.office_families import event, faculties, generate, merit
from stochprobe import warm_up
from stochprobe.planning.endings import Endings
from stochprobe.simulation import Stream, run_keys

NOISE = 3
"""Standard errors of the difference."""
SEASONS = [(merit, 1000, 1), (merit, 1000, 3), (faculties, 1000, 3), (event, 400, 4)]


def main():
    warm_up.main()
    small, large = references(levels=False)
    plans = {
        (family, waves, regime): solving(generate(family, regime, people, waves), family.__name__, waves, regime)
        for family, people, waves in SEASONS
        for regime in REGIMES
    }
    every = [plan for _, plan in plans.values()] + [plan for _, plan in large]
    shares = [plan.value / float(row["optimum"]) for row, plan in large if row["optimum"]]
    shares += [plan.value / _optimum(plan.problem) for key, (_, plan) in plans.items() if key[0] is merit]
    rows = [
        _of_the_order([plan.problem for plan in every[::3]]),
        of_small(small),
        (f"One queue under one count, {len(shares)} cases", "99.9% of the optimum", f"{min(shares):.4%} at worst"),
        of_tuned(large),
        of_proofs(every, "0.95 each, 0.98 on average"),
        _of_risks(),
        _of_time(plans),
    ]
    print_table(("Work", "Target", "Measured"), rows)


def references(levels):
    """The shared cases with levels, or without: each small one's error, and each large one's row and plan."""
    folder, small, large = SHARED / "office", [], []
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()) if folder.is_dir() else []:
        if bool((problem := sp.load(folder / row["file"])).one_of) != levels:
            continue
        if row["tuned"]:
            large.append((row, solving(problem, row["file"])[1]))
        else:
            small.append(abs(sp.solve(problem).value - float(row["optimum"])))
    return small, large


def solving(problem, *name):
    """Processor seconds, and the plan."""
    start = time.process_time()
    plan = sp.solve(problem, workers=1)
    seconds = time.process_time() - start
    log(*name, plan.policy, f"{plan.value:.2f} ± {plan.stderr:.2f}, {plan.certified_ratio:.3f}, {seconds:.2f} s")
    return seconds, plan


def of_small(errors):
    return f"8 rows, {len(errors)} reference cases", "the optimum", f"within {max(errors, default=0):.0e}"


def of_tuned(large):
    leads = [plan.value / float(row["tuned"]) - 1 for row, plan in large]
    level = sum(
        plan.value >= float(row["tuned"]) - NOISE * np.hypot(plan.stderr, float(row["tuned_stderr"]))
        for row, plan in large
    )
    measured = f"{level} of {len(large)}; {min(leads, default=0):+.1%} to {max(leads, default=0):+.1%}"
    return "The large reference cases", "at or above `tuned`, within noise", measured


def of_proofs(plans, target):
    ratios = [plan.certified_ratio for plan in plans if not plan.problem.swing]
    return f"`certified_ratio`, no swing, {len(ratios)} cases", target, f"{min(ratios):.3f}; {np.mean(ratios):.3f}"


def seasons(plan, count):
    """The ids of each wave in so many runs, with answers at the table's chances."""
    random, p = np.random.default_rng(0), dict(zip(plan.problem.ids, plan.problem.p, strict=True))
    for _ in range(count):
        run, waves = plan.start(), []
        while wave := run.next_wave():
            waves.append(wave)
            for each in wave:
                run.record(each, random.random() < p[each])
        yield waves


def in_order(problem, waves):
    """Read from the table alone. These families have only soft limits, so nobody has an excuse."""
    cells = {name: problem.table.texts(name) for name in problem.table.columns}
    queue = cells.get(problem.in_order.get("within"), np.zeros(len(problem)))
    person, place = cells.get(problem.one_of, problem.ids), cells["place"].astype(float)
    queued, asked = ~np.isin(person, problem.must), np.zeros(len(problem), bool)
    for wave in waves:
        asked |= np.isin(person, person[np.isin(problem.ids, wave)])
        for own in (queue == name for name in set(queue)):
            if place[own & ~asked].min(initial=np.inf) < place[own & asked & queued].max(initial=0):
                return False
    return set(problem.must) <= set(person[np.isin(problem.ids, waves[0])])


def _of_the_order(problems):
    policies = ["auto", "adaptive", "order", "safe-list", "yield-rule", "by-weight", "greedy"]
    kept = [
        in_order(problem, waves)
        for problem in problems
        for plan in sp.compare(problem, policies, runs=8)
        for waves in seasons(plan, 5)
    ]
    return f"{len(kept)} runs of {len(policies)} policies", "nobody is passed over", f"in {len(kept) - sum(kept)}"


def _optimum(problem, most=260):
    """The plain program over (wave, depth, yeses), with nothing left out. Past `most` yeses the cost is linear."""
    order, (limit,) = np.argsort(problem.table.numbers("place")), problem.inner
    stay, counts = 1 - problem.melt, np.arange(most + 1)
    p, gain = problem.p[order], (problem.p * problem.weight * stay)[order]
    stop = -limit.over_cost * binom.pmf(counts, counts[:, None], stay) @ (counts - limit.limit).clip(0)
    value = np.tile(stop, (len(p) + 1, 1))
    for _ in range(problem.waves):
        ends = value.copy()  # for each end of the wave, the worth of getting there from the depth in hand
        for depth in reversed(range(len(p))):
            later = ends[depth + 1 :]
            later += gain[depth] + p[depth] * np.diff(later, append=later[:, -1:] - limit.over_cost * stay)
            value[depth] = np.maximum(stop, later.max(axis=0))
    return value[0, 0]


def _of_risks():
    risky = [(merit, 1000, 1), (merit, 1000, 3), (faculties, 1000, 3), (event, 400, 4), (merit, 1000, 2)]
    overs, least = [], 0
    for (family, people, waves), regime in zip(
        risky, ("trade-off", "equal weights", "trade-off", "near-sure", "heavy tail"), strict=True
    ):
        for swing in (None, 0.3):
            problem = generate(family, regime, people, waves, swing=swing, risk=0.05)
            policy = (plan := solving(problem, "risk", family.__name__, regime, swing)[1])._policy
            keys = run_keys(1, Stream.RUN, int(min(100_000, 2e9 / policy.cost)))
            worst = max(Endings.of(policy, policy.simulate(keys, 0 * problem.p)).risks, key=lambda risk: risk.chance)
            log(f"over in {worst.chance:.2%} ± {worst.stderr:.2%}, where it said {plan.chance_over:.2%}")
            if worst.cost == problem.weight.max() and worst.chance < 0.05:
                least += 1
            else:
                overs.append(worst.chance)
    measured = f"{min(overs):.1%} to {max(overs):.1%} in {len(overs)}; less in {least} at the least cost"
    return "A 5% risk with melt, with and without swing", "over in 3% to 5%", measured


def _of_time(plans):
    ratios = [
        seconds / solving(generate(family, regime, 1000, waves, free=True), "no order", family.__name__, regime)[0]
        for (family, waves, regime), (seconds, plan) in plans.items()
        if len(plan.problem) == 1000
    ]
    seconds, size = apart("benchmarks.office")
    measured = f"{np.median(ratios):.1f} times at the median, {max(ratios):.1f} at most; "
    measured += f"{seconds / plans[faculties, 3, 'trade-off'][0]:.1f} times, {size:.2f} GB"
    return "Time at 1,000; 50,000 in 40 queues", "twice a plan with no order; ten times that, under 2 GB", measured


def apart(module):
    """The seconds and gigabytes of its large case, in a process of its own."""
    done = subprocess.run([sys.executable, "-m", module], capture_output=True, text=True, check=True)
    return map(float, done.stdout.split())


def print_large(family, **shape):
    sp.solve(generate(family, "trade-off", 16_000, 3, **shape), time_limit=2)  # which loads the kernels
    seconds = solving(generate(family, "trade-off", 50_000, 3, **shape))[0]
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)


if __name__ == "__main__":
    print_large(faculties, count=40)
