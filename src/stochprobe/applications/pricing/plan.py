"""`price`, and what it returns."""

import math
from dataclasses import replace
from functools import partial
from typing import Unpack

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.auction import Auction
from stochprobe.applications.pricing.figures import PriceFigures
from stochprobe.applications.pricing.myerson import optimal_auction
from stochprobe.applications.pricing.season import OnePriceSales, earned
from stochprobe.applications.pricing.season_logs import InSeason, wary
from stochprobe.applications.pricing.single_price import OnePrice, best_single_price
from stochprobe.applications.pricing.summary import summary
from stochprobe.applications.pricing.validation import Following, at_best, validated
from stochprobe.arguments import suggesting
from stochprobe.engines import Engine
from stochprobe.errors import InputError
from stochprobe.planning import Plan, solve
from stochprobe.planning.building import prepared
from stochprobe.planning.measuring import measured
from stochprobe.planning.settings import Options, planning
from stochprobe.presentation.summary import Summary
from stochprobe.simulation import Estimate, Policy
from stochprobe.spec import Seasonal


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
def price(
    auction: Auction,
    policy: str = "auto",
    seed: int = 0,
    *,
    waves: int | None = None,
    risk: float | None = None,
    over_cost: float | None = None,
    swing: float | None = None,
    **options: Unpack[Options],
) -> PricePlan:
    """Plan take-it-or-leave-it offers to the auction's buyers, one at most to each.

    Args:
        auction: The buyers and the seller's limits.
        policy: As in `solve`. `rounding` is the mechanism of the paper's Theorem 4.1.
        seed: The same seed gives the same plan.
        waves: The most waves of offers. This and the next three replace the auction's own.
        risk: Every inner limit may be passed, each with at most this chance.
        over_cost: In place of a risk: what each unit that is oversold costs.
        swing: How far all demand may be off together, in log odds. The plan learns that as it sells.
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
    auction = auction.with_season(Seasonal(waves=waves, risk=risk, over_cost=over_cost, swing=swing))
    with planning(wary(auction), seed, options) as engine:
        effort = engine.effort
        with effort.share(tuning.FITTED_SHARE if auction.curves else 1.0):
            if options.get("time_limit") is not None:
                share = tuning.PLANNING_SHARE_IN_WAVES if auction.seasonal else tuning.PLANNING_SHARE
                options["time_limit"] = share * effort.seconds_left
            plan = solve(engine.problem, policy, seed, **options)
            if auction.seasonal:
                result, single = _in_a_season(auction, plan, engine)
            else:
                result = _taken_as_true(auction, plan, engine)
        if auction.curves and auction.seasonal:
            result = _season_with_noise(result, single, policy, engine)
        elif auction.curves:
            result = _with_the_logs_noise(result, policy, engine)
    return replace(result, plan=replace(result.plan, cut_short=result.plan.cut_short or effort.ran_out))


def _taken_as_true(auction: Auction, plan: Plan, engine: Engine) -> PricePlan:
    """The plan beside its yardsticks, if the buyers' chances are just as given."""
    with engine.effort.share(0.7):
        result = _beside_myerson(_alone(auction, plan), engine)
    single, theirs = best_single_price(auction, engine.seed, engine.effort)
    return replace(result, single_price=single, single_price_revenue=theirs.value, single_price_stderr=theirs.stderr)


def _alone(auction: Auction, plan: Plan) -> PricePlan:
    """With no yardstick as yet."""
    return PricePlan(auction, plan, plan.value, plan.stderr, plan.upper_bound, None, None, None, 0.0, 0.0, 0.0)


def _beside_myerson(result: PricePlan, engine: Engine) -> PricePlan:
    auction, plan = result.auction, result.plan
    myerson, bound, ceiling = optimal_auction(auction, engine.seed, engine.effort, plan.upper_bound)
    if (ceiling := ceiling * (1 + 1e-12)) < plan.upper_bound * (1 - 1e-9):  # posted prices are a truthful mechanism
        value = Estimate(plan.value, plan.stderr).under(ceiling).value
        result = replace(
            _alone(auction, replace(plan, value=value, upper_bound=ceiling)), bound_is_sampled=myerson.runs > 0
        )
    if not (auction.market.outer or auction.problem.has_deadlines or auction.seasonal):
        bound = min(bound, plan.lp_bound)  # LP_P is at least LP_M, and a large LP gives only a bound on itself
    myerson = myerson.under(min(bound, ceiling))
    return replace(result, myerson_revenue=myerson.value, myerson_stderr=myerson.stderr, mechanism_lp_bound=bound)


