"""The quick default, side by side with the release before it had one.

That comes from git, unless `STOCHPROBE_RELEASE` names its `src` folder.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import stochprobe as sp
from benchmarks import scale
from benchmarks.common import log, print_table, timed
from benchmarks.families import FAMILIES, generate, matching, quotas
from benchmarks.speed_jobs import problem_of
from benchmarks.wave_families import SEASONS
from stochprobe.bounds import Program

RELEASE = "f0f22c9"
ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
NOISE = 2.0  # standard errors

CASES = [
    *({"family": family.__name__} for family in FAMILIES),
    *({"family": family.__name__, "waves": waves} for family, waves in SEASONS),
    {"family": "admissions", "waves": 3, "swing": 0.3},
    *({"family": sale, "regime": "prices", "size": 100} for sale in ("units", "matching")),
    {"family": "regions", "regime": "prices"},
]
RISKS = [
    {"family": family, "regime": regime, "waves": waves, "risk": 0.05, "swing": swing}
    for family, regime, waves in (("admissions", "trade-off", 1), ("admissions", "equal weights", 3))
    for swing in (None, 0.3)
]
THOROUGH = [{"family": "matching"}, {"family": "programmes", "waves": 3}]
SMALL = [
    *({"family": "budgets", "size": size} for size in (16, 17, 20)),
    *({"family": "programmes", "waves": 3, "size": size, "risk": 0.05} for size in (10, 11, 14, 16)),
]
SEASON = (
    *("offers", EXAMPLES / "applicants.csv", "--history", EXAMPLES / "past-applicants.csv", "--outcome", "enrolled"),
    *("--cohort", "year", "--slots", "60", "--waves", "3", "--risk", "5%"),
)


class Version:
    """A process of its own that plans with the package in `source`."""

    def __init__(self, source, cache, stack):
        self._environment = os.environ | {"PYTHONPATH": f"{source}{os.pathsep}{ROOT}", "XDG_CACHE_HOME": str(cache)}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": self._environment}
        self._process = stack.enter_context(subprocess.Popen([sys.executable, "-m", "benchmarks.speed_jobs"], **pipes))

    def __call__(self, name, **arguments):
        print(json.dumps([name, arguments]), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def plan(self, case, workers=1, **options):
        return self("plan", case=case, workers=workers, **options)

    def command(self, *arguments):
        """Its seconds, and its JSON."""
        words = [sys.executable, "-m", "stochprobe", *map(str, arguments), "--json"]
        seconds, run = timed(lambda: subprocess.run(words, env=self._environment, capture_output=True, check=True))
        return seconds, json.loads(run.stdout)


def main():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        source = os.environ.get("STOCHPROBE_RELEASE") or _checked_out(folder)
        pairs = [[Version(each, folder, stack) for each in (source, ROOT / "src")] for _ in range(2)]
        old, new = pairs[0]
        with ThreadPoolExecutor(2) as pool:  # each version is timed in CPU seconds, beside the same load
            halves = pool.map(_compared, pairs, [(CASES + RISKS)[0::2], (CASES + RISKS)[1::2]])
            found = {json.dumps(case): figures for half in halves for case, *figures in half}
        plans, risks = ([found[json.dumps(case)] for case in cases] for cases in (CASES, RISKS))
        rows = [
            *_of_plans(plans),
            _of_risks(risks),
            _of_campaigns(old, new),
            _of_small(new, plans),
            _of_season(old, new),
        ]
        rows += [*_of_large(old, new, folder), _of_thorough(old, new), _of_time_limits()]
    print_table(("Work", "Target", "Measured"), rows)


def _checked_out(folder):
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder / "src"


def _compared(versions, cases):
    """Each case's old plan, its quick plan, and that plan measured again on as many runs as the old one had."""
    old, new, found = *versions, []
    for case in cases:
        for version in versions:  # which compiles
            version.plan(case | {"size": min(120, case.get("size", 120))}, time_limit=0.6)
        before, quick = old.plan(case), new.plan(case)
        found.append((case, before, quick, new.plan(case, runs=min(before["runs"], 12 * quick["runs"]) or None)))
        log(case, f"{before['cpu'] / quick['cpu']:.1f} times", *(json.dumps(each) for each in found[-1][1:]))
    return found


def _of_plans(plans):
    speed = [old["cpu"] / quick["cpu"] for old, quick, _ in plans]
    shares = np.array([again["value"] / old["value"] for old, _, again in plans])
    noise = NOISE * np.array([np.hypot(old["stderr"], again["stderr"]) / old["value"] for old, _, again in plans])
    lower = np.mean([old["ratio"] - quick["ratio"] for old, quick, _ in plans])
    seconds = np.median([quick["cpu"] for _, quick, _ in plans])
    yield (
        f"1,000 elements, {len(plans)} cases, CPU time",
        "a tenth each, a twentieth at the median",
        f"1/{min(speed):.1f} at worst, {sum(np.less(speed, 10))} above a tenth; "
        f"1/{np.median(speed):.1f} ({seconds:.1f} s)",
    )
    yield (
        "The same plans",
        "99.5% of the value each, 99.8% on average; ratio 0.015 lower",
        f"{shares.min():.2%} at worst, {sum(shares + noise < 0.995)} clearly under; "
        f"{shares.mean():.2%}; {lower:.3f} lower",
    )


