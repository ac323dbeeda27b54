"""The summary of posted prices: that of their plan, for a seller."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from stochprobe.applications.pricing.figures import PriceFigures
from stochprobe.applications.pricing.sale import offer_of
from stochprobe.applications.pricing.season_summary import of_a_season
from stochprobe.arrays import falling
from stochprobe.model.words import Words
from stochprobe.planning.summary.plan import summary as plan_summary
from stochprobe.presentation.result import share
from stochprobe.presentation.summary import Figure, Grid, Section, Summary, estimated
from stochprobe.wording import counted, percent, what_it_does

WORDS = Words("offer", "offers", "sales", "revenue", tried="made", chosen="sold")
_MOST_LOGS = 5
_MOST_SHOWN, _MOST_FOLDED = 10, 2000


def summary(result: PriceFigures, full: bool) -> Summary:
    plan, problem = result.plan, result.problem
    # A report's other sections would be true only of the fitted chances.
    shown = plan_summary(replace(plan, words=WORDS), full and not result.auction.curves)
    title = f"Prices for {counted(len(result.auction.buyers), 'buyer')}"
    title += f" in {counted(problem.waves, 'wave')}" if problem.waves else ""
    does = what_it_does(plan.policy).replace("each try", "each wave" if problem.waves else "each try")
    shown = replace(shown, title=f"{title}: {plan.policy} ({does})")
    if result.auction.seasonal:
        shown = of_a_season(result, shown, WORDS, _optimal(result), full)
    else:
        shown = replace(shown, figures=_figures(result, shown.figures))
    if any(demand.sampled for demand in result.auction.demands):
        caveat = "Samples are taken as all the values there are. If they are few, the true revenue is likely lower."
        shown = replace(shown, sentences=[*shown.sentences, caveat])
    if result.auction.curves:
        shown = _of_logs(result, shown)
    if shown.advice is None:
        return shown
    first = problem.positions(plan.first_wave if problem.waves else plan.first_probes)
    first = first[falling(problem.weight[first])] if problem.waves else first
    offers = zip(map(offer_of, problem.ids[first]), problem.p[first], strict=True)
    rows = [(offer.buyer, f"{offer.price:,.15g}", f"{100 * p:.3g}%") for offer, p in offers]
    grids = [Grid(("buyer", "price", "chance of a yes"), rows[:_MOST_SHOWN], (1, 2), ranked=not problem.waves)]
    headline, advice = f"Offer {rows[0][0]} a price of {rows[0][1]}", shown.advice
    if problem.waves and rows[1:]:
        prices = rows[0][1] if rows[0][1] == rows[-1][1] else f"prices from {rows[-1][1]} to {rows[0][1]}"
        headline = f"Make offers to {len(rows):,} buyers now, at {prices}"
        if full and (rest := rows[_MOST_SHOWN:_MOST_FOLDED]):
            grids.append(grids[0]._replace(rows=rest, folded=f"The next {len(rest):,}"))
        more = len(rows) - sum(len(grid.rows) for grid in grids)
        advice = advice._replace(
            note=f"... and {more:,} more. Add --out FILE to save the whole wave as a sheet." * (more > 0)
        )
    return replace(shown, headline=headline, advice=advice._replace(parts=grids))


def _optimal(result: PriceFigures) -> list[Figure]:
    revenue, stderr, part = result.myerson_revenue, result.myerson_stderr, result.myerson_share
    if revenue is None or stderr is None or part is None:
        return []
    unbound = result.auction.market.outer or result.problem.has_deadlines or result.problem.waves
    doubt = part * stderr / (revenue or 1.0)
    note = f"this plan earns {percent(part)}{f' ± {doubt:.0%}' * (doubt >= 0.01)} of that"
    if result.auction.curves:
        note = "with the lead over this plan that it has on the fitted chances"
    return [estimated("Optimal auction", revenue, stderr, "if it may hear every buyer; " * bool(unbound) + note)]


def _figures(result: PriceFigures, of_plan: Sequence[Figure]) -> list[Figure]:
    revenue, _, bound, *proof = of_plan
    if result.auction.curves:
        revenue = revenue._replace(note="cross-validated against the log")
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
        *_optimal(result),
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
    carrying = "Revenues, sales, risks" if result.auction.seasonal else "Revenues"
    caveat = f"{carrying} and the bound carry the log's noise. The chances and the limits' gains are as fitted."
    return replace(
        shown,
        title=shown.title.replace("the best plan there is", "the best plan for the fitted chances"),
        sentences=[*shown.sentences, caveat],
    ).adding(Section("What was read", parts=[Grid(("log", "read"), rows)], note=note))
