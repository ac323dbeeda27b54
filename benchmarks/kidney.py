"""Kidney exchange: ranked criteria and long chains beside kep_solver, the bounds, pools over time, and a large pool.

The reference pools are read from the folder of reference data. To time kep_solver, install it in an environment of its
own, outside the repository, and set KEP_SOLVER_PYTHON to that environment's interpreter.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import stochprobe as sp
from benchmarks.common import SHARED, log, print_table
from benchmarks.kidney_pools import SAIDMAN, SENSITISED, made_up, over_time
from stochprobe.effort import Effort
from stochprobe.exchange.choice import Method, failure_aware
from stochprobe.exchange.process import Crossmatching, Rounds
from stochprobe.simulation import Stream, run_keys

POOLS, PROGRAMMES = SHARED / "data/kidney", SHARED / "data/programmes"
PEER = os.environ.get("KEP_SOLVER_PYTHON")
NO_PEER = "kep_solver is not there (set KEP_SOLVER_PYTHON), so no speed is compared"
PROGRAMMES_REPLAYED, REPLAYS = 30, 4
TIME_LIMIT = 120

# Each prints its values, and the CPU seconds from reading the pool to having the answer.
TIMED = """
import json, os, sys
path, cycle_cap, chain_cap, objective = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4]
{}
start = sum(os.times()[:4])
{}
print(json.dumps([values, sum(os.times()[:4]) - start]))
"""
OURS = TIMED.format(
    "import stochprobe as sp; sp.load_pool; sp.kidney({'donor': [1, 2, 2, 3], 'recipient': [2, 1, 3, 1]}, success=1)",
    "plan = sp.kidney(sp.load_pool(path), cycle_cap=cycle_cap, chain_cap=chain_cap, objective=objective, success=1)\n"
    "values = list(plan.criteria.values())",
)
# It counts a chain one longer, and a transplant for each altruist. Its PICEF is the quicker for long chains.
THEIRS = TIMED.format(
    "from kep_solver import fileio, model as m, programme",
    "uk = [m.EffectiveTwoWay(), m.TransplantCount(), m.ThreeWay(), m.BackArcs(), m.UKScore()]\n"
    "goal, how = (uk, {'build_alt_embed': 1}) if objective == 'uk' else (uk[1:2], {})\n"
    "how |= {'model': m.PICEF} if chain_cap > 2 else {}\n"
    "pool = fileio.read_json(path)\n"
    "rules = programme.Programme(goal, cycle_cap, chain_cap and chain_cap + 1, '', full_details=False, **how)\n"
    "values = rules.solve_single(pool)[0].values\n"
    "values[objective == 'uk'] -= sum(donor.NDD for donor in pool.allDonors()) * bool(chain_cap)",
)
LARGE = """
import json, resource, sys, time
import stochprobe as sp
from benchmarks.kidney_pools import made_up
pool, start = made_up(0, 1024, 51), time.monotonic()
plan = sp.kidney(pool, chain_cap=12, success=float(sys.argv[1]), time_limit=float(sys.argv[2]))
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)
print(json.dumps([plan.value, plan.stderr, plan.upper_bound, time.monotonic() - start, megabytes]))
"""


def run(python, script, *arguments):
    environment = os.environ | ({} if python == sys.executable else {"PYTHONPATH": ""})
    command = [python, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    return json.loads(done.stdout.splitlines()[-1])


def race(*case):
    """Our CPU seconds, kep_solver's, and how many times faster we are."""
    values, seconds = run(sys.executable, OURS, *case)
    if not PEER:
        return f"{seconds:.2f}", "not run", None
    theirs, its_seconds = run(PEER, THEIRS, *case)
    assert np.allclose(values, theirs, rtol=0, atol=1e-5), (case, values, theirs)
    return f"{seconds:.2f}", f"{its_seconds:.2f}", round(its_seconds / max(seconds, 0.01), 1)


def reference_cases():
    for name in ("criteria.csv", "chains.csv"):
        with (PROGRAMMES / name).open() as file:
            for pool, cycle_cap, chain_cap, *values in list(csv.reader(file))[1:]:
                goals = {"uk": values[:5], "transplants": values[5:6], "score": values[6:]}
                for goal, wanted in (goals if values[1:] else {"transplants": values}).items():
                    yield PROGRAMMES / pool, int(cycle_cap), int(chain_cap), goal, list(map(float, wanted))