def _of_risks(risks):
    overs = ", ".join(f"{again['over']:.1%}" + " (at the least cost)" * again["least"] for *_, again in risks)
    speed = min(old["cpu"] / quick["cpu"] for old, quick, _ in risks)
    return (
        "A 5% risk, without and with swing",
        "over in 3% to 5%; a tenth of the time",
        f"{overs}; 1/{speed:.1f} at worst",
    )


def _of_campaigns(old, new):
    before, now = old("campaign"), new("campaign")
    shares = (f"1/{before[key] / now[key]:.1f} ({now[key]:.1f} s)" for key in ("wave", "forecast"))
    return "A campaign of 1,000: the next wave; the forecast", "a tenth of the time", "; ".join(shares)


def _of_small(new, plans):
    found = [min((new.plan(case) for _ in range(2)), key=lambda each: each["cpu"]) for case in SMALL]
    exact = [each["policy"] == "exact" for each, case in zip(found, SMALL, strict=True) if case["size"] in (16, 10)][:2]
    slowest = max(each["cpu"] for each in found if each["policy"] != "exact")
    usual = np.median([quick["cpu"] for _, quick, _ in plans])
    measured = f"{'optimal' if all(exact) else 'NOT optimal'}; at most {slowest / usual:.2f} of the median at 1,000"
    return "16 elements, or 10 in waves; a little larger", "optimal; never slower than 1,000", measured


def _of_season(old, new):
    now, before = min(new.command(*SEASON)[0] for _ in range(2)), old.command(*SEASON)[0]
    return "The README's season, as a whole command", "a third of the time", f"1/{before / now:.1f} ({now:.1f} s)"


def _of_large(old, new, folder):
    for family in (matching, quotas):
        problem = generate(family, "trade-off", scale.LARGE)
        path = scale.written(problem, folder / family.__name__)
        highs = scale.best_of_highs(Program.of(problem, problem.useful))[0]
        seconds, plan = min((new.command("solve", path) for _ in range(2)), key=lambda each: each[0])
        lower = old.command("solve", path)[1]["certified_ratio"] - plan["certified_ratio"]
        target = "sooner than HiGHS's LP; ratio 0.015 lower"
        yield (
            f"100,000 elements, {family.__name__}",
            target,
            f"{seconds:.1f} s against {highs:.1f} s; {lower:.3f} lower",
        )


def _of_thorough(old, new):
    found = []
    for case in THOROUGH:
        before, one, two = old.plan(case), *(new.plan(case, workers, effort="thorough") for workers in (1, 2))
        found.append((one["value"] / before["value"], one["cpu"] / before["cpu"], one["wall"] / two["wall"]))
    value, cpu, threads = (
        " and ".join(map(shown.format, own))
        for shown, own in zip(("{:.2%}", "{:.2f}", "{:.2f}"), zip(*found, strict=True), strict=True)
    )
    measured = f"{value} of the value, in {cpu} of the time; {threads} times"
    return "`thorough`, a matching and waves", "no worse, no slower; 1.6 times on two threads", measured


def _of_time_limits():
    table, history = (sp.read_table(EXAMPLES / name) for name in ("applicants.csv", "past-applicants.csv"))
    season = {"outcome": "enrolled", "cohort": "year", "slots": 60, "waves": 3, "risk": 0.05}
    jobs = {
        "one at a time": (sp.solve, problem_of("deadlines"), {}),
        "16 elements": (sp.solve, problem_of("offers", size=16), {}),
        "a risk in waves": (sp.solve, problem_of("programmes", waves=3, risk=0.05, swing=0.3), {}),
        "`compare`": (sp.compare, problem_of("quotas"), {}),
        "prices": (sp.price, problem_of("regions", "prices"), {}),
        "a history": (sp.offers, table, {"history": history, **season}),
        "a backtest": (sp.backtest, history, season),
        "kidney": (sp.kidney, sp.load_pool(EXAMPLES / "pool.csv"), {}),
        "kidney over time": (sp.kidney_over_time, sp.load_pool(EXAMPLES / "programme.json"), {}),
    }
    shares = {}
    for name, (function, given, options) in jobs.items():
        function(given, **options, time_limit=0.5)  # start-up
        began = time.perf_counter()
        function(given, **options, time_limit=2, effort="thorough")
        shares[name] = (time.perf_counter() - began) / 2
    worst = max(shares, key=shares.get)
    return (
        f"A time limit of 2 s, {len(jobs)} kinds of plan",
        "within 1.2 times",
        f"at most {shares[worst]:.2f} ({worst})",
    )
