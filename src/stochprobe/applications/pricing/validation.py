"""What prices that were learnt from logs can expect, by cross-validation.

A plan goes to the prices whose answers were lucky, so the log that chose it flatters it. So each fold of the log is
held out in turn, a plan is made from the rest, and the held-out answers value that plan.

A fold is too small for a curve of its own. But with k folds, `all = ((k - 1) rest + fold) / k`, so the fold's verdict
is `k V(all) - (k - 1) V(rest)`, where `V` is the plan's revenue under the curve from those rows. This is the
jackknife's pseudo-value, which also cancels the bias of putting a noisy curve into a `V` that is not linear.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.auction import Auction
from stochprobe.arrays import Floats, Ints, Keys
from stochprobe.effort import Effort
from stochprobe.engines import Engine
from stochprobe.planning.building import prepared
from stochprobe.simulation import Estimate, Known, Policy, Stream, run_keys

_TWO_ERRORS = 0.02275, 0.97725  # the normal's quantiles
_PYTHON_NANOSECONDS = 5e4  # for one offer of a run that is not compiled


class Seller(Protocol):
    """A way to sell that is fixed, whatever demand turns out to be."""

    @property
    def cost(self) -> float:
        """About how many nanoseconds a run takes."""

    def revenues(self, truth: Auction, keys: Keys) -> Floats:
        """For each key, an unbiased estimate of the revenue if the buyers are those of `truth`."""


def validated(auction: Auction, seller: Seller, again: Callable[[Auction], Seller], engine: Engine) -> Estimate:
    """The true revenue of a `seller`, which was chosen for `auction` in the way that `again` chooses."""
    random = np.random.default_rng([engine.seed, 8])

    def keys(seller: Seller, share: float) -> Keys:
        runs = share * engine.budget(tuning.VALIDATING_SECONDS) / seller.cost
        runs = 2 if engine.effort.spent else int(np.clip(runs, 2, 4000))
        return run_keys(int(random.integers(2**62)), Stream.MEASURE, runs)

    folds = tuning.FOLDS * (tuning.DEALS if len(auction.problem) <= tuning.MOST_DEALT_AGAIN else 1)
    found = cross_validated(auction, again, folds, lambda chosen: keys(chosen, 1 / folds / 4), random, engine.effort)
    possible: list[float] = []
    for drawn in zip(*(each.draws(tuning.CURVES, random) for each in auction.curves), strict=True):
        possible.append(seller.revenues(auction.at(drawn), keys(seller, 1 / tuning.CURVES / 2)).mean())
        if engine.effort.spent and len(possible) >= tuning.FEWEST_CURVES:
            break
    return doubted(found, np.array(possible))


def cross_validated(
    auction: Auction,
    again: Callable[[Auction], Seller],
    folds: int,
    keys: Callable[[Seller], Keys],
    random: np.random.Generator,
    effort: Effort,
) -> Estimate:
    """The mean verdict on the sellers that `again` chooses. Its error is only that of the runs."""
    curves, verdicts = auction.curves, list[Floats]()
    whole = auction.at([each.to_judge_by() for each in curves])
    while not verdicts or (len(verdicts) < folds and not effort.spent):
        for rests in zip(*(each.folds(random) for each in curves), strict=True):
            effort.report("Checking against the log", len(verdicts) / folds)
            pairs = list(zip(curves, rests, strict=True))
            with effort.share(1 / (folds + 1 - len(verdicts))):
                chosen = again(auction.at([each.to_plan_on(rest) for each, rest in pairs]))
            common, seen = keys(chosen), auction.at([each.to_judge_by(rest) for each, rest in pairs])
            by_all, by_rest = chosen.revenues(whole, common), chosen.revenues(seen, common)
            verdicts.append(tuning.FOLDS * by_all - (tuning.FOLDS - 1) * by_rest)
    value = max(0.0, float(np.mean([verdict.mean() for verdict in verdicts])))  # a log of a few answers can give less
    noise = math.hypot(*(verdict.std(ddof=1) / math.sqrt(len(verdict)) for verdict in verdicts)) / len(verdicts)
    return Estimate(value, noise, sum(map(len, verdicts)))


def doubted(found: Estimate, possible: Floats) -> Estimate:
    """With the logs' noise in its error, from the revenues under the curves that could as well have made them.

    Two errors reach both ends of a 95% interval. A plain standard deviation would cover less, as the revenue's doubt is
    skewed: more demand can only sell out, while less leaves stock unsold.
    """
    reach = float(np.abs(np.quantile(possible, _TWO_ERRORS) - found.value).max())
    return Estimate(found.value, math.hypot(reach / 2, found.stderr), found.runs)


def at_best(auction: Auction, seed: int) -> Auction:
    """With every log's chances so high that, with 99% confidence, no true chance is higher."""
    random, excess = np.random.default_rng([seed, 9]), np.zeros(tuning.BAND_DRAWS)
    for each in auction.curves:
        excess = np.maximum(excess, each.excess(len(excess), random))
    return auction.at([each.above(float(np.quantile(excess, 0.99))) for each in auction.curves])


class Following:
    """The `Seller` who follows a policy."""

    def __init__(self, policy: Policy, engine: Engine) -> None:
        self._policy, self._success_cost = policy, engine.success_cost
        self.cost = policy.cost
        if policy.facing(policy.problem.p) is None:
            self.cost += _PYTHON_NANOSECONDS * len(set(policy.problem.table.texts("buyer")))

    @staticmethod
    def planned(engine: Engine, policy: str, auction: Auction) -> "Following":
        """With less work than the plan itself had, which can only make its verdict too low."""
        quick = replace(engine, problem=auction.problem, work=engine.work * tuning.REPLANNING_SHARE)
        return Following(prepared(quick, policy)[1].policy, engine)

    def revenues(self, truth: Auction, keys: Keys) -> Floats:
        played = self._policy.facing(truth.problem.p) or Misled(self._policy, truth.problem.p)
        tally = played.simulate(keys, self._success_cost)
        played.problem.check_oracles()
        return tally.gain + tally.control_variate


class Misled(Policy):
    """Any policy, stepped in Python, among buyers whose chances are `p` and not those that it was made for."""

    def __init__(self, policy: Policy, p: Floats, swing: float = 0.0) -> None:
        self.problem, self._policy = policy.problem.replace(p=p, swing=swing), policy

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        return self._policy.chooser(key)
