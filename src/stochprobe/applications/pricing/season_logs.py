"""The figures of a sale in waves, for the true demand, of which its logs give only a noisy view."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.auction import Auction
from stochprobe.applications.pricing.season import paid
from stochprobe.applications.pricing.single_price import ChanceTable
from stochprobe.applications.pricing.validation import Misled, Seller, cross_validated, doubted
from stochprobe.arrays import Floats, Keys
from stochprobe.engines import Engine
from stochprobe.model import Problem
from stochprobe.model.swing import MOST_SWING
from stochprobe.planning.endings import Endings
from stochprobe.planning.measuring import Prospect
from stochprobe.simulation import Estimate, Policy, Stream, Tally, run_keys

_PYTHON_NANOSECONDS = 3e5  # for one wave of a run that is not compiled


def wary(auction: Auction) -> Problem:
    """The problem to plan. Where it may oversell, the logs' noise is added to its swing.

    A log that is off is off for all its buyers at once, just as a season is. A plan that took it as true would oversell
    far more often than it says. Different logs err apart, so their errors partly cancel.
    """
    problem = auction.problem
    if not problem.penalties or not auction.curves:
        return problem
    buyers = Counter(demand.curves for demand in auction.demands)
    errors = (each.error * buyers[each] / len(auction.demands) for each in auction.curves)
    return problem.replace(swing=min(MOST_SWING, math.hypot(problem.swing, *errors)))


class InSeason(NamedTuple):
    """The `Seller` who follows a policy in waves: the auction's own, or that for one `price`."""

    policy: Policy
    price: float | None = None

    @property
    def cost(self) -> float:
        return self.policy.cost + _PYTHON_NANOSECONDS * self.policy.problem.horizon

    def revenues(self, truth: Auction, keys: Keys) -> Floats:
        return _revenues(Endings.of(*self._play(truth, keys)))

    def validated(
        self, auction: Auction, again: Callable[[Auction], "InSeason"], engine: Engine
    ) -> tuple[Estimate, Prospect]:
        """Its revenue, as `validated` finds it, and its sales and risks over all the curves that fit the logs."""
        effort, random = engine.effort, np.random.default_rng([engine.seed, 10])
        runs = float(np.clip(tuning.SEASON_NANOSECONDS.at(engine.work) / self.cost, *tuning.SEASON_RUNS))

        def keys(count: int) -> Keys:
            return run_keys(int(random.integers(2**62)), Stream.MEASURE, count)

        def for_a_fold(seller: Seller) -> Keys:
            return keys(2 if effort.spent else int(runs / 20))

        with effort.share(0.6):
            found = cross_validated(auction, again, tuning.FOLDS, for_a_fold, random, effort)
        curves, tallies = int(np.clip(runs / 4, tuning.FEWEST_CURVES, tuning.CURVES)), []
        each = max(2, int(runs / curves))
        for drawn in zip(*(log.draws(curves, random) for log in auction.curves), strict=True):
            played, tally = self._play(auction.at(drawn), keys(each))
            tallies.append(tally)
            if effort.spent and len(tallies) >= tuning.FEWEST_CURVES:
                break
        endings = Endings.of(played, Tally.joined(tallies))
        revenue = doubted(found, _true_means(_revenues(endings).reshape(-1, each)))
        costs = paid(endings, for_risks=True)
        stderr = math.hypot(revenue.stderr, costs.std() / math.sqrt(len(tallies)))
        worth = revenue.value - float(costs.mean())
        return revenue, Prospect(worth, stderr, revenue.runs, self.policy, engine.seed, endings)

    def _play(self, truth: Auction, keys: Keys) -> tuple[Policy, Tally]:
        p = truth.problem.p if self.price is None else ChanceTable(truth.demands).at(self.price)
        played = Misled(self.policy, p, truth.problem.swing)
        tally = played.simulate(keys, np.zeros(len(p)))
        played.problem.check_oracles()
        return played, tally


def _revenues(endings: Endings) -> Floats:
    return endings.worth + paid(endings, for_risks=True)


def _true_means(revenues: Floats) -> Floats:
    """For curves by runs: their means, drawn together until they spread as the curves do, without the runs' luck."""
    means, (curves, runs) = revenues.mean(axis=1), revenues.shape
    luck = revenues.var(axis=1, ddof=1).mean() / runs * (1 - 2 / math.sqrt(curves))  # less its own error
    spread = means.var(ddof=1)
    return np.asarray(means.mean() + (means - means.mean()) * math.sqrt(max(0.0, 1 - luck / spread) if spread else 0))
