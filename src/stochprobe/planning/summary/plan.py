"""The summary of a `Plan`, in its application's words."""

import math

import numpy as np

from stochprobe.constraints import TOLERANCE
from stochprobe.model.words import Words
from stochprobe.planning.figures import PlanFigures
from stochprobe.planning.risk import overrun
from stochprobe.planning.summary import groups, outcomes, waves
from stochprobe.planning.summary.waves import at_a_risk
from stochprobe.policies.context import OPTIMISED
from stochprobe.presentation.columns import limit_name, listing, names
from stochprobe.presentation.result import cautions, share
from stochprobe.presentation.summary import Figure, Grid, Section, Summary, bars, error, estimated
from stochprobe.wording import WHAT_IT_DOES, counted, number, percent, what_it_does

_MOST_LIMITS = 5


def summary(plan: PlanFigures, full: bool) -> Summary:
    problem, words = plan.problem, plan.words
    first = problem.positions(plan.first_wave if problem.waves else plan.first_probes)
    sentences = cautions(plan.certified_ratio, plan.cut_short)
    if passed := overrun(problem, plan.risks, plan.policy):
        sentences.append(f"{passed[0].upper()}{passed[1:]}.")
    season = f" in {counted(problem.waves, 'wave')}" if problem.waves else ""
    does = what_it_does(plan.policy).replace("each try", "each wave" if problem.most_in_a_wave > 1 else "each try")
    title = f"Plan for {counted(len(np.unique(problem.office.person)), words.element)}{season}: {plan.policy} ({does})"
    swing = f", but for a swing of {problem.swing:.3g} in them all" * bool(problem.swing)
    footer = (
        f"The policy is '{plan.policy}' ({does}), with seed {plan.seed}. "
        f"The figures hold if the chances are right and the answers are independent{swing}."
    )
    sections = [
        *waves.rivals_at_a_risk(plan, words),
        *waves.risks(plan, words, full),
        *_limits(plan, words),
        *groups.sections(plan, words),
    ]
    if not len(first):
        headline = f"This plan makes no {words.tries}"
        return Summary(title, headline, [_why_nothing(plan, words), *sentences], None, figures(plan), sections, footer)
    if problem.waves:
        headline, spelt_out, advice = waves.first_wave(plan, words, full)
        sentences = [*spelt_out, *sentences]
        if full:
            sections = [waves.final_count(plan, words), *sections, *waves.tradeoff(plan, words), _rivals(plan, words)]
            sections.append(outcomes.chances(plan, words))
        return Summary(title, headline, sentences, advice, figures(plan), sections, footer)
    note = ""
    if full:
        sections = [_rivals(plan, words), outcomes.spread(plan, words), *sections, *waves.tradeoff(plan, words)]
        sections.append(outcomes.chances(plan, words))
        note = "After a yes, carry on down the list and skip any that no longer fits the limits."
        if plan.order is None:
            note = "A yes can change what comes next: a campaign gives the advice after each answer."
    text = "While every answer is no, go on in this order:" * (len(first) > 1)
    advice = Section("What to do first", text, [listing(problem, first, words)._replace(ranked=True)], note)
    headline = words.first.format(names(problem, first[:1], words)[0])
    return Summary(title, headline, sentences, advice, figures(plan), sections, footer)


def figures(plan: PlanFigures) -> list[Figure]:
    """What to expect, and how near the best that is."""
    words, season = plan.words, bool(plan.problem.waves or plan.problem.penalties)
    runs = f"{plan.runs:,} simulated runs" if plan.stderr else "exact"
    best = max(plan.rivals, key=lambda name: plan.rivals[name].value)
    rivals = [(best, "Best plain sort", WHAT_IT_DOES[best])]
    if season:  # under a risk they have a table of their own
        rivals = [(name, waves.RIVALS[name], "") for name in plan.rivals if name != plan.policy and not at_a_risk(plan)]
    total = "The total that the plan makes as large as it can, on average."
    total += " A cost is taken off for each one over a limit or short of a minimum." * bool(plan.problem.penalties)
    ceiling = "A proved ceiling on that total, for any plan under the same rules. The best may well fall short of it."
    shown = [
        estimated(f"Expected {_worth(plan, words)}", plan.value, plan.stderr, runs)._replace(means=total),
        *(_rival(plan, *rival) for rival in rivals),
        Figure("No plan can beat", number(plan.upper_bound, plan.stderr), means=ceiling),
        share(plan.certified_ratio, proved=not plan.stderr),
    ]
    if (
        min(plan.upper_bound, plan.value) <= 0 and plan.gap > 0 and plan.problem.penalties
    ):  # a share of a loss means nothing
        means = "How far the plan's expected total may be under that ceiling."
        shown[-1] = Figure("So this plan is within", number(plan.gap, plan.stderr), "of the best possible", "", means)
    if season:  # where the worth is the count, it is given once
        return [
            *waves.figures(plan, words),
            *shown[_worth(plan, words) == words.successes :],
            *waves.one_more_wave(plan),
        ]
    if plan.policy not in OPTIMISED:
        promise = ("none", "") if plan.guarantee is None else (percent(plan.guarantee), "of the best possible")
        means = "What a theorem promises of this policy, on any problem of this kind."
        shown.append(Figure("Guarantee in theory", *promise, plan.guarantee_reason, means))
    return shown


