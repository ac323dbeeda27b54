"""Seasons in waves: how near the best, how far ahead of the rivals, how well a risk is kept, and how quick."""

import csv
import resource
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np

import stochprobe as sp
from benchmarks import families
from benchmarks.common import SHARED, log, print_table
from benchmarks.families import REGIMES
from benchmarks.wave_families import FAMILIES, SEASONS, admissions, generate, programmes, reviewers
from benchmarks.wave_resolve import WaveResolve
from stochprobe.engines import engine_for
from stochprobe.planning.endings import Endings
from stochprobe.simulation import Estimate, Stream, run_keys

NOISE = 3
"""Standard errors of the difference."""
RIVALS = ("safe_list", "yield_rule", "resolve")


class Result(NamedTuple):
    season: str
    group: str
    ratio: float
    lead: float
    """Over the best rival."""
    level: bool
    seconds: float


def main():
    folder = SHARED / "waves"
    references = list(csv.DictReader((folder / "expected.csv").read_text().splitlines())) if folder.is_dir() else []
    small = [(sp.load(folder / row["file"]), float(row["optimum"])) for row in references if row["optimum"]]
    errors = [abs(sp.solve(problem).value - optimum) for problem, optimum in small]
    small += [(generate(f, regime, 8, waves), None) for f in FAMILIES for regime in REGIMES for waves in (1, 2, 3)]
    shares = np.array([_share_of_optimum(problem) for problem, _ in small])
    shares = shares[~np.isnan(shares)]
    log("8 elements", shares.mean(), shares.min(), max(errors, default=0))

    results = [
        _measure(
            row["file"].replace("-1000-w", ", ").removesuffix(".json"), "reference", sp.load(folder / row["file"]), row
        )
        for row in references
        if row["resolve"]
    ]
    results += [
        _measure(f"{family.__name__}, {waves}", regime, generate(family, regime, 1000, waves))
        for regime in REGIMES
        for family, waves in SEASONS
    ]
    risks = _risks()
    usual = np.median([_solving(families.generate(f, "trade-off", 1000))[0] for f in families.ROW_FAMILIES[:3]])
    large = subprocess.run([sys.executable, "-m", "benchmarks.waves"], capture_output=True, text=True, check=True)
    _print(errors, shares, results, risks, usual, *map(float, large.stdout.split()))


def _risks():
    risky = [(admissions, 1), (admissions, 3), (programmes, 3), (admissions, 2), (reviewers, 1)]
    return [
        _risk_kept(generate(family, regime, 1000, waves, swing=swing, risk=0.05))
        for (family, waves), regime in zip(risky, REGIMES, strict=True)
        for swing in (None, 0.3)
    ]


def _solving(problem):
    """Processor seconds, summed over the threads."""
    start = time.process_time()
    plan = sp.solve(problem, effort="thorough")
    return time.process_time() - start, plan


def _share_of_optimum(problem):
    """A share of a loss means nothing, so both are counted from the worth of doing nothing."""
    context = engine_for(problem)
    nothing = context.process.worth(context.process.start())
    best, ours = (context.exact_value(context.build(name)) - nothing for name in ("exact", "adaptive"))
    return ours / best if best > 1e-9 else np.nan


def _measure(season, group, problem, reference=None):
    seconds, plan = _solving(problem)
    if reference:
        rivals = [Estimate(float(reference[name]), float(reference[f"{name}_stderr"])) for name in RIVALS]
    else:
        rivals = [*plan.rivals.values(), _resolving(problem, plan)]
    level = all(plan.value >= each.value - NOISE * np.hypot(plan.stderr, each.stderr) - 1e-9 for each in rivals)
    result = Result(season, group, plan.certified_ratio, plan.value / max(e.value for e in rivals) - 1, level, seconds)
    log(*(f"{figure:.4g}" if isinstance(figure, float) else figure for figure in result), plan.policy)
    return result


