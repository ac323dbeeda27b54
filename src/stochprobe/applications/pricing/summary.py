"""The summary of posted prices: that of their plan, for a seller."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from stochprobe.applications.pricing.figures import PriceFigures
from stochprobe.model.words import Words
from stochprobe.planning.summary.plan import summary as plan_summary
from stochprobe.presentation.result import share
from stochprobe.presentation.summary import Figure, Grid, Section, Summary, estimated
from stochprobe.wording import WHAT_IT_DOES, counted, percent

WORDS = Words("offer", "offers", "sales", "revenue", tried="made", chosen="sold")
_MOST_LOGS = 5


def summary(result: PriceFigures, full: bool) -> Summary:
    plan, problem = result.plan, result.problem
    # A report's other sections would be true only of the fitted chances.
    shown = plan_summary(replace(plan, words=WORDS), full and not result.auction.curves)
    title = f"Prices for {counted(len(result.auction.buyers), 'buyer')}: {plan.policy} ({WHAT_IT_DOES[plan.policy]})"
    shown = replace(shown, title=title, figures=_figures(result, shown.figures))
    if any(demand.sampled for demand in result.auction.demands):
        caveat = "Samples are taken as all the values there are. If they are few, the true revenue is likely lower."
        shown = replace(shown, sentences=[*shown.sentences, caveat])
    if result.auction.curves:
        shown = _of_logs(result, shown)
    if shown.advice is None:
        return shown
    offers = zip(result.first_offers, problem.p[problem.positions(plan.first_probes)], strict=True)
    rows = [(offer.buyer, f"{offer.price:,.15g}", f"{100 * p:.3g}%") for offer, p in offers]
    advice = shown.advice._replace(parts=[Grid(("buyer", "price", "chance of a yes"), rows, (1, 2), ranked=True)])
    return replace(shown, headline=f"Offer {rows[0][0]} a price of {rows[0][1]}", advice=advice)


def _figures(result: PriceFigures, of_plan: Sequence[Figure]) -> list[Figure]:
    revenue, _, bound, *proof = of_plan
    unbound = "if it may hear every buyer; " * bool(result.auction.market.outer or result.problem.has_deadlines)
    doubt = result.myerson_share * result.myerson_stderr / (result.myerson_revenue or 1.0)
    error = f" ± {doubt:.0%}" * (doubt >= 0.01)
    optimal = f"this plan earns {percent(result.myerson_share)}{error} of that"
    if result.auction.curves:
        revenue = revenue._replace(note="cross-validated against the log")
        optimal = "with the lead over this plan that it has on the fitted chances"
        bound, proof = bound._replace(note="at these prices, with 99% confidence"), []
    elif result.bound_is_sampled:
        bound = bound._replace(note="from draws of the optimal auction")
        proof = [share(result.plan.certified_ratio, proved=False)]
    if not result.stderr and any(demand.sampled for demand in result.auction.demands):
        revenue = revenue._replace(note="exact for these samples")
    single = f"at a price of {result.single_price:,.15g}"
    return [
        revenue,
        estimated("Best single price", result.single_price_revenue, result.single_price_stderr, single),
        estimated("Optimal auction", result.myerson_revenue, result.myerson_stderr, unbound + optimal),
        bound,
        *proof,
    ]


def _of_logs(result: PriceFigures, shown: Summary) -> Summary:
    logs, rows = [each.log for each in result.auction.curves], list[tuple[str, str]]()
    for log in logs[:_MOST_LOGS]:
        prices = f"{counted(len(set(log.asked.tolist())), 'price')} in {log.price!r}"
        read = f"{counted(len(log.sold), 'answer')} in {log.answers.header!r}, to {prices}"
        rows += [
            (Path(log.source).name if log.source else "a list", read),
            *(("", line) for line in log.answers.lines()),
        ]
    rows += [("", f"and {counted(len(logs) - _MOST_LOGS, 'more log')}")] * (len(logs) > _MOST_LOGS)
    others = any(set(log.answers.counts) - {"yes", "no"} for log in logs)
    note = "Those who backed out did not buy. Those who are pending or were not asked are left out." * others
    caveat = "Revenues and the bound carry the log's noise. The chances and the limits' gains are as fitted."
    return replace(
        shown,
        title=shown.title.replace("the best plan there is", "the best plan for the fitted chances"),
        sentences=[*shown.sentences, caveat],
        sections=[Section("What was read", parts=[Grid(("log", "read"), rows)], note=note), *shown.sections],
    )
