"""The optimal auction's revenue, and the paper's LP_M above it.

Myerson's auction serves the allowed set with the greatest sum of ironed virtual values, and earns that sum on average
(Myerson 1981). A virtual value is the slope of the concave hull of the revenue curve `q * price(q)` at its `q`.
It hears every buyer's bid, so the limits on approaching buyers do not bind it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.auction import Auction
from stochprobe.applications.pricing.serving import separate_limits
from stochprobe.applications.pricing.winners import Picker, fractional_winners, picker
from stochprobe.arrays import Bools, Floats, Ints, falling, joined, offsets
from stochprobe.bounds.order_statistics import prophet_value
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.simulation import Estimate
from stochprobe.simulation.estimate import estimate, widened
from stochprobe.solvers import relax

_SURE = 3.8  # standard errors: the one chance in 10,000 that `Z` leaves of 1%


class _Levels(NamedTuple):
    """The positive virtual values, by buyer and falling."""

    owner: Ints
    value: Floats
    reach: Floats
    """The chance of at least this value."""
    mass: Floats
    """The chance of just this value."""
    start: Ints


class OptimalAuction(NamedTuple):
    revenue: Estimate
    lp_bound: float
    """The paper's LP_M."""
    ceiling: float
    """The revenue is at most this, and so is that of any posted prices: surely, or else with 99.99% confidence."""


def optimal_auction(auction: Auction, seed: int, effort: Effort, to_beat: float = 0.0) -> OptimalAuction:
    """More work goes into the ceiling where it may come out under the bound `to_beat`."""
    market = _open_market(auction)
    levels = _levels(auction, np.ones(len(market), np.bool_))
    # Ironing makes LP_M's allocations rise of their own accord, which leaves a probing LP without outer rows.
    lifted = market.minor(levels.owner)
    lifted.p, lifted.weight = levels.mass, levels.value
    relaxation = relax(lifted, effort, allowed=lifted.gain > 0)
    toll = np.zeros(len(market))
    np.maximum.at(toll, levels.owner, relaxation.success_cost)
    levels = _levels(auction, market.useful)
    if blocks := separate_limits(market):
        exact = prophet_value(levels.owner, levels.value, levels.reach, *blocks, effort)
        if exact is not None:
            return OptimalAuction(Estimate(exact), relaxation.bound, exact)
    pick, cost = picker(market, effort)
    outcomes = np.bincount(levels.owner, levels.reach < 1, len(market)) + 1
    if np.log(outcomes).sum() <= math.log(_draws(cost, effort)):
        found = _enumerated([_outcomes(levels, buyer) for buyer in range(len(market))], pick)
        return OptimalAuction(found, relaxation.bound, found.value + found.stderr)
    sample = partial(_sampled, levels, toll, relaxation.bound, np.random.default_rng([seed, 4]), effort)
    revenue = above = sample(partial(_by_winners, pick), cost)
    # A MIP allows so few draws that the LP's, with their far smaller error, give the lower ceiling.
    each = tuning.LP_NANOSECONDS_AN_ENTRY * (market.sizes.nnz + len(market))
    if not market.oracles and revenue.value < to_beat and _draws(each, effort) > 2 * revenue.runs and not effort.spent:
        above = min(revenue, sample(partial(fractional_winners, market, effort), each), key=_ceiling)
    return OptimalAuction(revenue, relaxation.bound, _ceiling(above))


def _ceiling(sampled: Estimate) -> float:
    return sampled.value + sampled.stderr * widened(_SURE, sampled.runs)


def _draws(cost: float, effort: Effort) -> int:
    return int(np.clip(tuning.AUCTION_NANOSECONDS.at(effort.work) / cost, 2 * tuning.BATCHES, tuning.MOST_DRAWS))


def _by_winners(pick: Picker, values: Floats) -> tuple[Floats, Floats, float]:
    won, doubt, nanoseconds = pick(values)
    return (values * won).sum(axis=1), doubt, nanoseconds


def _open_market(auction: Auction) -> Problem:
    """The buyers under the inner limits alone."""
    return Problem({"id": auction.buyers, "p": np.ones(len(auction.buyers))}, auction.market.inner_systems)


