"""The summary of a kidney exchange: its next round, and what all the rounds to come are worth."""

from stochprobe.exchange.criteria import FEWEST
from stochprobe.exchange.figures import CAUTION, KidneyFigures
from stochprobe.presentation.result import cautions, share
from stochprobe.presentation.summary import Bar, Figure, Grid, Section, Summary, bars, error
from stochprobe.simulation import Estimate
from stochprobe.wording import counted, number

_WHAT_IT_DOES = {
    "exact": "the best plan there is",
    "look-ahead": "expected {}, with credit for what helps later rounds",
    "failure-aware": "the most expected {} in each round",
    "most-transplants": "the most transplants in each round",
    "ranked": "each round the best by the criteria, in their order",
}


def summary(plan: KidneyFigures, full: bool) -> Summary:
    people = f"{counted(plan.recipients, 'recipient')} and {counted(plan.altruists, 'altruist')}"
    does = _WHAT_IT_DOES[plan.policy].format(*plan.criteria)
    does += " by this objective" * (plan.policy == "exact" and plan.default_value is not None)
    title = f"Plan for {people}: {plan.policy} ({does})"
    sentences = [CAUTION, f"Chance that a crossmatch passes: {plan.success}."]
    if done := "; ".join(map(" > ".join, plan.done)):
        sentences.append(f"Gone ahead, with {counted(plan.transplants_done, 'transplant')}: {done}")
    sentences += cautions(plan.certified_ratio, plan.cut_short)
    if plan.cut_short and not plan.runs and not plan._round.last:
        sentences.append(
            "There was no time to simulate, so the expected transplants are those of the next round alone."
        )
    if plan.policy == "most-transplants" and plan._fell_back:
        sentences.append("Looking ahead earned no more on this pool, so the plan is today's practice.")
    if plan._lead.value < -1e-9:
        sentences.append(f"This plan is below today's practice, by {transplants(plan._lead)}.")
    footer = "The figures count all the rounds to come. They hold if the chances are right and independent."
    sections = _criteria(plan) + [_chart(plan)] * full
    if not plan.next_round:
        headline = (
            "The criteria are best met by testing no exchange" if len(plan._round.p) else "There is no exchange to test"
        )
        return Summary(title, headline, sentences, None, _figures(plan), sections, footer)
    new = counted(sum(crossmatch.passed is None for crossmatch in plan.crossmatches), "crossmatch", "es")
    headline = f"Round {plan._number}: test {counted(len(plan.next_round), 'exchange')}, with {new}"
    return Summary(title, headline, sentences, _exchanges(plan, full), _figures(plan), sections, footer)


def transplants(found: Estimate) -> str:
    """So many, whatever the sign."""
    count = f"{figure(abs(found.value), found.stderr)} {error(found.stderr)}".strip()
    return f"{count} transplant{'s' * (count != '1')}"


def figure(value: float, stderr: float = 0.0) -> str:
    """An exact count has no trailing zeros."""
    return number(value, stderr) if stderr else f"{value:,.5g}" if abs(value) < 1e4 else f"{value:,.0f}"


def estimated(label: str, value: float, stderr: float, note: str = "") -> Figure:
    return Figure(label, figure(value, stderr), error(stderr), note)


def cost_of_rules(cost: Estimate) -> str:
    if abs(cost.value) < 1e-9:
        return "This objective costs no transplants against the default."
    return f"This objective {'costs' if cost.value > 0 else 'gains'} {transplants(cost)} against the default."


def _exchanges(plan: KidneyFigures, full: bool) -> Section:
    rows = [
        (
            exchange.id,
            f"{exchange.p:.3g}",
            ", ".join(f"{x.donor} > {x.recipient}{' (passed)' if x.passed else ''}" for x in exchange.crossmatches),
        )
        for exchange in plan._exchanges
    ]
    text = "Each gives to the next, and in a cycle the last gives to the first. It goes ahead if all crossmatches pass."
    if partial := plan._round.exchanges.rules.partial_chains:
        text += " A chain goes ahead up to its first failure."
    grid = Grid(
        ("exchange", "chance of all" if partial else "chance", "crossmatches (donor > recipient)"), rows, ranked=True
    )
    return Section("The exchanges to test", text * full, [grid])


def _figures(plan: KidneyFigures) -> list[Figure]:
    drawn = f"on {plan.runs:,} drawn outcomes" if plan.stderr else ""
    proved = not (plan._sampled_bound or plan.stderr)
    bound = number(plan.upper_bound, plan.hindsight_stderr) if plan._sampled_bound else figure(plan.upper_bound)
    figures = [estimated(f"Expected {'further ' if plan.done else ''}transplants", plan.value, plan.stderr, drawn)]
    if plan.expected_score is not None:
        figures.append(estimated("Expected score", plan.expected_score, plan.expected_score_stderr or 0.0))
    if plan.default_value is not None:
        figures.append(
            estimated("By the default objective", plan.default_value, plan.default_stderr or 0.0, "transplants")
        )
    figures.append(estimated("Today's practice", plan.baseline_value, plan.baseline_stderr, "the most in each round"))
    if (plan.runs or plan._round.sure) and plan.default_value is None:
        figures.append(
            estimated("With hindsight", plan.hindsight_bound, plan.hindsight_stderr, "every crossmatch known first")
        )
    why = "with so few tests for each pair" if plan.upper_bound == plan.patience_bound else ""
    return [
        *figures,
        Figure("No plan can beat", bound, note=why),
        share(max(plan.guarantee or 0.0, plan.certified_ratio), proved or bool(plan.guarantee)),
    ]


def _criteria(plan: KidneyFigures) -> list[Section]:
    if plan.default_criteria is None or plan._cost is None:
        return []
    rows = [
        (name, "fewest" if name in FEWEST else "most", f"{value:,.12g}", f"{plan.default_criteria[name]:,.12g}")
        for name, value in plan.criteria.items()
    ]
    note = cost_of_rules(plan._cost)
    if plan._objective.ranked and not plan.criteria_optimal:
        note += " The search ended before it proved this round the best by the ranking."
    grid = Grid(("criterion", "", "this plan", "the default"), rows, right=(2, 3))
    return [Section("The next round by its criteria, should every crossmatch pass", parts=[grid], note=note)]


def _chart(plan: KidneyFigures) -> Section:
    rows = [
        ("This plan", plan.value, plan.stderr, ""),
        ("Today's practice", plan.baseline_value, plan.baseline_stderr, "plain"),
    ]
    if plan.default_value is not None:
        rows.insert(1, ("The default objective", plan.default_value, plan.default_stderr or 0.0, "pale"))
    rows.append(("No plan can beat", plan.upper_bound, 0.0, "outline"))
    cells: list[tuple[str | Bar, ...]] = [
        (label, bar._replace(style=style), figure(value, stderr), error(stderr))
        for (label, value, stderr, style), bar in zip(rows, bars([row[1] for row in rows]), strict=True)
    ]
    text = f"On the same outcomes, this plan leads today's practice by {transplants(plan._lead)}."
    return Section("Expected transplants", text * (plan._lead.value > 1e-9), [Grid(("",) * 4, cells, right=(2,))])
