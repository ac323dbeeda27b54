"""`price`, and what it returns."""

import math
from dataclasses import replace
from functools import partial
from typing import Unpack

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.auction import Auction
from stochprobe.applications.pricing.figures import PriceFigures
from stochprobe.applications.pricing.myerson import optimal_auction
from stochprobe.applications.pricing.single_price import OnePrice, best_single_price
from stochprobe.applications.pricing.summary import summary
from stochprobe.applications.pricing.validation import Following, at_best, validated
from stochprobe.arguments import suggesting
from stochprobe.engines import Engine
from stochprobe.errors import InputError
from stochprobe.planning import Plan, solve
from stochprobe.planning.settings import Options, planning
from stochprobe.presentation.summary import Summary
from stochprobe.simulation import Estimate


class PricePlan(PriceFigures):
    """What `price` returns. Call `start` to carry it out. A standard error is 0 where its figure is exact.

    Where demand is learnt from a log, the revenues of the plan and of the single price are cross-validated, their
    errors carry the log's noise, and the bounds hold with 99% confidence, for the prices on offer.

    Example:
        >>> result = sp.price(sp.Auction([{"count": 2, "samples": [1, 3]}], inner=[sp.Cardinality(1)]))
        >>> result.value, result.myerson_revenue, result.stderr
        (2.25, 2.25, 0.0)
    """

    def summary(self, full: bool = False) -> Summary:
        return summary(self, full)


@suggesting
def price(auction: Auction, policy: str = "auto", seed: int = 0, **options: Unpack[Options]) -> PricePlan:
    """Plan take-it-or-leave-it offers to the auction's buyers, one at most to each.

    Args:
        auction: The buyers and the seller's limits.
        policy: As in `solve`. `rounding` is the mechanism of the paper's Theorem 4.1.
        seed: The same seed gives the same plan.
        **options: Those of `solve`. A time limit covers the optimal auction and the single price too.

    Raises:
        InputError: If `auction` is no `Auction`, or an option is not valid.

    Example:
        >>> buyers = [{"id": "ann", "values": [0, 10], "probabilities": [0.5, 0.5]}, {"id": "bo", "values": 3}]
        >>> result = sp.price(sp.Auction(buyers, inner=[sp.Cardinality(1)]))
        >>> result.value, result.single_price_revenue, result.first_offers
        (6.5, 5.0, [Offer(buyer='ann', price=10.0), Offer(buyer='bo', price=3.0)])
    """
    if not isinstance(auction, Auction):
        raise InputError(f"expected an Auction, found {type(auction).__name__}; `load_auction` reads one from a file")
    with planning(auction.problem, seed, options) as engine:
        effort = engine.effort
        with effort.share(tuning.FITTED_SHARE if auction.curves else 1.0):
            if options.get("time_limit") is not None:
                options["time_limit"] = tuning.PLANNING_SHARE * effort.seconds_left
            result = _taken_as_true(auction, solve(auction.problem, policy, seed, **options), engine)
        if auction.curves:
            result = _with_the_logs_noise(result, policy, engine)
    return replace(result, plan=replace(result.plan, cut_short=result.plan.cut_short or effort.ran_out))


def _taken_as_true(auction: Auction, plan: Plan, engine: Engine) -> PricePlan:
    """The plan beside its yardsticks, if the buyers' chances are just as given."""
    effort, sampled = engine.effort, False
    with effort.share(0.7):
        myerson, bound, ceiling = optimal_auction(auction, engine.seed, effort, plan.upper_bound)
    single, earned = best_single_price(auction, engine.seed, effort)
    if (ceiling := ceiling * (1 + 1e-12)) < plan.upper_bound * (1 - 1e-9):  # posted prices are a truthful mechanism
        value = Estimate(plan.value, plan.stderr).under(ceiling).value
        plan = replace(plan, value=value, upper_bound=ceiling)
        sampled = myerson.runs > 0
    if not auction.market.outer and not auction.problem.has_deadlines:
        bound = min(bound, plan.lp_bound)  # LP_P is at least LP_M, and a large LP gives only a bound on itself
    myerson = myerson.under(min(bound, ceiling))
    figures = plan.value, plan.stderr, plan.upper_bound, myerson.value, myerson.stderr, bound
    return PricePlan(auction, plan, *figures, single, earned.value, earned.stderr, sampled)


def _with_the_logs_noise(fitted: PricePlan, policy: str, engine: Engine) -> PricePlan:
    """The figures for the true demand, of which the logs give only a noisy view."""
    auction, effort = fitted.auction, engine.effort

    def one_price(other: Auction) -> OnePrice:
        return OnePrice(other, best_single_price(other, engine.seed, effort)[0])

    with effort.share(0.6):
        again = partial(Following.planned, engine, policy)
        own = validated(auction, Following(fitted.plan._policy, engine), again, engine)
    with effort.share(0.5):
        single = validated(auction, OnePrice(auction, fitted.single_price), one_price, engine)
    hopeful = at_best(auction, engine.seed)
    lp_bound = replace(engine, problem=hopeful.problem).lp_bound
    _, mechanism_bound, ceiling = optimal_auction(hopeful, engine.seed, effort, lp_bound)
    bound = min(lp_bound, ceiling)
    own, single = own.under(bound), single.under(bound)
    # The optimal auction is not checked itself. It keeps the lead over the plan that it has on the fitted chances.
    lead = max(0.0, fitted.myerson_revenue - fitted.value)
    myerson = Estimate(own.value + lead, math.hypot(fitted.myerson_stderr, own.stderr)).under(mechanism_bound)
    plan = replace(
        fitted.plan,
        value=own.value,
        stderr=own.stderr,
        runs=own.runs,
        lp_bound=lp_bound,
        upper_bound=bound,
        guarantee=None,
        guarantee_reason="no theorem covers chances that are learnt from a log",
    )
    return replace(
        fitted,
        plan=plan,
        value=own.value,
        stderr=own.stderr,
        upper_bound=bound,
        myerson_revenue=myerson.value,
        myerson_stderr=myerson.stderr,
        mechanism_lp_bound=mechanism_bound,
        single_price_revenue=single.value,
        single_price_stderr=single.stderr,
        bound_is_sampled=True,
    )
