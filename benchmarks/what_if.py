"""What five settings cost beside one plan, and how their gains compare with planning again from scratch."""

import math
import time

import numpy as np

import stochprobe as sp
from benchmarks.common import log, print_table

MOST_ERRORS = 3
SEASON = {"slots": 100, "waves": 3, "risk": 0.05}
USUAL = {"risk": [0.01, 0.1], "slots": [110], "waves": [2, 4]}
CASES = {
    "Three waves at a risk": (SEASON, USUAL),
    "One wave at a risk": (SEASON | {"waves": 1}, {"risk": [0.01, 0.1, 0.2], "slots": [90, 110]}),
    "In order, with melt": (SEASON | {"in_order": "rank", "melt": 0.08}, USUAL),
    "Other assumptions": (SEASON | {"melt": 0.08, "swing": 0.3}, {"melt": [0.04, 0.15], "swing": [0, 0.15, 0.5]}),
    "Queues, quotas and a budget": (
        SEASON | {"in_order": "rank", "within": "team", "quotas": {"team": 24}, "budgets": {"aid": 220}},
        {"budgets": {"aid": [180, 260]}, "quotas": {"team": [20, 28]}, "risk": [0.1]},
    ),
    "At a cost": (
        {"slots": 100, "waves": 3, "over_cost": 20},
        {"over_cost": [12, 60], "slots": [110], "waves": [2, 4]},
    ),
    "Firm limits": ({"slots": 100, "waves": 3}, {"slots": [90, 110], "waves": [2, 4], "risk": [0.05]}),
    "One at a time": ({"slots": 100, "max_offers": 250}, {"slots": [90, 110], "max_offers": [200, 225, 300]}),
}


def people(count=1000):
    random = np.random.default_rng(0)
    weight = random.uniform(1, 10, count).round(2)
    p = (random.beta(4, 4, count) * (1.15 - weight / 20)).clip(0.02, 0.98).round(3)
    rank = (random.normal(0, 1, count) - weight).argsort().argsort() + 1
    return {"p": p, "weight": weight, "rank": rank, "team": random.choice(5, count), "aid": random.choice(6, count)}


def cpu_seconds(function, *arguments, **keywords):
    start = time.process_time()
    result = function(*arguments, **keywords)
    return time.process_time() - start, result


def errors_off(table, options, plan, row):
    """The plan from scratch is measured on other outcomes, and so its own error counts too."""
    name, _, column = row.option.partition(":")
    again = sp.offers(table, **options | {name: {column: row.setting} if column else row.setting})
    after, before = (each.simulate(300, seed=1).numbers("weight") for each in (again, plan))
    noise = math.hypot(row.stderr, (after - before).std(ddof=1) / math.sqrt(len(after)))
    return (row.gain - (after - before).mean()) / noise


def main():
    table, rows = people(), []
    for name, (options, settings) in CASES.items():
        sp.offers(people(40), **options)  # which loads the kernels
        once, plan = cpu_seconds(sp.offers, table, **options)
        five, tried = cpu_seconds(plan.what_if, **settings)
        off = [errors_off(table, options, plan, row) for row in tried]
        log(
            name,
            *(
                f"{row.option}={row.setting}: {row.gain:.2f} ± {row.stderr:.2f}, off {z:.1f};"
                for row, z in zip(tried, off, strict=True)
            ),
        )
        worst = max(map(abs, off))
        met = five <= 3 * once and worst <= MOST_ERRORS
        rows.append((name, f"{once:.1f} s", f"{five / once:.1f}", f"{worst:.1f}", "yes" if met else "NO"))
    print_table(
        (
            "1,000 people",
            "One plan",
            "Five settings, in plans (target 3)",
            f"Most errors off (target {MOST_ERRORS})",
            "Met",
        ),
        rows,
    )


if __name__ == "__main__":
    main()
