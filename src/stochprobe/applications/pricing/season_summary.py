"""The summary of a sale in waves: a seller's figures in place of an office's."""

import math
from collections.abc import Sequence
from dataclasses import replace

from stochprobe.applications.pricing.figures import PriceFigures
from stochprobe.model.words import Words
from stochprobe.planning.summary import waves
from stochprobe.planning.summary.terms import terms
from stochprobe.presentation.result import share
from stochprobe.presentation.summary import Brief, Figure, Labelled, Summary, estimated
from stochprobe.wording import chance, number

_A_SELLERS_TERMS = ("Limits", "Firm limits", "Waves", "Swing")
_MORE = "--details shows the bound, and what the limits cost."


def of_a_season(result: PriceFigures, shown: Summary, words: Words, optimal: Sequence[Figure], full: bool) -> Summary:
    """`optimal` is the optimal auction's figure, where there is one."""
    offices = waves.rivals_at_a_risk(result.plan, words)
    brief = Brief(_forecast(result, words), Labelled(_terms(result, words)), (), "" if full else _MORE)
    sections = [each for each in shown.sections if each not in offices]
    sentences = list(shown.sentences)
    doubt = 2 * math.hypot(result.revenue_stderr, result.single_price_stderr) + 1e-9 * abs(result.revenue)
    if result.single_price_revenue > result.revenue + doubt:
        sentences.append(f"One price of {result.single_price:,.15g} for everybody would earn more than this plan.")
    asked = (penalty.risk for penalty in result.problem.penalties for _ in penalty.rows.capacity)
    risks = zip(result.plan.risks, asked, strict=True)
    if result.auction.curves and any(most and risk.chance - risk.stderr > most for risk, most in risks):
        sentences.append("With the log's noise, the chance of overselling is above the risk; ask for a lower one.")
    return replace(shown, sentences=sentences, brief=brief, figures=[*_proof(result), *optimal], sections=sections)


def _forecast(result: PriceFigures, words: Words) -> list[Figure]:
    problem = result.problem
    label = "Expected revenue" + ", less costs" * any(not penalty.risk for penalty in problem.penalties)
    how = "cross-validated against the log" if result.auction.curves else "exact" * (not result.revenue_stderr)
    sales, *over = waves.figures(result.plan, words)
    single = f"at a price of {result.single_price:,.15g}" + ", in the same waves" * bool(problem.waves)
    single += f", with a {chance(result.single_price_chance_over)} chance of overselling" * bool(over)
    return [
        estimated(label, result.revenue, result.revenue_stderr, how),
        sales,
        (over or [Figure("", "none", note="no limit can be passed")])[0]._replace(label="Chance of overselling"),
        estimated("Best single price", result.single_price_revenue, result.single_price_stderr, single),
    ]


def _terms(result: PriceFigures, words: Words) -> list[Figure]:
    found = [term for term in terms(result.auction.problem, words) if term.label in _A_SELLERS_TERMS]
    if result.problem.swing > result.auction.problem.swing:
        found.append(Figure("The log", f"may be off too, so the plan allows for a swing of {result.problem.swing:.2g}"))
    if result.problem.swing and result.problem.horizon > 1:
        found.append(Figure("Demand", "is learnt from each wave's sales, and moves the later prices"))
    return found


def _proof(result: PriceFigures) -> list[Figure]:
    plan, logs = result.plan, bool(result.auction.curves)
    risky = any(penalty.risk for penalty in plan.problem.penalties)
    means = "The revenue, less the cost of overselling that holds the plan to its risk. Nobody pays that cost."
    worth = estimated("Expected worth", result.value, result.stderr)._replace(means=means)
    notes = ["at the prices on offer"] * (logs or result.auction.thinned)
    notes += ["with 99% confidence" if logs else "from draws of the optimal auction"] * result.bound_is_sampled
    means = f"A ceiling on the expected {'worth' if risky else 'revenue'} of any posted prices under the same rules."
    shown = [worth] * risky
    shown.append(Figure("No plan can beat", number(result.upper_bound, result.stderr), "", ", ".join(notes), means))
    if logs:
        return shown
    proved = not (result.stderr or result.bound_is_sampled)
    return [*shown, share(result.certified_ratio, proved), *waves.one_more_wave(plan)]
