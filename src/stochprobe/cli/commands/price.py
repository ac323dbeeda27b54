"""The command `price`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from stochprobe.cli.options import Settings, policy_option, with_settings
from stochprobe.cli.outputs import Outputs, with_outputs
from stochprobe.cli.summary import binding_limits, figures
from stochprobe.cli.terminal import aligned, say, say_json
from stochprobe.wording import WHAT_IT_DOES, counted, number, percent

if TYPE_CHECKING:
    from stochprobe.applications.pricing import PricePlan


@click.command()
@click.argument("auction", type=Path)
@policy_option
@with_settings
@with_outputs
def price(auction: Path, policy: str, settings: Settings, outputs: Outputs) -> None:
    """Plan take-it-or-leave-it prices for the buyers in the AUCTION file.

    It says whom to approach and at what price, and what an optimal auction or one price for all would earn instead.
    To go on after each answer, write the problem with --save-problem and start a campaign from it.
    """
    from stochprobe.applications import pricing
    from stochprobe.files.auctions import load_auction

    with settings.options() as options:
        result = pricing.price(load_auction(auction), policy, settings.seed, **options)
    say_json(result.to_dict()) if settings.as_json else say(*_summary(result))
    outputs.write(result.plan, settings)


def _summary(result: "PricePlan") -> list[str]:
    plan, buyers = result.plan, len(result.auction.buyers)
    heading = f"Prices for {counted(buyers, 'buyer')}: {plan.policy} ({WHAT_IT_DOES[plan.policy]})"
    revenue, _, *proof = figures(plan, "revenue")
    single = _with_error(result.single_price_revenue, result.single_price_stderr)
    optimal = _with_error(result.myerson_revenue, result.myerson_stderr)
    unbound = ", if it may hear every buyer" * bool(result.auction.market.outer or plan.problem.has_deadlines)
    yardsticks = [
        ("Best single price", f"{single}, at a price of {_money(result.single_price)}"),
        ("Optimal auction", f"{optimal}{unbound}; this plan earns {percent(result.myerson_share)} of that"),
    ]
    return [heading, "", *_first_offers(result), "", *aligned([revenue, *yardsticks, *proof]), *binding_limits(plan)]


def _first_offers(result: "PricePlan") -> list[str]:
    if not (offers := result.first_offers):
        return ["This plan makes no offer."]
    chances = result.problem.p[result.problem.positions(result.plan.first_probes)]
    rows = [
        (place, offer.buyer, _money(offer.price), f"{100 * chance:.3g}%")
        for place, (offer, chance) in enumerate(zip(offers, chances, strict=True), 1)
    ]
    advice = f"Offer {offers[0].buyer} a price of {_money(offers[0].price)}."
    advice += " While every answer is no, go on in this order:" * (len(offers) > 1)
    return [advice, *aligned([("", "buyer", "price", "chance of a yes"), *rows], right=[0, 2, 3])]


def _money(amount: float) -> str:
    return f"{amount:,.15g}"


def _with_error(value: float, stderr: float) -> str:
    return f"{number(value, stderr)} ± {number(stderr, stderr)}" if stderr else number(value)


COMMANDS = (price,)
