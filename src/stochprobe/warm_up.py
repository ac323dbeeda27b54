"""Plans a small problem of each common kind, which compiles the kernels that the large ones use too.

`python -m stochprobe.warm_up` fills the cache, on one core. Given a folder, it fills that, on all; the build does so.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import stochprobe as sp
from stochprobe.compiled import keep_only_in
from stochprobe.effort import available_cores
from stochprobe.planning.building import prepared
from stochprobe.planning.settings import planning
from stochprobe.simulation import Stream

_WORK = 0.002


def _people(count: int) -> dict[str, Any]:
    random, every = np.random.default_rng(0), np.arange(count)
    table = {"p": random.uniform(0.2, 0.9, count), "weight": random.uniform(1, 9, count)}
    return table | {"team": every % 3, "u": every % 7, "v": (every % 7 + 1 + every // 7) % 13}


def _plan(problem: sp.Problem) -> None:
    """As `solve` does, with a sliver of its work; then the first step of a run."""
    with planning(problem, 0, {"workers": 1}) as context:
        context.work = _WORK
        context, candidate = prepared(context, "auto")
        context.bound(candidate)
        context.simulate(candidate, Stream.MEASURE, 64)
        candidate.policy.play(np.zeros(1, np.uint64), np.zeros(len(problem)))


def one_at_a_time() -> None:
    _plan(sp.Problem(_people(40), [sp.Cardinality(6), sp.Partition("team", 3)], [sp.Cardinality(12)]))
    sp.offers(_people(40), slots=6, max_offers=12, policy="greedy", runs=64, workers=1).start().next()


def in_waves() -> None:
    sp.offers(_people(40), slots=6, waves=3, over_cost=12, runs=64, workers=1).start().next_wave()
    _in_order()  # which shares most of its kernels


def _in_order() -> None:
    """One queue has a program of its own, with waves and without; several have a bound of their own."""
    people = _people(40) | {"place": np.arange(40)}
    for waves, within in ((3, None), (None, None), (3, "team")):
        order = {"rank": "place", "within": within}
        _plan(sp.Problem(people, [sp.Cardinality(6, over_cost=12)], waves=waves, in_order=order, melt=0.1))


def few() -> None:
    sp.offers(_people(8), slots=2, max_offers=4, workers=1).start().next()


def matches() -> None:
    sp.match(_people(40) | {"weight": np.ones(40)}, patience=2, policy="greedy", runs=64, workers=1)
    arcs = {"donor": list("abbccd"), "recipient": list("bacadc")}
    sp.kidney(arcs, success=0.5, runs=8, workers=1)


def prices() -> None:
    buyers = [{"count": 3, "distribution": "uniform", "team": 0}, {"count": 12, "samples": [1, 2, 4], "team": 1}]
    auction = sp.Auction(buyers, [sp.Cardinality(4), sp.Partition("team", 3)])
    sp.price(auction, runs=64, workers=1)
    _plan(auction.problem)


JOBS: tuple[Callable[[], None], ...] = (one_at_a_time, in_waves, few, prices, matches)
"""The likeliest and longest first."""


def main(folder: Path | None = None) -> None:
    if folder is None:
        for job in JOBS:
            job()
        return
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(min(len(JOBS), available_cores()), get_context("spawn"), keep_only_in, (folder,)) as pool:
        for future in [pool.submit(job) for job in JOBS]:
            future.result()


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
