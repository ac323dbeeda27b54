"""The limits and assumptions that a plan was made under, a line for each."""

import re

import numpy as np

from stochprobe.constraints import Oracle, Penalty, Rows
from stochprobe.model import Problem
from stochprobe.model.swing import shifted
from stochprobe.model.words import Words
from stochprobe.presentation.summary import Figure
from stochprobe.wording import counted, some

_MOST_LIMITS = 6
_MOST_VALUES = 3
_NINE_IN_TEN = 1.645  # standard deviations either way


def terms(problem: Problem, words: Words) -> list[Figure]:
    rules = [*_order(problem, words), *_exceptions(problem, words), *_levels(problem, words)]
    assumed = [*_melt(problem), *_swing(problem, words), _chances(problem, words)]
    also = [Figure("Also", words.inferred)] * bool(words.inferred)
    return [*_limits(problem, words), _waves(problem, words), *rules, *assumed, *also]


def share(value: float) -> str:
    """A share that the user gave, with all its digits."""
    return f"{100 * value:.6g}%"


def _limits(problem: Problem, words: Words) -> list[Figure]:
    """Those that are kept in the same way share a line."""
    alike: dict[tuple[str, str], list[str]] = {}
    for side in ("inner", "outer"):
        for number, system in enumerate(getattr(problem, f"{side}_systems")):
            if (side, number) not in problem.rules and (limit := _limit(system, side, number, words)):
                alike.setdefault(_kept(system), []).append(limit)
    if problem.has_deadlines and (problem.deadline[~problem.office.never] < problem.horizon).any():
        alike.setdefault(("Limits", ""), []).append("the deadlines in the table")
    shown = []
    for (label, how), limits in alike.items():
        label = "Firm limits" if label == "Limits" and not how and problem.penalties else label
        how += " for each" * ("risk" in how and (len(limits) > 1 or " for " in limits[0]))
        listed = limits[:_MOST_LIMITS] + [f"{len(limits) - _MOST_LIMITS:,} more"] * (len(limits) > _MOST_LIMITS)
        shown.append(Figure(label, f"{', '.join(listed)}{how}"))
    return shown or [Figure("Limits", "none")]


def _kept(system: Rows | Oracle | Penalty) -> tuple[str, str]:
    if not isinstance(system, Penalty):
        return "Limits", ""
    label, missed = ("Minimums", "short") if system.short else ("Limits", "over")
    if system.risk:
        return label, f"; the risk of ending {missed} is held to {share(system.risk)}"
    return label, f"; each one {missed} counts as a loss of {system.cost:,.6g}"


def _limit(system: Rows | Oracle | Penalty, side: str, number: int, words: Words) -> str:
    """Such as "60 places", "5 places for each team" or "aid budget of 200"."""
    rows = system.rows if isinstance(system, Penalty) else system
    if isinstance(rows, Oracle):
        return rows.title
    if not len(rows.capacity):
        return ""
    filled, name = words.successes if side == "inner" else words.tries, words.limits.get((side, number), "")
    amount = " to ".join(dict.fromkeys(f"{end:,.12g}" for end in (rows.capacity.min(), rows.capacity.max())))
    if rows.kind == "knapsack":
        return f"{name} of {amount}" if name else f"{amount} of {rows.title} over the {filled}"
    name = name.replace("minimum", filled, 1) or filled + f" for {rows.title}" * (rows.names is not None)
    if rows.names is not None and len(rows.names) == 1:
        name += f" {rows.names[0]}"
    elif rows.names is not None and len(rows.names) <= _MOST_VALUES and (np.ptp(rows.capacity) or _partial(rows)):
        each = (f"{limit:,.12g} for {value}" for value, limit in zip(rows.names, rows.capacity, strict=True))
        return f"{name.removesuffix(' for').replace(' for ', ' by ', 1)} ({', '.join(each)})"
    elif rows.names is not None:
        each_of = f" for each of {len(rows.names):,} in " if _partial(rows) else " for each "
        name = f"{name} each person" if name.endswith(" for") else name.replace(" for ", each_of, 1)
    return f"{amount} {_singular(name) if amount == '1' else name}"


