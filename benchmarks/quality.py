"""How near the best the policies are, in every family and regime, and how quick `adaptive` is."""

import csv
from typing import NamedTuple

import numpy as np

import stochprobe as sp
from benchmarks.common import SHARED, log, print_table, timed
from benchmarks.families import FAMILIES, REGIMES, ROW_FAMILIES, generate
from benchmarks.resolve import Resolve
from stochprobe.engines.sequential.engine import SequentialEngine
from stochprobe.simulation import Estimate, Stream, run_keys

NOISE = 3
"""Standard errors of the difference."""


class Result(NamedTuple):
    group: str
    family: str
    elements: int
    ratio: float
    over_sort: float
    over_resolve: float
    level: bool
    """Whether it is at or above both, within noise."""
    seconds: float
    speed_up: float


def main():
    references = [
        (folder, row)
        for folder in (SHARED / "cases", SHARED / "data/tables")
        if folder.is_dir()
        for row in csv.DictReader((folder / "expected.csv").read_text().splitlines())
    ]
    small = [generate(family, regime, 12) for family in FAMILIES for regime in REGIMES]
    small += [sp.load(folder / row["file"]) for folder, row in references if row.get("optimum")]
    shares = np.array([_shares_of_optimum(problem) for problem in small])
    sp.solve(generate(FAMILIES[0], "rare", 20))  # compile before any timing

    results = [
        _measure(regime, family.__name__, generate(family, regime, elements))
        for elements in (100, 1000)
        for regime in REGIMES
        for family in ROW_FAMILIES
    ]
    results += [
        _measure("reference", row["file"].split("-1")[0].removesuffix(".json"), sp.load(folder / row["file"]), row)
        for folder, row in references
        if row["resolve"]
    ]
    _print_targets(shares, results)
    _print_details(results)
    others = [family for family in FAMILIES if family not in ROW_FAMILIES]
    print("`certified_ratio` at 1,000 elements for the other families, on which re-solving is not run:\n")
    rows = [
        (
            family.__name__,
            *(
                f"{sp.solve(generate(family, regime, 1000), effort='thorough').certified_ratio:.3f}"
                for regime in REGIMES
            ),
        )
        for family in others
    ]
    print_table(("Family", *REGIMES), rows)


def _shares_of_optimum(problem):
    best, *others = (
        sp.solve(problem, policy, effort="thorough").value for policy in ("exact", "auto", "adaptive", "order")
    )
    return np.array(others) / best


def _measure(group, family, problem, reference=None):
    seconds, plan = timed(lambda: sp.solve(problem, effort="thorough"))
    runs = 300 if len(problem) <= 100 else 3 if reference else 24
    keys, success_cost, resolver = (
        run_keys(0, Stream.MEASURE, runs),
        SequentialEngine(problem).success_cost,
        Resolve(problem),
    )
    speed_up = np.nan
    if len(problem) == 1000 or not reference:
        resolving, tally = timed(resolver.simulate, keys, success_cost)
        resolve, sort = resolver.process.estimate(tally), max(plan.rivals.values(), key=lambda sort: sort.value)
        if plan.order is None:
            speed_up = resolving / timed(plan._policy.simulate, keys, success_cost, repeats=2)[0]
    if reference:
        resolve, sort = (
            Estimate(float(reference[key]), float(reference[f"{key}_stderr"])) for key in ("resolve", "best_sort")
        )
    level = all(
        plan.value >= other.value - NOISE * np.hypot(plan.stderr, other.stderr) - 1e-9 for other in (sort, resolve)
    )
    gains = plan.value / sort.value - 1, plan.value / resolve.value - 1
    result = Result(group, family, len(problem), plan.certified_ratio, *gains, level, seconds, speed_up)
    log(*(f"{figure:.4g}" if isinstance(figure, float) else figure for figure in result), plan.policy)
    return result


def _print_targets(shares, results):
    large = [result for result in results if result.elements == 1000]
    ratios, speed_ups = [result.ratio for result in large], [result.speed_up for result in large]
    matchings = [result.ratio for result in large if result.family == "matching"]
    mean, worst = shares.mean(axis=0), shares.min(axis=0)
    rows = [
        (f"12 elements, `auto`, share of the optimum, {len(shares)} cases", "100%", f"worst {worst[0]:.2%}"),
        ("12 elements, `adaptive`", "mean 99.5%", f"mean {mean[1]:.2%}, worst {worst[1]:.1%}"),
        ("12 elements, `order`", "mean 99%", f"mean {mean[2]:.2%}, worst {worst[2]:.1%}"),
        (
            "`auto` at or above the best sort and re-solving, within noise",
            "every case",
            f"{sum(result.level for result in results)} of {len(results)}",
        ),
        (
            f"`certified_ratio` at 1,000 elements, {len(large)} cases of rows",
            "each 0.93, mean 0.97",
            f"worst {min(ratios):.3f}, mean {np.mean(ratios):.3f}",
        ),
        ("The same, matchings", "toward 0.95", f"{min(matchings):.3f} to {max(matchings):.3f}"),
        (
            "An adaptive run at 1,000 elements, against re-solving",
            "20 times faster",
            "median {:.0f} times, from {:.0f} to {:.0f}".format(*np.nanquantile(speed_ups, [0.5, 0, 1])),
        ),
        ("Default `solve` at 1,000 elements", "about 10 s", f"median {np.median([r.seconds for r in large]):.1f} s"),
    ]
    print_table(("Measure", "Target", "Measured"), rows)


def _print_details(results):
    groups = list(dict.fromkeys(result.group for result in results))
    large = {(result.family, result.group): result for result in results if result.elements == 1000}
    print("`certified_ratio` at 1,000 elements, and in brackets the gain over re-solving:\n")
    cells = {key: f"{result.ratio:.3f} ({result.over_resolve:+.1%})" for key, result in large.items()}
    names = [family.__name__ for family in ROW_FAMILIES]
    print_table(("Family", *groups), [(name, *(cells[name, group] for group in groups)) for name in names])
    tables = [
        (
            table.family,
            f"{table.elements:,}",
            f"{table.ratio:.3f}",
            f"{table.over_sort:+.1%}",
            f"{table.over_resolve:+.1%}",
        )
        for table in results
        if table.family not in names
    ]
    print_table(("Real table", "Elements", "`certified_ratio`", "Over the best sort", "Over re-solving"), tables)
