"""Whether what a limit is said to cost agrees with planning again from scratch."""

import time

import numpy as np

import stochprobe as sp
from benchmarks import wave_families
from benchmarks.common import log, print_table
from benchmarks.families import FAMILIES, REGIMES, generate
from stochprobe.planning import gains
from stochprobe.planning.building import prepared
from stochprobe.planning.settings import planning
from stochprobe.simulation import Stream

ELEMENTS = 250


def main():
    regimes = list(REGIMES)
    problems = {}
    for number, family in enumerate(FAMILIES):
        regime = regimes[number % len(regimes)]
        problems[f"{family.__name__}, {regime}"] = generate(family, regime, ELEMENTS)
    for family in wave_families.FAMILIES:
        problems[f"{family.__name__}, 2 waves"] = wave_families.generate(family, "trade-off", ELEMENTS, 2)
    sp.solve(generate(FAMILIES[0], "rare", 20))  # compile before any timing
    rows, shares = [], []
    for name, problem in problems.items():
        start = time.process_time()
        plan = sp.solve(problem, effort="thorough")
        whole = time.process_time() - start
        before, measuring = _values(problem, timing=True)
        shares.append(measuring / (whole - measuring))
        said = [
            (limit.name, limit.step_gain, limit.stderr, _raised(problem, limit)) for limit in plan.binding_limits[:2]
        ]
        if gain := plan.wave_gain:
            said.append(("one more wave", gain.value, gain.stderr, problem.replace(waves=problem.waves + 1)))
        for label, gain, stderr, raised in said:
            after = _values(raised)[0]
            differences = after[: len(before)] - before[: len(after)]
            again, error = differences.mean(), differences.std() / np.sqrt(len(differences))
            agrees = abs(gain - again) <= max(2 * np.hypot(stderr, error), abs(again) / 5)
            rows.append(
                (name, label, f"{gain:.3f} ± {stderr:.3f}", f"{again:.3f} ± {error:.3f}", "yes" if agrees else "NO")
            )
            log(*rows[-1])
    print_table(("Problem", "Limit", "Measured gain", "Planning again", "Within 2 errors, or a fifth"), rows)
    print(f"{sum(row[-1] == 'yes' for row in rows)} of {len(rows)} agree.", end=" ")
    print(
        f"Measuring adds {np.median(shares):.0%} to the time of `solve` at the median, and {max(shares):.0%} at most."
    )


def _raised(problem, limit):
    return problem.with_limit(limit.key, limit.limit + limit.step)


def _values(problem, timing=False):
    """The default plan's runs, on outcomes that the gains did not see; and the time that measuring those takes."""
    with planning(problem, 0, {"effort": "thorough"}) as context:
        context, candidate = prepared(context, "auto")
        start = time.process_time()
        if timing:
            gains.measured_gains(context, candidate)
        seconds = time.process_time() - start
        return context.simulate(candidate, Stream.RUN, candidate.policy.affordable_runs(2e9)).values(), seconds