def _levels(auction: Auction, heard: Bools) -> _Levels:
    demands = [auction.demands[buyer] for buyer in np.flatnonzero(heard)]
    values = [demand.virtual_values[0] for demand in demands]
    reach = joined((demand.virtual_values[1] for demand in demands), np.float64)
    counts = np.zeros(len(heard), np.int64)
    counts[heard] = [len(own) for own in values]
    owner = np.repeat(np.arange(len(counts)), counts)
    mass = np.where(np.diff(owner, prepend=-1) > 0, reach, np.diff(reach, prepend=0.0))
    return _Levels(owner, joined(values, np.float64), reach, mass, offsets(counts))


def _sampled(
    levels: _Levels,
    toll: Floats,
    bound: float,
    random: np.random.Generator,
    effort: Effort,
    best: Callable[[Floats], tuple[Floats, Floats, float]],
    cost: float,
) -> Estimate:
    """The mean of `best`, which gives each draw's sum, how much more that might be, and the work that it took.

    What all virtual values have above the LP's tolls has a known mean. It follows the revenue closely, heavy tails
    included, so only the difference is left to chance.
    """
    known = float(levels.mass @ (levels.value - toll[levels.owner]).clip(0))
    spent, allowed = 0.0, tuning.AUCTION_NANOSECONDS.at(effort.work)
    rests: list[Floats] = []
    doubts = []
    while (made := sum(map(len, rests))) < tuning.FEWEST_DRAWS or (spent < allowed and made < tuning.MOST_DRAWS):
        effort.report("Simulating the optimal auction", spent / allowed)
        uniforms = random.random((len(toll), 2 if effort.spent else _draws(cost, effort) // tuning.BATCHES))
        values = _drawn(levels, uniforms).T
        sums, doubt, nanoseconds = best(values)
        rests.append(sums - (values - toll).clip(0).sum(axis=1) + doubt / 2)
        doubts.append(doubt / 2)
        spent += nanoseconds + 5e3 * len(toll)
        if effort.spent:
            break
    rest = np.concatenate(rests)
    found = estimate(rest, *_rare_events(levels, toll, bound, len(rest)))
    return Estimate(known + found.value, found.stderr + float(np.mean(doubts)), found.runs)


def _drawn(levels: _Levels, uniforms: Floats) -> Floats:
    """Buyers by draws: the first virtual value whose reach passes the number drawn, or 0."""
    buyers = np.arange(len(uniforms))[:, None]  # complex numbers sort as pairs do
    place = np.searchsorted(levels.owner + 1j * levels.reach, buyers + 1j * uniforms, side="right")
    return np.where(place < levels.start[buyers + 1], np.append(levels.value, 0.0)[place], 0.0)


def _rare_events(levels: _Levels, toll: Floats, bound: float, draws: int) -> tuple[Floats, Floats]:
    """How far events that the draws may have missed would move one draw, and how many of each to expect.

    The known part counts a virtual value as if it paid only its toll. It is out by the toll, or by what the buyer
    displaces: no more than its own value, and on average no more than the `bound` on the revenue, unless two meet.
    """
    order = falling(levels.value)
    value, mass, own_toll = levels.value[order], levels.mass[order], toll[levels.owner[order]]
    alone = np.minimum(value, np.maximum(own_toll, bound))
    return np.append(alone, value), draws * np.append(mass, mass * (mass.cumsum() - mass))


def _outcomes(levels: _Levels, buyer: int) -> tuple[Floats, Floats]:
    """A buyer's virtual values, with 0 for all that are not positive, and their chances."""
    own = slice(levels.start[buyer], levels.start[buyer + 1])
    chances = np.append(levels.mass[own], 1 - levels.reach[own].max(initial=0))
    return np.append(levels.value[own], 0.0)[chances > 0], chances[chances > 0]


def _enumerated(outcomes: list[tuple[Floats, Floats]], pick: Picker) -> Estimate:
    profiles = np.arange(math.prod(len(own) for own, _ in outcomes))
    values, chance = np.empty((len(profiles), len(outcomes))), np.ones(len(profiles))
    for buyer, (own, chances) in enumerate(outcomes):
        profiles, picked = np.divmod(profiles, len(own))
        values[:, buyer], chance = own[picked], chance * chances[picked]
    won, doubt, _ = pick(values)
    return Estimate(float(chance @ ((values * won).sum(axis=1) + doubt / 2)), float(chance @ doubt / 2))
