"""Finding a limit by any name that a user has seen for it, or by the option that would set it."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Ints
from stochprobe.constraints import (
    Cardinality,
    Constraint,
    Knapsack,
    Matching,
    Minimum,
    Oracle,
    Partition,
    Penalty,
    Rows,
)
from stochprobe.constraints.checks import typed_amount, whole
from stochprobe.errors import InputError, unknown
from stochprobe.model import Problem
from stochprobe.model.melt import Held
from stochprobe.model.problem import LimitKey
from stochprobe.wording import quoted

System = Rows | Oracle | Penalty

_OPTIONS = {
    # Each option's side and kind of limit, and what an application calls that.
    "slots": ("inner", "cardinality", "places"),
    "max offers": ("outer", "cardinality", "offers"),
    "quota": ("inner", "partition", "places for {}"),
    "offer quota": ("outer", "partition", "offers for {}"),
    "budget": ("inner", "knapsack", "{} budget"),
    "offer budget": ("outer", "knapsack", "{} offer budget"),
    "at least": ("inner", "minimum", "minimum for {}"),
}
_OF_PAIRS = {"capacity": "matches for", "patience": "tries for"}


class _Named(NamedTuple):
    side: str
    number: int
    rows: Ints
    name: str


def key_of(name: str) -> str:
    """Without the case, the punctuation and the plurals in which flags, arguments and labels differ."""
    key = " ".join(re.findall(r"[^\s_:=()-]+", name.casefold()))
    return re.sub(r"^((?:offer )?(?:quota|budget))s\b", r"\1", key)


def limit_named(
    problem: Problem, name: str, others: Iterable[str]
) -> tuple[Callable[[Any], float], Callable[[float, Problem], Problem]]:
    """How to read a value for it, and how to set that. An option adds its limit, if the problem has none."""
    key = key_of(name)
    found = [*_whole_limits(problem, key)] or [*_single_rows(problem, key)]
    if len(found) > 1:
        raise InputError(f"it could mean {quoted([each.name for each in found])}; name one of them")
    if key == "patience" and problem.words.usual.get("tries for", 0) is None:
        return partial(whole, "the limit"), _with_patience
    if found:
        rows = problem.rows_of(LimitKey(found[0].side, found[0].number, None))
        return partial(typed_amount if rows.of_amounts else whole, "the limit"), partial(_with_limit, found[0])
    for option, (_, kind, _) in _OPTIONS.items():
        if (key == option or (key.startswith(f"{option} ") and kind != "cardinality")) and (
            place := _column_and_value(problem, key.removeprefix(option).strip(), kind)
        ):
            return partial(typed_amount if kind == "knapsack" else whole, "the limit"), partial(_added, option, *place)
    limits = [_name(problem, side, number) for side, number, _ in _limits(problem)]
    usual = _OF_PAIRS if problem.words.usual else ("slots", "max_offers", "at_least")
    raise unknown("option or limit", name, [*others, *usual, *limits])


def with_systems(problem: Problem, side: str, systems: Iterable[System]) -> Problem:
    changed = problem.replace()
    vars(changed)[f"{side}_systems"] = tuple(systems)
    if (rows := sum(len(each.rows.capacity) for each in changed.penalties)) != changed.held.sizes.shape[0]:
        if len(changed.held.stay):
            raise InputError("this plan is for the rest of a season; ask its campaign")
        changed.held = Held.nobody(rows)
    return changed


def _limits(problem: Problem) -> Iterator[tuple[str, int, Rows]]:
    for side in ("inner", "outer"):
        for number, system in enumerate(getattr(problem, f"{side}_systems")):
            if not isinstance(system, Oracle) and (side, number) not in problem.rules:
                yield side, number, system.rows if isinstance(system, Penalty) else system


def _name(problem: Problem, side: str, number: int) -> str:
    return problem.words.limits.get((side, number)) or _label(problem, side, number)


def _label(problem: Problem, side: str, number: int) -> str:
    rows = problem.rows_of(LimitKey(side, number, None))
    return f"{rows.title} ({'minimum' if rows.kind == 'minimum' else 'successes' if side == 'inner' else 'tries'})"


def _keys(problem: Problem, side: str, number: int, rows: Rows) -> set[str]:
    own = problem.words.limits.get((side, number), "")
    column, kind = own.partition(" for ")[2] or rows.title, "partition" if rows.kind == "matching" else rows.kind
    names = {own, column, _label(problem, side, number), re.sub(r"^tries (beyond .*) for$", r"\1", own)}
    names |= {option for option, called in _OF_PAIRS.items() if called == own}
    for option, (its_side, its_kind, called) in _OPTIONS.items():
        if (its_side, its_kind) == (side, kind):
            names |= {f"{option} {column}", called.format(column).removesuffix(" for total")}
            names |= {option} if kind != "minimum" or rows.names is None else set()
    return set(map(key_of, names)) - {""}


def _whole_limits(problem: Problem, key: str) -> Iterator[_Named]:
    """All its groups; but people whose own number differs from the usual one keep it."""
    for side, number, rows in _limits(problem):
        if key in _keys(problem, side, number, rows):
            usual = problem.words.usual.get(name := _name(problem, side, number))
            yield _Named(side, number, np.flatnonzero((rows.capacity == usual) | (usual is None)), name)


def _single_rows(problem: Problem, key: str) -> Iterator[_Named]:
    for side, number, rows in _limits(problem):
        values = {key[len(own) + 1 :] for own in _keys(problem, side, number, rows) if key.startswith(f"{own} ")}
        start, _, end = map(key_of, _label(problem, side, number).rpartition(" "))
        if key.startswith(f"{start} ") and key.endswith(f" {end}"):  # as in "team data (successes)"
            values.add(key[len(start) : -len(end)].strip())
        for row, value in enumerate(rows.names or () if values else ()):
            if key_of(value) in values:
                yield _Named(side, number, np.array([row]), f"{_name(problem, side, number)} {value}")


def _with_limit(found: _Named, limit: float, problem: Problem) -> Problem:
    systems = list(getattr(problem, f"{found.side}_systems"))
    system, rows = systems[found.number], problem.rows_of(LimitKey(found.side, found.number, None))
    rows = replace(rows, capacity=rows.capacity.copy())
    rows.capacity[found.rows] = limit
    systems[found.number] = replace(system, rows=rows) if isinstance(system, Penalty) else rows
    return with_systems(problem, found.side, systems)


def _column_and_value(problem: Problem, key: str, kind: str) -> tuple[str | None, str | None] | None:
    """What follows an option's name; None if the table has no such thing."""
    if not key:
        return (None, None) if kind in ("cardinality", "minimum") else None
    for header in problem.table.columns:
        if key == key_of(header):
            return header, None
        if kind != "knapsack" and key.startswith(f"{key_of(header)} "):
            for value in problem.table.categories(header)[1]:
                if key == key_of(f"{header} {value}"):
                    return header, value
    return None


