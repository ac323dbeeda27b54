"""The best single price: one price for all, offered to the likeliest buyers first, to each who can still be served."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.auction import Auction
from stochprobe.applications.pricing.demand import Demand
from stochprobe.applications.pricing.serving import separate_limits
from stochprobe.arrays import Floats, Ints, Keys, falling, joined
from stochprobe.bounds.order_statistics import expected_count
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.policies.scan import FixedOrder, scan_cost
from stochprobe.simulation import Estimate, Stream, run_keys
from stochprobe.simulation.process import measure


def best_single_price(auction: Auction, seed: int, effort: Effort) -> tuple[float, Estimate]:
    """The price, and what it earns."""
    market, curves = auction.market, ChanceTable(auction.demands)
    prices = curves.prices
    if not prices.any():
        return 0.0, Estimate(0.0)
    effort.report("Searching for the best single price")
    blocks = None if market.outer or market.has_deadlines else separate_limits(market)
    each = tuning.NANOSECONDS_A_PRICE.at(effort.work)
    if blocks and len(market) * max(blocks[1], default=0) > 2 * each:
        blocks = None
    quiet = replace(effort, progress=None, executor=None, workers=1)
    draws = 0 if blocks else max(8, int(each / (scan_cost(market, len(market)) + 15 * len(market))))

    def sales(place: int, stream: Stream, runs: int) -> Estimate:
        p = curves.chances(place) * market.useful
        if blocks:
            return Estimate(expected_count(p, *blocks))
        policy = FixedOrder(market.replace(p=p), _order(market, p))
        # Where the stock nearly always runs out, one sale costs the rest of the run about one other.
        play = partial(policy.simulate, success_cost=np.full(len(p), float(p.sum() > 1)))
        sold = measure(policy.process, play, policy.cost, run_keys(seed, stream, runs), quiet)
        market.check_oracles()
        return sold

    most = tuning.MOST_TRIED_EXACTLY if blocks else tuning.MOST_TRIED
    sold = search(prices, lambda place: sales(place, Stream.CHOOSE, draws).value, most, effort, len(market))
    leaders = sorted(sold, key=lambda place: -prices[place] * sold[place])[: 1 if blocks or effort.spent else 3]
    best = leaders[0]
    if leaders[1:]:  # they are often within each other's noise
        best = max(leaders, key=lambda place: prices[place] * sales(place, Stream.CHOOSE, 10 * draws).value)
    price, fresh = float(prices[best]), sales(best, Stream.MEASURE, 20 * draws)
    return price, Estimate(price * fresh.value, price * fresh.stderr, fresh.runs)


def search(prices: Floats, sales: Callable[[int], float], most: int, effort: Effort, buyers: int) -> dict[int, float]:
    """The `sales` at the places of up to `most` prices, among them the one that earns most, if those are enough.

    Sales fall as the price rises, so no price between two that were tried earns more than the higher of them would
    with the sales of the lower. The most promising range is split first.
    """
    sold = {place: sales(place) for place in (0, len(prices) - 1)}
    ranges = [(-math.inf, 0, len(prices) - 1)]
    while ranges and len(sold) < most:
        if effort.spent and len(sold) * buyers > tuning.TRIED_WHEN_LATE:
            break
        hope, low, high = heapq.heappop(ranges)
        if high - low > 1 and -hope > max(prices[place] * count for place, count in sold.items()):
            middle = (low + high) // 2
            sold[middle] = sales(middle)
            heapq.heappush(ranges, (-prices[middle - 1] * sold[low], low, middle))
            heapq.heappush(ranges, (-prices[high - 1] * sold[middle], middle, high))
    return sold


class OnePrice:
    """The `Seller` who asks everyone the same `price`."""

    def __init__(self, auction: Auction, price: float) -> None:
        market, table = auction.market, ChanceTable(auction.demands)
        self._price, self._place = price, int(np.searchsorted(table.prices, price))
        self._order = _order(market, table.chances(self._place) * market.useful)
        self.cost = scan_cost(market, len(market))

    def revenues(self, truth: Auction, keys: Keys) -> Floats:
        market = truth.market.replace(p=ChanceTable(truth.demands).chances(self._place))
        sales = FixedOrder(market, self._order).simulate(keys, np.ones(len(market))).values()
        market.check_oracles()
        return self._price * sales


def _order(market: Problem, p: Floats) -> Ints:
    order = falling(p)[: np.count_nonzero(p)]
    return order[np.argsort(market.deadline[order], kind="stable")]


class ChanceTable:
    """Every buyer's chance of a yes, at any of the prices that some buyer has."""

    def __init__(self, demands: list[Demand]) -> None:
        number = {demand: kind for kind, demand in enumerate(dict.fromkeys(demands))}
        self._kind = np.array([number[demand] for demand in demands], dtype=np.int64)
        self._continuous = np.array([demand.continuous for demand in number], dtype=np.bool_)
        # Each kind's curve ends with a price that nobody pays.
        self._own = joined((np.append(demand.prices, np.inf) for demand in number), np.float64)
        self._chances = joined((np.append(demand.chances, 0.0) for demand in number), np.float64)
        prices, place = np.unique(self._own, return_inverse=True)
        self.prices: Floats = prices[:-1]
        self._bases = np.arange(len(number)) * len(prices)
        self._keys = np.repeat(self._bases, [len(demand.prices) + 1 for demand in number]) + place

    def at(self, price: float) -> Floats:
        return self.chances(int(np.searchsorted(self.prices, price)))

    def chances(self, place: int) -> Floats:
        above = np.searchsorted(self._keys, self._bases + place)
        chances = self._chances[above]
        between = self._continuous & np.isfinite(self._own[above]) & np.isfinite(self._own[above - 1])
        high = above[between]
        share = (self._own[high] - self.prices[place]) / (self._own[high] - self._own[high - 1])
        chances[between] += share * (self._chances[high - 1] - self._chances[high])
        return chances[self._kind]
