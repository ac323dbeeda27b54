"""A plan in words, for a person who has not read the paper."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from stochprobe.cli.terminal import aligned
from stochprobe.wording import WHAT_IT_DOES, at_least, counted, number, percent

if TYPE_CHECKING:
    from stochprobe.planning import Plan

_MOST_COLUMNS = 7
_WIDEST_CELL = 24
_LIMITS_SHOWN = 5


def summary(plan: "Plan") -> list[str]:
    heading = f"Plan for {counted(len(plan.problem), 'element')}: {plan.policy} ({WHAT_IT_DOES[plan.policy]})"
    return [heading, "", *first_tries(plan), "", *aligned(figures(plan)), *binding_limits(plan)]


def first_tries(plan: "Plan") -> list[str]:
    if not (ids := plan.first_probes):
        return ["This plan tries nothing."]
    table = plan.problem.table.take(plan.problem.positions(ids))
    headers = sorted(table.columns, key=lambda header: header != table.header("id"))[:_MOST_COLUMNS]
    rows = zip(range(1, len(ids) + 1), *(map(_shortened, table.texts(header)) for header in headers), strict=True)
    advice = f"Try {ids[0]} first." + (" While every answer is no, go on in this order:" if len(ids) > 1 else "")
    return [advice, *aligned([["", *headers], *rows], right=[0])]


def figures(plan: "Plan", what: str = "weight") -> list[tuple[str, str]]:
    """What to expect and how near the best that is, as labelled lines. `what` names the thing maximised."""
    name, sort = max(plan._sorts.items(), key=lambda item: item[1].value)
    proved = at_least(plan.certified_ratio)
    lines = [
        (f"Expected {what}", expected(plan)),
        ("Best plain sort", f"{number(sort.value, sort.stderr)} ({WHAT_IT_DOES[name]})"),
        ("No plan can beat", number(plan.upper_bound, plan.stderr)),
        ("So this plan earns", proved + (", with 99% confidence" if plan.stderr else "")),
    ]
    if plan.policy not in ("exact", "adaptive", "order"):
        share = "none" if plan.guarantee is None else f"{percent(plan.guarantee)} of the best possible"
        lines.append(("Guarantee in theory", f"{share}: {plan.guarantee_reason}"))
    if plan.cut_short:
        lines.append(("Cut short", "this is the best plan found in the time given"))
    return lines


def binding_limits(plan: "Plan") -> list[str]:
    if not (limits := plan.binding_limits[:_LIMITS_SHOWN]):
        return []
    rows = [(limit.name, f"{limit.limit:,.12g}", f"+{limit.gain:,.3g}") for limit in limits]
    return ["", "The limits that cost most:", *aligned([("", "now", "one more gains about"), *rows], right=[1, 2])]


def comparison(plans: Sequence["Plan"]) -> list[str]:
    rows = [("policy", "expected", "error", "of the best, at least", "in theory", "")]
    finest = min((plan.stderr for plan in plans if plan.stderr), default=0.0)
    for plan in plans:
        error = f"± {number(plan.stderr, finest)}" if plan.stderr else "exact"
        shares = percent(plan.certified_ratio), "-" if plan.guarantee is None else percent(plan.guarantee)
        rows.append((plan.policy, number(plan.value, finest), error, *shares, WHAT_IT_DOES[plan.policy]))
    bound, lp = number(plans[0].upper_bound, finest), number(plans[0].lp_bound, finest)
    return [*aligned(rows, right=[1, 2, 3, 4]), "", f"No plan can beat {bound}; the paper's LP gives {lp}."]


def expected(plan: "Plan") -> str:
    if not plan.stderr:
        return f"{number(plan.value)} (exact)"
    return f"{number(plan.value, plan.stderr)} ± {number(plan.stderr, plan.stderr)} ({plan.runs:,} simulated runs)"


def _shortened(text: str) -> str:
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."