def _worth(plan: PlanFigures, words: Words) -> str:
    return words.worth + ", less costs" * bool(plan.problem.penalties)


def _rival(plan: PlanFigures, name: str, label: str, does: str) -> Figure:
    rival, notes = plan.rivals[name], [does] * bool(does)
    lead = plan.value - rival.value
    if abs(lead) > 2 * math.hypot(plan.stderr, rival.stderr) + 5e-4 * abs(rival.value):
        by = f"{abs(lead) / rival.value:.1%}" if min(rival.value, plan.value) > 0 else number(abs(lead), rival.stderr)
        notes.append(f"this plan earns {by} {'more' if lead > 0 else 'less'}")
    means = f"{waves.RIVALS_DO.get(name, 'It goes down the sorted table.')} This is its expected total."
    return estimated(label, rival.value, rival.stderr, "; ".join(notes))._replace(means=means)


def _limits(plan: PlanFigures, words: Words) -> list[Section]:
    if not (limits := plan.binding_limits[:_MOST_LIMITS]):
        return []
    rows = [
        (
            limit_name(plan.problem, limit.key, words),
            f"{limit.limit:,.12g}",
            f"{limit.step:,.12g}",
            bar,
            "+" * (limit.step_gain > 0) + number(limit.step_gain, limit.stderr or abs(limit.step_gain) / 100),
            error(limit.stderr),
        )
        for limit, bar in zip(limits, bars([limit.step_gain for limit in limits]), strict=True)
    ]
    grid = Grid(("", "now", "raised by", "", "gains", ""), rows, right=(1, 2, 4))
    text = f"What a little more of each would add to the expected {_worth(plan, words)}."
    return [Section("The limits that cost most", text, [grid])]


def _rivals(plan: PlanFigures, words: Words) -> Section:
    entries = [("No plan can beat", plan.upper_bound, 0.0, "outline"), ("This plan", plan.value, plan.stderr, "")]
    for name, sort in sorted({} if at_a_risk(plan) else plan.rivals.items(), key=lambda item: -item[1].value):
        entries.append((waves.RIVALS.get(name) or WHAT_IT_DOES[name].capitalize(), sort.value, sort.stderr, "plain"))
    noise = max(entry[2] for entry in entries)
    rows = [
        (label, bar._replace(style=style), number(value, noise), error(stderr))
        for (label, value, stderr, style), bar in zip(entries, bars([entry[1] for entry in entries]), strict=True)
    ]
    text = (
        f"The expected {_worth(plan, words)}{', beside going down a sorted table' * (not at_a_risk(plan))}. "
        "The bound is proved: "
        "no plan can expect more, and the best one may well expect less."
    )
    note = "± is one standard error." * bool(noise)
    return Section("How good the plan is", text, [Grid([""] * 4, rows, right=[2])], note)


def _why_nothing(plan: PlanFigures, words: Words) -> str:
    problem = plan.problem
    if not len(problem):
        return f"There are no {words.element}s."
    if not problem.p.any():
        return "Every chance is 0."
    if not len(wanted := np.flatnonzero(problem.gain > 0)):
        return f"Every {words.element} with a chance above 0 has a weight of 0."
    if problem.useful.any() and problem.penalties:
        return "Each would cost more, in going over a limit, than it can earn."
    if problem.useful.any():
        return f"Some {words.element}s fit the limits, but the policy '{plan.policy}' passed over them with this seed."
    entries, capacity = problem.sizes[:, wanted].tocoo(), problem.limits.capacity
    broken = np.unique(entries.row[entries.data > capacity[entries.row] + TOLERANCE]).tolist()
    reasons = [
        f"the limit of {capacity[row]:,.12g} on {limit_name(problem, problem.row_key(row), words)}"
        for row in broken[:_MOST_LIMITS]
    ]
    reasons += [f"one of {len(broken) - _MOST_LIMITS:,} more"] * (len(broken) > _MOST_LIMITS)
    reasons += ["a deadline of 0"] * bool((problem.deadline[wanted] == 0).any())
    reasons = reasons or problem.blockers(problem.ids[wanted[0]], {})
    return f"Each {words.element} with a chance and a weight above 0 would break {' or '.join(reasons)}."
