"""A plan's first screen: whom to write to, how many will come, the chance of going over, and under which terms."""

from dataclasses import replace

import numpy as np

from stochprobe.constraints import Rows
from stochprobe.model.words import Origin
from stochprobe.planning.endings import Risk
from stochprobe.planning.figures import PlanFigures
from stochprobe.planning.summary import groups, levels, order
from stochprobe.planning.summary.terms import terms
from stochprobe.planning.summary.waves import chance_of, expected_label, usually
from stochprobe.policies.context import OPTIMISED
from stochprobe.presentation.columns import limit_name
from stochprobe.presentation.reading import reading_section
from stochprobe.presentation.summary import Brief, Figure, Labelled, Section, Summary, estimated
from stochprobe.wording import percent, some

_MOST_BUDGETS = 2
_MOST_LEFT_OUT = 8


def briefed(plan: PlanFigures, whole: Summary, full: bool) -> Summary:
    """The summary, with all but its first screen one step away."""
    words = plan.words
    asked = [*_read(words.origin), *groups.audits(plan, words)]
    shown = forecast(plan)
    noise = [Figure("±", "the error of the simulation behind a figure")] * any("±" in str(each) for each in shown)
    brief = Brief(shown, Labelled([*terms(plan.problem, words), *noise]), asked, "" if full else _more(plan))
    title = whole.title.partition(":")[0] if plan.policy in OPTIMISED else whole.title
    return replace(whole, title=title, brief=brief, sections=[each for each in whole.sections if each not in asked])


def about(value: float, stderr: float = 0.0) -> str:
    """An expected count. Its error is given only where it reaches the last digit that is shown."""
    decimals = 0 if value >= 99.95 or (value == round(value) and not stderr) else 1 if value >= 1 else 2
    noise = f" ± {stderr:,.{decimals}f}" * (round(stderr, decimals) > 0)
    return f"{value:,.{decimals}f}{noise}"


def forecast(plan: PlanFigures) -> list[Figure]:
    problem, words = plan.problem, plan.words
    shown = [_count(plan), *_seats(plan), *_risks(plan), *order.cost(plan)]
    budgets = [risk for risk in plan.risks if problem.rows_of(risk.key).kind == "knapsack"]
    budgets = [risk for risk in budgets if not plan.spending or risk.load != plan.spending[1:5]]
    for risk in budgets[:_MOST_BUDGETS]:
        load, column = risk.load, problem.rows_of(risk.key).title
        shown.append(Figure(f"Expected {column}", about(load.expected, load.stderr), "", usually(load.low, load.high)))
    if words.worth != words.successes and not (problem.waves or problem.penalties):
        note = "their total, on average" if plan.stderr else "exact"
        shown.append(estimated(f"Expected {words.worth}", plan.value, plan.stderr, note))
    return shown + levels.figures(plan, about)


def _count(plan: PlanFigures) -> Figure:
    problem, words, chosen = plan.problem, plan.words, plan.chosen
    counts = not problem.penalties and (problem.weight == 1).all()  # then the value is the count, and has less noise
    expected = about(plan.value, plan.stderr) if counts else about(chosen.expected, chosen.stderr)
    when = ("after all waves; " if problem.waves else "in the end; ") * (problem.horizon > 1)
    yeses = f"; about {plan.expected_accepted:,.0f} say yes in all, before drop-outs" if problem.melts else ""
    return Figure(expected_label(problem, words), expected, "", when + usually(chosen.low, chosen.high) + yeses)


def _seats(plan: PlanFigures) -> list[Figure]:
    """Where a firm budget is on the weights themselves, as for parties, their total is how many will come."""
    firm = (each for each in plan.problem.inner_systems if isinstance(each, Rows) and each.kind == "knapsack")
    for rows in firm:
        if np.array_equal(rows.sizes.toarray()[0], plan.problem.weight) and not plan.spending:
            total, runs = plan._measured.weight, plan._forecast
            low, high = np.quantile(runs.weights, [0.05, 0.95], method="inverted_cdf", weights=runs.chances)
            return [Figure(f"Expected {rows.title}", about(total.value, total.stderr), "", usually(low, high))]
    return []


def _risks(plan: PlanFigures) -> list[Figure]:
    over, short = ([risk for risk in plan.risks if risk.short == kind] for kind in (False, True))
    safe = Figure("Chance of going over", "none", "", "no limit can be passed")
    shown = [_risk(plan, "Chance of going over", over) if over else safe]
    return shown + ([_risk(plan, "Chance of falling short", short)] if short else [])


def _risk(plan: PlanFigures, label: str, risks: list[Risk]) -> Figure:
    worst = max(risks, key=lambda risk: risk.chance)
    name = limit_name(plan.problem, worst.key, plan.words)
    note = f"the {name} of {worst.limit:,.12g}" if worst.short else f"the limit of {worst.limit:,.12g} on {name}"
    note += f", the riskiest of {len(risks):,}" * (len(risks) > 1)
    return Figure(label, *chance_of(worst.chance, worst.stderr), note)


def _read(origin: Origin | None) -> list[Section]:
    """What was inferred from a history is said unasked, since a misreading would spoil every figure."""
    if origin is None:
        return []
    read = reading_section(origin.read) if origin.read else Section("")
    lacking = dict.fromkeys(origin.read.only_in_history if origin.read else (), "not in this table")
    left_out = some([f"{name} ({why})" for name, why in (lacking | origin.ignored).items()], _MOST_LEFT_OUT)
    said = [Figure("Left out", left_out), Figure("Note", " ".join(origin.notes))]
    parts = [*read.parts[:1], Labelled([each for each in said if each.value])]
    return [Section("What was read in the history", read.text, parts)]


def _more(plan: PlanFigures) -> str:
    ratio = plan.certified_ratio
    least = "at least " * (percent(ratio) != "100%")
    proof = f"This plan earns {least}{percent(ratio)} of the best possible under these rules. " * (0 < ratio <= 1)
    return f"{proof}--details shows the proof, other ways to plan, and what the limits cost."