def _in_a_season(auction: Auction, plan: Plan, engine: Engine) -> tuple[PricePlan, tuple[Policy, list[float]]]:
    """The same in waves. It also gives the single price's policy, and the prices that it was chosen from.

    Myerson's theorem needs values that are independent, which a swing's are not, and limits that always hold.
    """
    result, effort = _alone(auction, plan), engine.effort
    if not (plan.problem.swing or plan.problem.penalties or auction.curves):
        with effort.share(0.3):
            result = _beside_myerson(result, engine)
    effort.report("Searching for the best single price")
    sales = OnePriceSales(auction, plan.problem, engine)
    with effort.share(0.4):
        single, _ = sales.race(shortlist := sales.shortlist())
    prospect = sales.plan(single)
    theirs, own = earned(prospect, plan.problem), plan._measured
    risky = any(penalty.risk for penalty in plan.problem.penalties)
    if risky and own.runs and not (auction.curves or effort.spent):  # the plan's control variates serve only its worth
        runs = plan._policy.affordable_runs(tuning.MEASURING_NANOSECONDS.at(engine.work))
        own = measured(replace(engine, problem=plan.problem), plan._candidate, 0.0, runs) if runs > own.runs else own
    result = replace(
        result,
        single_price=single,
        single_price_revenue=theirs.value,
        single_price_stderr=theirs.stderr,
        single_price_chance_over=float(prospect.chance_over.value),
        _earned=earned(own, plan.problem) if risky else None,
    )
    return result, (prospect._policy, shortlist)


def _season_with_noise(fitted: PricePlan, single: tuple[Policy, list[float]], policy: str, engine: Engine) -> PricePlan:
    """The logs' noise goes into the sales and the risks too. The folds' plans take the costs that were found."""
    auction, priced, effort = fitted.auction, fitted.problem, engine.effort

    def again(other: Auction) -> InSeason:
        quick = replace(engine, problem=priced.replace(p=other.problem.p), work=engine.work * tuning.REPLANNING_SHARE)
        return InSeason(prepared(quick, policy)[1].policy)

    def one_price(other: Auction) -> InSeason:
        nearest = sorted(single[1], key=lambda price: abs(price - fitted.single_price))[: tuning.SHORTLIST // 2]
        price, candidate = OnePriceSales(other, priced, engine).race(nearest, 1 / tuning.FOLDS)
        return InSeason(candidate.policy, price)

    with effort.share(0.55):
        revenue, own = InSeason(fitted.plan._policy).validated(auction, again, engine)
    with effort.share(0.9):
        theirs, prospect = InSeason(single[0], fitted.single_price).validated(auction, one_price, engine)
    # The LP can only gain by higher chances, in every season: it may always make an offer less often.
    hopeful = priced.replace(p=at_best(auction, engine.seed).problem.p, swing=auction.problem.swing)
    bound = replace(engine, problem=hopeful).lp_bound
    own = own.under(bound)
    plan = replace(_from_logs(fitted.plan, Estimate(own.value, own.stderr, own.runs), bound, bound), _measured=own)
    return replace(
        _alone(auction, plan),
        single_price=fitted.single_price,
        single_price_revenue=theirs.value,
        single_price_stderr=theirs.stderr,
        single_price_chance_over=float(prospect.chance_over.value),
        bound_is_sampled=True,
        _earned=revenue if any(penalty.risk for penalty in priced.penalties) else None,
    )


def _from_logs(plan: Plan, own: Estimate, lp_bound: float, bound: float) -> Plan:
    return replace(
        plan,
        value=own.value,
        stderr=own.stderr,
        runs=own.runs,
        lp_bound=lp_bound,
        upper_bound=bound,
        guarantee=None,
        guarantee_reason="no theorem covers chances that are learnt from a log",
    )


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
    lead = max(0.0, (fitted.myerson_revenue or 0.0) - fitted.value)
    myerson = Estimate(own.value + lead, math.hypot(fitted.myerson_stderr or 0.0, own.stderr)).under(mechanism_bound)
    return replace(
        fitted,
        plan=_from_logs(fitted.plan, own, lp_bound, bound),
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
