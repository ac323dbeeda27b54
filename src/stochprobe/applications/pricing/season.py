"""A sale with waves, a swing or limits that may be passed: what it earns, and what one price for all would."""

from dataclasses import replace

import numpy as np

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.auction import Auction
from stochprobe.applications.pricing.single_price import ChanceTable, search
from stochprobe.arrays import Floats
from stochprobe.engines import Engine, engine_for
from stochprobe.model import Problem
from stochprobe.planning.building import prepared
from stochprobe.planning.endings import Endings
from stochprobe.planning.measuring import Prospect, measured
from stochprobe.policies import Candidate
from stochprobe.simulation import Estimate


def paid(endings: Endings, for_risks: bool) -> Floats:
    """For each run: the costs that the user named, or those that only serve to keep to a risk."""
    rows = zip(endings.problem.penalties, endings.by_penalty(endings.loads), strict=False)
    costs = (each.cost * each.missed_by(loads).sum(axis=1) for each, loads in rows if bool(each.risk) == for_risks)
    return sum(costs, np.zeros(len(endings.worth)))


def earned(prospect: Prospect, problem: Problem) -> Estimate:
    """The revenue, less the costs that the user named. Nobody pays the cost that a risk is turned into."""
    if not any(penalty.risk for penalty in problem.penalties):
        return Estimate(prospect.value, prospect.stderr, prospect.runs)
    endings = prospect.forecast
    return replace(endings, worth=endings.worth - paid(endings, for_risks=False)).weight


class OnePriceSales:
    """The sales that ask everybody the same price, in the waves and under the swing and the costs of `priced`.

    Each is planned as well as the sale itself is, so that what the sale gains over it comes from its prices alone.
    """

    def __init__(self, auction: Auction, priced: Problem, engine: Engine) -> None:
        self._auction, self._priced, self._engine = auction, priced, engine
        self._table = ChanceTable(auction.demands)

    def shortlist(self) -> list[float]:
        """The prices that the wave LP likes best. It cannot see variance, so they are spread out."""
        prices = self._table.prices
        if len(prices) <= tuning.SHORTLIST:
            return list(prices.tolist()) or [0.0]

        def sales(place: int) -> float:
            price = prices[place] or 1.0
            return float(self._quick(price, swing=False).lp_bound / price)

        sold = search(prices, sales, tuning.MOST_TRIED_IN_WAVES, self._engine.effort, 100 * len(self._auction.buyers))
        kept: list[float] = []
        for place in sorted(sold, key=lambda place: -prices[place] * sold[place]):
            if all(abs(prices[place] - other) > tuning.SHORTLIST_APART * other for other in kept):
                kept.append(float(prices[place]))
        return kept[: tuning.SHORTLIST]

    def race(self, prices: list[float], share: float = 1.0) -> tuple[float, Candidate]:
        """The best of these on common outcomes, with a quick plan for it. It takes this `share` of the usual work."""
        candidates: list[Candidate] = []
        for price in prices:
            if not (candidates and self._engine.effort.spent):
                candidates.append((engine := self._quick(price, share * tuning.RACING_SHARE)).build("auto"))
        best = engine.best(candidates, share * tuning.RACING_NANOSECONDS.at(self._engine.work))
        return prices[candidates.index(best)], best

    def plan(self, price: float) -> Prospect:
        """With costs of its own that keep it to the risks."""
        engine, candidate = prepared(self._engine_for(self._problem(price), 1.0), "auto")
        runs = candidate.policy.affordable_runs(tuning.MEASURING_NANOSECONDS.at(self._engine.work))
        return measured(engine, candidate, 0.0, runs)

    def _problem(self, price: float) -> Problem:
        market, p = self._auction.market, self._table.at(price)
        return market.replace(p=p, weight=np.full(len(p), price), waves=self._priced.waves, swing=self._priced.swing)

    def _quick(self, price: float, share: float = 1.0, swing: bool = True) -> Engine:
        problem = self._problem(price).with_costs(penalty.cost for penalty in self._priced.penalties)
        return self._engine_for(problem if swing else problem.replace(swing=0.0), share)

    def _engine_for(self, problem: Problem, share: float) -> Engine:
        return replace(engine_for(problem, self._engine.seed, self._engine.effort), work=self._engine.work * share)