def _added(option: str, column: str | None, value: str | None, limit: Any, problem: Problem) -> Problem:
    side, kind, called = _OPTIONS[option]
    each = limit if value is None else {value: limit}
    constraint: Constraint
    if kind == "minimum":
        constraint = Minimum(each, float(problem.weight.max(initial=0)) or 1.0, column)
    elif column is None:
        constraint = Cardinality(limit)
    else:
        constraint = Knapsack(column, limit) if kind == "knapsack" else Partition(column, each)
    system = constraint.bind(problem.table)
    for like in [each for each in problem.penalties if each.short == (kind == "minimum") and side == "inner"][:1]:
        system = replace(like, rows=system.rows if isinstance(system, Penalty) else system)
    return _with_one_more(problem, side, system, called.format(column).removesuffix(" for None"))


def _with_patience(limit: float, problem: Problem) -> Problem:
    """For pairs that had no usual one. Those with a patience of their own keep it."""
    own = [rows.names or () for side, number, rows in _limits(problem) if _name(problem, side, number) == "tries for"]
    ends = [problem.table.header(end) for end in problem.words.named_by]
    people = set(problem.table.categories(*ends)[1]).difference(*own)
    system = Matching(ends, dict.fromkeys(sorted(people), int(limit))).bind(problem.table)
    return _with_one_more(problem, "outer", system, "tries for")


def _with_one_more(problem: Problem, side: str, system: System, name: str) -> Problem:
    """The rules of the game stay last."""
    systems, rules = list(getattr(problem, f"{side}_systems")), [rule for rule in problem.rules if rule[0] == side]
    systems.insert(number := len(systems) - len(rules), system)
    changed = with_systems(problem, side, systems)
    changed.rules = tuple((own, place + (own == side)) for own, place in problem.rules)
    changed.words = replace(problem.words, limits={**problem.words.limits, (side, number): name})
    return changed