def _partial(rows: Rows) -> bool:
    """Whether some elements are under none of them."""
    return not rows.sizes.sum(axis=0).all()


def _singular(name: str) -> str:
    return re.sub(r"^(\w+?)(?:(?<=ch)es|(?<=ss)es|s)\b", r"\1", re.sub(r"^tries\b", "try", name))


def _waves(problem: Problem, words: Words) -> Figure:
    if problem.waves is None:
        return Figure("Waves", f"none: {words.tries} go out one at a time, each after the last answer")
    size = f", of at most {problem.wave_size:,} {words.tries}" if problem.wave_size else ""
    later = "; each later one is chosen once the answers are in" * (problem.waves > 1)
    return Figure("Waves", f"{'up to ' * (problem.waves > 1)}{problem.waves:,}{size}{later}")


def _order(problem: Problem, words: Words) -> list[Figure]:
    if problem.office.order is None or problem.in_order is None:
        return []
    within = f", with a queue for each {own!r}" if (own := problem.in_order.get("within")) else ""
    return [Figure("Order", words.rule or f"by {problem.in_order['rank']!r}, lowest first{within}")]


def _exceptions(problem: Problem, words: Words) -> list[Figure]:
    shown = []
    for key, label, named in (("must", "Must ask", problem.must), ("never", "Never ask", problem.never)):
        groups = " or ".join(f"{header} {value!r}" for own, header, value in words.excepted if own == key)
        shown += [Figure(label, some(named, 3) + f" (including all with {groups})" * bool(groups))] * bool(named)
    return shown


def _levels(problem: Problem, words: Words) -> list[Figure]:
    if problem.one_of is None:
        return []
    if not (levels := words.levels) or not levels["values"]:
        return [Figure("Levels", "each person gets at most one of their rows")]
    values = " / ".join(f"{value:,.12g}" for value in levels["values"])
    return [Figure("Levels", f"each person is offered one {levels['column']} of {values}")]


def _melt(problem: Problem) -> list[Figure]:
    if not problem.melts or not len(problem):
        return [Figure("Drop-outs", "none: every yes is taken as final")] * bool(problem.waves or problem.penalties)
    melt = " to ".join(dict.fromkeys(f"{100 * (1 - end(problem.office.stay)):.3g}%" for end in (np.max, np.min)))
    firm = "; firm limits still count them" * any(not isinstance(each, Penalty) for each in problem.inner_systems)
    return [Figure("Drop-outs", f"{melt} of those who say yes do not stay (melt){firm}")]


def _swing(problem: Problem, words: Words) -> list[Figure]:
    if not problem.swing:
        return []
    p = 0.5 if words.guess is None else words.guess
    low, high = (shifted(np.array([p]), side * _NINE_IN_TEN * problem.swing)[0] for side in (-1, 1))
    means = f"a chance of {100 * p:.3g}% may really be {low:.0%} to {high:.0%}"
    return [Figure("Swing", f"the plan allows for a low or high season, in which {means} (swing {problem.swing:.2g})")]


def _chances(problem: Problem, words: Words) -> Figure:
    if origin := words.origin:
        return Figure("Chances", f"learnt from {origin.source}, on {some(origin.used, 6) or counted(0, 'column')}")
    if len(problem) > 1 and np.ptp(problem.p) == 0:
        source = f"{100 * problem.p[0]:.3g}% of a yes, for every {words.element}" + ", by your guess" * bool(
            words.guess
        )
    else:
        header = problem.table.find("p") if words.table is None else words.headers.get("p")
        source = f"from the column {header!r}" if header else "as given"
    return Figure("Chances", source + ", taken as right" * (not problem.swing and not words.guess))
