"""The work that `speed.py` times. It uses only released names, so it runs under either version.

Each line of standard input names a job and its arguments, and gets a line of figures.
"""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import stochprobe as sp
from benchmarks import families, wave_families

SEED = 23  # not one that any constant was chosen on
_SALES = {
    "units": lambda: [sp.Cardinality(10)],
    "regions": lambda: [sp.Cardinality(100), sp.Partition("region", 6)],
    "matching": lambda: [sp.Matching(["u", "v"])],
}


def problem_of(family, regime="trade-off", size=1000, waves=None, **season):
    if regime == "prices":
        return sp.Auction(families.buyers(size, SEED, prices=10), _SALES[family]())
    if waves:
        return wave_families.generate(getattr(wave_families, family), regime, size, waves, SEED, **season)
    return families.generate(getattr(families, family), regime, size, SEED)


def plan(case, **options):
    """The plan is made and shown, as the command does."""
    problem = problem_of(**case)
    cpu, wall = time.process_time(), time.perf_counter()
    result = (sp.price if isinstance(problem, sp.Auction) else sp.solve)(problem, **options)
    result.summary(), result.to_dict()
    cpu, wall, inner = time.process_time() - cpu, time.perf_counter() - wall, getattr(result, "plan", result)
    figures = {"value": result.value, "stderr": result.stderr, "ratio": result.certified_ratio, "runs": inner.runs}
    at_least = all(risk.cost <= inner.problem.weight.max() for risk in inner.risks if not risk.short)
    return figures | {"cpu": cpu, "wall": wall, "policy": inner.policy, "over": inner.chance_over, "least": at_least}


def campaign():
    """CPU seconds for the forecast after one answer to the first wave, and for the second wave after all."""
    problem, random = problem_of("programmes", waves=3, risk=0.05), np.random.default_rng(SEED)
    with tempfile.TemporaryDirectory() as folder:
        season = sp.Campaign.start(problem, Path(folder, "season.campaign"), workers=1)
        wave = season.next()
        answers = random.random(len(wave)) < problem.p[problem.positions(wave)]
        season.record(wave[0], bool(answers[0]))
        began = time.process_time()
        season.status(), season.forecast()
        forecast = time.process_time() - began
        season.record_table({"id": wave, "answer": np.where(answers, "yes", "no")})
        began = time.process_time()
        assert season.next()
        return {"forecast": forecast, "wave": time.process_time() - began}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        name, arguments = json.loads(line)
        print(json.dumps({"plan": plan, "campaign": campaign}[name](**arguments)), flush=True)
