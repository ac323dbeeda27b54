"""How time and memory grow: every constraint type in `solve` and `price`, each run in a process under a memory cap.

`python -m benchmarks.growth graphic linear` runs only the types named.
"""

import json
import os
import resource
import subprocess
import sys
import time

import numpy as np

import stochprobe as sp
from benchmarks import families
from benchmarks.common import log, print_table

SIZES = 1000, 10_000
PRICES = 10
MEMORY_CAP = 4 * 2**30
SECONDS_CAP = 180
FAMILIES = {
    "cardinality": families.offers,
    "partition": families.quotas,
    "matching": families.matching,
    "laminar": families.laminar,
    "knapsack": families.budgets,
    "packing": families.packing,
    "tree_flow": families.tree_flow,
    "graphic": families.graphic,
    "transversal": families.transversal,
    "linear": families.linear,
}


def auction(kind, buyers):
    """The family's elements as unlike buyers, under its inner limits. Each of their prices can be the best."""
    table, inner, _ = families.parts(FAMILIES[kind], "trade-off", buyers)
    weight, p = table.pop("weight"), table.pop("p")
    values = weight[:, None] * np.linspace(1, 1 / PRICES, PRICES) ** -(0.2 + 0.4 * p[:, None])
    return sp.Auction(table | {"samples": values.round(3).tolist()}, inner)


def main(kinds=()):
    rows = []
    for kind in kinds or FAMILIES:
        for command in ("solve", "price"):
            small, large = (_in_a_process(command, kind, size) for size in SIZES)
            rows.append((kind, command, *map(_shown, (small, large)), _growth(small, large)))
            log(*rows[-1])
    print(f"One worker. A buyer has {PRICES} prices. Each cell: CPU seconds, peak MB, certified ratio.\n")
    print_table(("Type", "Command", *(f"{size:,} elements or buyers" for size in SIZES), "Time; memory"), rows)


def _in_a_process(*arguments):
    """Its figures, or why it has none. A run that had to compile a kernel is made again."""
    command = [sys.executable, "-m", "benchmarks.growth", "--one", *map(str, arguments)]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    for _ in range(2):
        run = subprocess.run(command, capture_output=True, text=True, env=environment)
        if run.returncode:
            return (run.stderr.splitlines() or [f"ended by signal {-run.returncode}, as after {SECONDS_CAP} s"])[-1]
        if "Compiling" not in run.stdout:
            break
    return json.loads(run.stdout.splitlines()[-1])


def _one(command, kind, size):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))
    began, options = (
        time.process_time(),
        {"workers": 1, "effort": "thorough", "progress": lambda step, done: print(step)},
    )
    if command == "solve":
        plan = sp.solve(families.generate(FAMILIES[kind], "trade-off", int(size)), **options)
    else:
        plan = sp.price(auction(kind, int(size)), **options)
    own, children = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    seconds = time.process_time() - began + children.ru_utime + children.ru_stime
    peak = (own.ru_maxrss + children.ru_maxrss) * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([seconds, peak / 1e6, plan.certified_ratio]))


def _shown(figures):
    return figures if isinstance(figures, str) else "{:.1f} s, {:.0f} MB, {:.3f}".format(*figures)


def _growth(small, large):
    failed = isinstance(small, str) or isinstance(large, str)
    return "" if failed else f"{large[0] / small[0]:.1f} times; {large[1] / small[1]:.1f} times"


if __name__ == "__main__":
    _one(*sys.argv[2:]) if sys.argv[1:2] == ["--one"] else main(sys.argv[1:])