def _resolving(problem, plan):
    """Its runs are slow, so it is measured by its difference from the plan, on common outcomes."""
    runs, free = 300 if problem.waves == 1 else 10, np.zeros(len(problem))

    def behind(policy, stream, runs):
        keys = run_keys(0, stream, runs)
        return plan._policy.play(keys, free).gain - policy.play(keys, free).gain

    rivals = [WaveResolve(problem, margin) for margin in ((0.0, 0.5, 1.2) if problem.penalties else (0.0,))]
    best = min(rivals, key=lambda rival: behind(rival, Stream.CHOOSE, runs).mean()) if problem.penalties else rivals[0]
    gaps = behind(best, Stream.MEASURE, 3 * runs)
    return Estimate(plan.value - gaps.mean(), gaps.std(ddof=1) / np.sqrt(len(gaps)))


def _risk_kept(problem):
    """The greatest chance of going over, in fresh runs; and whether its cost is the least allowed."""
    seconds, plan = _solving(problem)
    policy = plan._policy
    keys = run_keys(1, Stream.RUN, int(min(40_000, 5e9 / policy.cost)))
    risks = Endings.of(policy, policy.simulate(keys, np.zeros(len(problem)))).risks
    worst = max((risk for risk in risks if not risk.short), key=lambda risk: risk.chance)
    log("risk", problem.waves, problem.swing, f"{worst.chance:.4f} {worst.stderr:.4f} {worst.cost:.4g} {seconds:.1f}")
    return worst.chance, worst.cost == problem.weight.max(), seconds


def _print(errors, shares, results, risks, usual, large_seconds, large_bytes, large_ratio):
    ratios, leads = [r.ratio for r in results if "swing" not in r.season], [r.lead for r in results]
    chances, moved = [chance for chance, _, _ in risks], [chance for chance, least, _ in risks if not least]
    seconds = np.median([result.seconds for result in results])
    rows = [
        (f"8 elements, `auto` against {len(errors)} reference optima", "equal", f"within {max(errors, default=0):.0e}"),
        (
            f"8 elements, `adaptive`, {len(shares)} cases",
            "mean 99%",
            f"mean {shares.mean():.1%}, worst {shares.min():.1%}",
        ),
        (
            "At or above all three rivals, within noise",
            "every case",
            f"{sum(r.level for r in results)} of {len(leads)}",
        ),
        ("Above the best rival", "mean 2%", f"mean {np.mean(leads):.1%}, from {min(leads):.1%} to {max(leads):.1%}"),
        ("`certified_ratio`, no swing", "each 0.90, mean 0.95", f"worst {min(ratios):.3f}, mean {np.mean(ratios):.3f}"),
        (
            f"`over_risk: 0.05`, {len(risks)} cases, half with swing",
            "3% to 5%",
            f"at most {max(chances):.1%}; at least {min(moved):.1%} where the cost is above the least",
        ),
        (
            "Time at 1,000 elements, against the paper's model",
            "1",
            f"{seconds / usual:.2f}, and {np.median([s for _, _, s in risks]) / usual:.2f} with a risk",
        ),
        (
            "50,000 applicants in 40 programmes",
            "6 times that, 2 GB",
            f"{large_seconds / usual:.1f} times, {large_bytes / 1e9:.2f} GB, `certified_ratio` {large_ratio:.3f}",
        ),
    ]
    print_table(("Measure", "Target", "Measured"), rows)
    print("`certified_ratio` at 1,000 elements, and in brackets the gain over the best rival:\n")
    cells = {(result.season, result.group): f"{result.ratio:.3f} ({result.lead:+.1%})" for result in results}
    groups, seasons = (list(dict.fromkeys(key[part] for key in cells)) for part in (1, 0))
    rows = [(season, *(cells.get((season, group), "") for group in groups)) for season in seasons]
    print_table(("Family, waves", *groups), rows)


if __name__ == "__main__":  # the large case, in a process of its own for the sake of its peak memory
    sp.solve(generate(programmes, "trade-off", 40, 3))
    seconds, plan = _solving(generate(programmes, "trade-off", 50_000, 3, count=40))
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024, plan.certified_ratio)
