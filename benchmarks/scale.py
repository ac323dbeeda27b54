"""Speed and memory on large problems, as ratios within one run."""

import compileall
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import stochprobe
from benchmarks.common import log, print_table, timed
from benchmarks.families import generate, matching, quotas
from stochprobe.arrays import falling
from stochprobe.bounds import Program
from stochprobe.effort import Effort, available_cores
from stochprobe.files.problems import document_of
from stochprobe.files.tables import write_table
from stochprobe.policies.scan import FixedOrder
from stochprobe.simulation import Stream, run_keys, simulate
from stochprobe.solvers.first_order import solve_first_order
from stochprobe.solvers.highs import Solver

LARGE, HUGE = 100_000, 1_000_000
TARGETS = {
    "The LP to a proved gap of 1%, against HiGHS's best method": "20 times faster",
    "The whole default `solve` from a CSV, against HiGHS's LP alone": "faster, on the matching",
    "Its `certified_ratio`": "0.92, on the matching",
    "From 100,000 to 1,000,000 elements, time": "at most 12 times",
    "At 1,000,000 elements, peak memory and `certified_ratio`": "under 2 GB",
    "Simulating a fixed order, against plain Python": "100 times faster",
    "The same on two threads, against one": "1.7 times faster",
    "A 12-element `solve` with a warm cache, against importing its dependencies": "at most 2.5 times",
}


def main():
    compileall.compile_dir(Path(stochprobe.__file__).parent, quiet=1)  # as an install does
    with tempfile.TemporaryDirectory() as folder:
        columns = [_measure(family, Path(folder)) for family in (matching, quotas)]
    print_table(("Measure", "Target", "Matching", "Quotas"), zip(TARGETS, TARGETS.values(), *columns, strict=True))


def _measure(family, folder):
    problem = generate(family, "trade-off", LARGE)
    program = Program.of(problem, problem.useful)
    first_order = timed(solve_first_order, program, Effort(available_cores()), 0.01, repeats=3)[0]
    highs, method = best_of_highs(program)
    python, one, two = _simulation_seconds(problem)
    files = {n: written(generate(family, "trade-off", n), folder / str(n)) for n in (12, 30_000, LARGE, HUGE)}
    _command(files[30_000])  # compile
    small = min(_command(files[12])[0] for _ in range(4))
    imports = min(_process("-c", "import click, highspy, numba, numpy, scipy.sparse")[0] for _ in range(4))
    (large, _, large_plan), (huge, memory, huge_plan) = _command(files[LARGE]), _command(files[HUGE])
    figures = [
        f"{highs / first_order:.0f} times ({first_order:.2f} s; {method} {highs:.1f} s)",
        f"{large:.1f} s against {highs:.1f} s",
        f"{large_plan['certified_ratio']:.3f}",
        f"{huge / large:.1f} times ({huge:.0f} s)",
        f"{memory / 1e9:.2f} GB; {huge_plan['certified_ratio']:.3f}",
        f"{python / one:.0f} times ({one / LARGE * 1e9:.1f} ns an element)",
        f"{one / two:.2f} times",
        f"{small / imports:.1f} times ({small:.2f} s)",
    ]
    log(family.__name__, *figures)
    return figures


def best_of_highs(program):
    """Each method gets only as long as the best so far took. None is made to cross over to a vertex."""
    best = 120.0, "none"
    for method in ("ipx", "pdlp", "simplex"):
        solver = Solver(program, Effort(ends=time.monotonic() + best[0]))
        solver.set(
            solver=method, run_crossover="off", primal_feasibility_tolerance=1e-7, dual_feasibility_tolerance=1e-7
        )
        seconds, optimal = timed(solver.run)
        log(method, f"{seconds:.1f} s", "" if optimal else "(stopped)")
        if optimal:
            best = min(best, (seconds, method))
    return best


def _simulation_seconds(problem):
    """A run by falling weight: in plain Python, compiled, and compiled on two threads."""
    policy, limits = FixedOrder(problem, falling(problem.weight)), problem.limits
    entries = list(zip(limits.row.tolist(), limits.size.tolist(), strict=True))
    listed = [
        (float(limits.p[e]), float(limits.weight[e]), entries[limits.start[e] : limits.start[e + 1]])
        for e in policy.order
    ]

    def plain_python():
        room, total = limits.capacity.tolist(), 0.0
        for p, weight, rows in listed:
            for row, size in rows:
                if size > room[row]:
                    break
            else:
                active = random.random() < p
                total += weight * active
                for row, size in rows:
                    if active or row < limits.outer_rows:
                        room[row] -= size
        return total

    keys, play = run_keys(0, Stream.MEASURE, 2048), partial(policy.simulate, success_cost=np.zeros(len(problem)))
    compiled = (timed(simulate, play, policy.cost, keys, Effort(n), "", repeats=3)[0] / len(keys) for n in (1, 2))
    return timed(plain_python, repeats=3)[0], *compiled


def written(problem, stem):
    write_table(stem.with_suffix(".csv"), problem.table)
    constraints = document_of(type(problem)([], problem.inner, problem.outer))
    stem.with_suffix(".json").write_text(json.dumps(constraints | {"elements": f"{stem.name}.csv"}))
    return stem.with_suffix(".json")


def _command(path):
    seconds, memory, output = _process("-m", "stochprobe", "solve", path, "--effort", "thorough", "--json")
    return seconds, memory, json.loads(output)


def _process(*arguments):
    """Seconds, peak bytes and standard output. A small process in between keeps this one's memory out of the peak."""
    start = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-S", "-c", _WATCHER, *arguments], capture_output=True, text=True, check=True
    )
    peak = int(result.stderr.split()[-1]) * (1 if os.uname().sysname == "Darwin" else 1024)
    return time.perf_counter() - start, peak, result.stdout


_WATCHER = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.executable, [sys.executable, *sys.argv[1:]]), 0)
print(usage.ru_maxrss, file=sys.stderr)
sys.exit(bool(status))
"""