def criteria_and_chains(folder):
    right, rows = [], []
    for path, cycle_cap, chain_cap, goal, wanted in reference_cases():
        plan = sp.kidney(sp.load_pool(path), cycle_cap=cycle_cap, chain_cap=chain_cap, objective=goal, success=1)
        right += np.isclose(list(plan.criteria.values()), wanted, rtol=0, atol=1e-5).tolist()
        if plan.recipients == 200 and goal != "score":  # kep_solver has no such objective
            rows.append((path.stem, f"{cycle_cap}, {chain_cap}", goal, *race(path, cycle_cap, chain_cap, goal)))
    speed = f"at least {min(row[-1] for row in rows)} times faster" if PEER else NO_PEER
    for number, cap in ((151, 3), (231, 2)):
        pool = sp.load_pool(POOLS / f"00036-{number:08}.wmd")
        donors = {name: {"sources": [int(name)], "matches": []} for name in pool.recipients}
        for donor, recipient in map(pool.arc_ids, range(len(pool.giver))):
            donors[donor]["matches"].append({"recipient": int(recipient), "score": 1})
        (path := folder / "pool.json").write_text(json.dumps({"data": donors}))
        rows.append((f"PrefLib {number}", f"{cap}, 0", "transplants", *race(path, cap, 0, "transplants")))
    header = "Pool", "Caps", "Objective", "CPU seconds", "kep_solver", "Times faster"
    print_table(header, [(*row[:-1], row[-1] or "-") for row in rows])
    return f"{sum(right)} of {len(right)} values; {speed}"


def by_failure_aware_rounds(plan):
    """On the plan's own outcomes, with no bound worked out again."""
    method, first = Method("failure-aware", priority=failure_aware), plan._round
    policy = Rounds(Crossmatching(first), method, method.choose(first, Effort()).crossmatches, Effort())
    return policy.measure(run_keys(0, Stream.MEASURE, plan.runs), Effort()).value


def rounds():
    preflib = sp.load_pool(POOLS / "00036-00000071.wmd")
    settings = [
        ("PrefLib 71", preflib, 3, 0.5),
        ("uk-100-1", sp.load_pool(PROGRAMMES / "uk-100-1.json"), 3, "cpra"),
        ("made up, 50 pairs", made_up(11, 50, 0), 3, 0.3),
        ("made up, 40 and 4 altruists", made_up(13, 40, 4), 3, 0.7),
    ]
    rows, plans = [], []
    for name, pool, cap, success in settings:
        log(name)
        plans.append(plan := sp.kidney(pool, cycle_cap=cap, success=success, effort="thorough"))
        figures = plan.baseline_value, by_failure_aware_rounds(plan), plan.value, plan.hindsight_bound, plan.upper_bound
        lead = f"{plan._lead.value:+.2f} ± {plan._lead.stderr:.2f}"
        rows.append((name, cap, success, *(f"{figure:.1f}" for figure in figures), lead, f"{plan.certified_ratio:.3f}"))
    policies = "Today's practice", "Failure-aware", "The plan", "Hindsight", "Bound"
    print_table(("Pool", "Cycle cap", "Success", *policies, "Lead over practice", "Certified"), rows)
    return f"{plans[0].certified_ratio:.3f}, with a value of {plans[0].value:.2f} ± {plans[0].stderr:.2f}"


def pools_over_time():
    """Each error is over the programmes, so it covers who arrives as well as what fails."""
    pools = [over_time(seed, cpras=(SAIDMAN, SENSITISED)[seed % 2]) for seed in range(PROGRAMMES_REPLAYED)]
    rows = []
    for failing in (0.3, 0.7):
        log("over time", failing)
        options = {"every": 3, "success": 1 - failing, "runs": REPLAYS, "effort": "thorough"}
        replays = [sp.kidney_over_time(pool, seed=seed, **options) for seed, pool in enumerate(pools)]
        hardest = [next(group for group in replay.groups if group.name == "75-100") for replay in replays]
        leads = [replay.lead for replay in replays], [g.plan.transplants - g.baseline.transplants for g in hardest]
        means = np.mean([(replay.baseline_value, replay.value) for replay in replays], axis=0).round(1)
        errors = [f"{np.mean(lead):+.2f} ± {np.std(lead, ddof=1) / len(lead) ** 0.5:.2f}" for lead in leads]
        rows.append((f"{failing:.0%}", *means, *errors))
    print_table(("Arcs failing", "Today's practice", "The plan", "Lead", "Lead at cPRA 75-100"), rows)
    return f"{rows[0][3]} and {rows[1][3]} transplants"


def large_pool():
    rows = []
    for success in (1, 0.3):
        value, stderr, bound, seconds, megabytes = run(sys.executable, LARGE, success, TIME_LIMIT)
        rows.append((success, f"{value:.0f} ± {stderr:.0f}", f"{bound:.0f}", f"{seconds:.0f}", megabytes))
    print_table(("Success", "Transplants", "Bound", f"Seconds, of {TIME_LIMIT}", "MB"), rows)
    return "; ".join(
        f"success {p}: {value} of at most {bound}, in {s} s and {mb} MB" for p, value, bound, s, mb in rows
    )


def main() -> None:
    if not PEER:
        print(f"{NO_PEER}.\n")
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            ("criteria.csv and chains.csv", "every value; 3 times faster at 200", criteria_and_chains(Path(folder))),
            ("PrefLib 71, cycles of 3, success 0.5", "certified 0.80", rounds()),
            ("Over time, 30% and 70% failing", "a lead over today's practice", pools_over_time()),
            ("1,024 pairs, chains of 12", f"a proved gap in {TIME_LIMIT} s and 4 GB", large_pool()),
        ]
    print_table(("Work", "Target", "Measured"), rows)
