"""What no policy for a pool can beat."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochprobe.arrays import Floats, Keys, Sparse
from stochprobe.effort import Effort
from stochprobe.exchange.chains import most_with_long_chains
from stochprobe.exchange.choice import Choice, Method
from stochprobe.exchange.criteria import Objective
from stochprobe.exchange.patience import can_bound, with_patience
from stochprobe.exchange.process import Crossmatching
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.rules import Knowledge
from stochprobe.exchange.runs import check_time
from stochprobe.simulation import Tally
from stochprobe.solvers.sifting import Sifter


class Bounds(NamedTuple):
    least: float
    lp: float | None = None
    """The paper's LP, where it is a bound."""
    patience: float | None = None


def proved_bounds(first: Round, choices: Mapping[Method, Choice], effort: Effort) -> Bounds:
    """Those that need no drawn outcome. In a last round, a search for the most expected transplants gives one."""
    exchanges, lp = first.exchanges, None
    bound = np.inf if exchanges.complete and first.sure else by_passing_arcs(first, effort)
    for method, choice in choices.items():
        if exchanges.complete and first.last and method.objective == Objective() and (first.sure or method.priority):
            bound = min(bound, choice.best.bound)
    if exchanges.complete and not shares_arcs(first):
        lp, capped = independent_bounds(first, effort)
        bound = min(bound, capped)
    return Bounds(float(bound), lp)


def knowing_patience(first: Round, bounds: Bounds, sampled: float, runs: int | None, effort: Effort) -> Bounds:
    """With the bound that knows of patience, which need not be pressed where it cannot beat the `sampled` one."""
    if not can_bound(first) or effort.spent:
        return bounds
    patience = with_patience(first, min(bounds.least, sampled), runs, effort)
    lower = patience is not None and patience < bounds.least * (1 - 1e-6)
    return Bounds(patience if patience and lower else bounds.least, bounds.lp, patience)


def with_hindsight(process: Crossmatching, clock: Effort, keys: Keys) -> Tally:
    """For each drawn outcome, a bound on the most transplants among the arcs that pass."""
    first, tally = process.first, Tally.empty(len(keys), len(process.p), 0)
    for run, key in enumerate(keys):
        seen = Round.of(first.exchanges, Knowledge(process.draw(key).astype(np.float64), first.known.patience))
        tally.worth[run] = tally.gain[run] = most_transplants(seen, clock)
        check_time(clock)
    return tally


def most_transplants(sure: Round, effort: Effort) -> float:
    """A bound on the transplants of a round in which all is sure. It is nearly always met."""
    if sure.exchanges.unlisted and len(sure.p):
        return most_with_long_chains(sure, effort)
    return math.floor(sure.best(sure.exchanges.transplants, effort).bound + 1e-6)


def by_passing_arcs(first: Round, effort: Effort) -> float:
    """The LP over the chance `x` that each exchange goes ahead.

    `x` is at most the chance that each of its links has an arc that passes. With `t` tests left, a recipient is
    transplanted at most as often as one of the `t` likeliest arcs to them passes.
    """
    exchanges, chance, patience = first.exchanges, first.known.chance, first.known.patience
    pool, links = exchanges.pool, exchanges.pool.links
    chance = chance * (patience[pool.tail] > 0)
    order = np.lexsort((-chance, pool.taker))
    rank = np.arange(len(order)) - np.searchsorted(pool.taker[order], pool.taker[order])
    tried = order[rank < patience[pool.taker[order]]]
    with np.errstate(divide="ignore"):
        misses = np.log1p(-chance)
    most = np.ones(len(patience))
    most[: len(pool.recipients)] = -np.expm1(np.bincount(pool.taker[tried], misses[tried], len(pool.recipients)))
    bound = float(most[: len(pool.recipients)].sum())
    if not exchanges.complete or exchanges.unlisted or effort.spent:
        return bound
    if not len(exchanges):
        return 0.0
    passes = np.append(-np.expm1(np.add.reduceat(misses, links.first_arc[:-1])), np.ones(len(pool.altruists)))
    p = np.minimum(exchanges.product(passes), np.minimum.reduceat(most[exchanges.members], exchanges.start[:-1]))
    sizes = sparse.csc_array(
        (np.repeat(p, exchanges.lengths), exchanges.members, exchanges.start), exchanges.sizes.shape
    )
    return min(bound, _lp(sizes, most, p * exchanges.transplants, effort))


def shares_arcs(first: Round) -> bool:
    """Whether two exchanges have an arc in common, counting one for each choice of donors."""
    if first.exchanges.unlisted:
        return True
    links, link = first.exchanges.pool.links, first.exchanges.link
    link = link[link < links.real]
    live_arcs = np.add.reduceat(first.known.chance > 0, links.first_arc[:-1], dtype=np.int64)
    return bool(np.bincount(link).max(initial=0) > 1 or (live_arcs[link] > 1).any())


def independent_bounds(first: Round, effort: Effort) -> tuple[float, float]:
    """Where no arc is shared: the paper's LP, and that LP with each person's chance of a transplant capped.

    With `t` tests left and no exchange likelier than `q`, that chance is at most `1 - (1 - q)^t`.
    """
    exchanges, patience = first.exchanges, first.known.patience.astype(np.float64)
    if not len(exchanges):
        return 0.0, 0.0
    successes = exchanges.sizes @ sparse.diags_array(first.p)
    likeliest = successes.max(axis=1).toarray().ravel()
    sizes, gain = sparse.vstack([successes, exchanges.sizes], format="csc"), first.p * exchanges.transplants

    lp_bound = _lp(sizes, np.append(np.ones(len(patience)), patience), gain, effort)
    capped = np.append(np.maximum(likeliest, 1 - (1 - likeliest) ** patience), patience)
    return lp_bound, min(lp_bound, _lp(sizes, capped, gain, effort))


def _lp(sizes: Sparse, capacity: Floats, gain: Floats, effort: Effort) -> float:
    lp = Sifter(sizes, capacity, gain / gain.max(), effort)
    lp.solve()
    return float(lp.bound() * gain.max())
