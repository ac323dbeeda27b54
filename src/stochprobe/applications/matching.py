"""Dating, mentoring and reviewing: pairs are tried one at a time, and each person's patience is limited."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from stochprobe.applications.exceptions import ids_of, melt_of, must_and_never
from stochprobe.applications.learnt import planned, with_chances
from stochprobe.applications.roles import ELEMENT_ROLES, Cast, NamedLimits, Posed, cast
from stochprobe.applications.seasons import minimums, soften, warn_of_minimums
from stochprobe.arrays import Floats, Ints, first_repeat
from stochprobe.constraints import Matching
from stochprobe.constraints.checks import amount, whole
from stochprobe.errors import InputError, place, warn
from stochprobe.model.columns import read_deadlines
from stochprobe.model.limits import NO_DEADLINE
from stochprobe.model.words import Words
from stochprobe.planning import Plan
from stochprobe.spec import Match, taking
from stochprobe.table import Table, as_table, as_text

ENDS = ("u", "v")
_BEYOND = re.compile(r"\s*beyond[\s_]*(\d+(?:\.\d+)?)\s*", re.IGNORECASE)
_WORDS = Words("pair", successes="matches", chosen="matched", named_by=ENDS)
_APART = "give --two-sided (two_sided=True in Python)"


@taking(Match)
def match(spec: Match) -> Plan:
    """Plan which pairs to try: dates, mentors or reviewers.

    Args:
        table: A row for each pair, as for `Problem`. `u` and `v` are the two people, and `p` is the chance that they
            match. It may have `id`, `weight`, `distance`, `deadline` and any others.
        {options}

    Raises:
        InputError: For a bad cell or limit, an unknown column or argument, or a pair that is listed twice.

    Example:
        >>> pairs = {"u": ["Ada", "Ada"], "v": ["Bao", "Cleo"], "p": [0.5, 0.8]}
        >>> plan = sp.match(pairs, patience=1)
        >>> plan.summary().headline, plan.value
        ('Try Ada with Cleo first', 0.8)
    """
    return planned(spec, _posed)


def _posed(spec: Match) -> Posed:
    table, words, swing, melt = with_chances(spec, as_table(spec.table), _WORDS)
    given = cast(table, spec.columns, (*ENDS, "distance", *ELEMENT_ROLES), None if spec.guessed else spec.chances)
    given = _sided(given, spec.two_sided)
    pairs = given.table
    ends, names = _ends(pairs, spec.two_sided)
    headers = [pairs.find(end) or end for end in ENDS]
    with place(None, option="people"):
        own = _People(spec.people, names)
        inner = _at_each("matches for", headers, names, own.limits("capacity", spec.capacity))
        outer = _at_each("tries for", headers, names, own.limits("patience", spec.patience))

    with place(None, option="beyond"):
        far = {
            amount("a distance", distance): whole(f"the patience beyond {distance}", limit)
            for distance, limit in (spec.beyond or {}).items()
        }
    for distance in sorted(far.keys() | own.beyond.keys()):
        limits = own.limits(own.beyond.get(distance), far.get(distance))
        pairs, constraint = _far_patience(pairs, ends, names, distance, limits)
        outer += constraint

    if np.isfinite(leaves := own.limits("deadline", None)).any():
        deadline = np.minimum(leaves[ends].min(axis=0), read_deadlines(pairs))
        cells = np.array([int(due) if due < NO_DEADLINE else None for due in deadline], dtype=object)
        pairs = pairs.with_columns({"deadline": cells})
    wanted = minimums(given, spec)[1]
    warn_of_minimums(wanted, [], given)
    inner = soften(inner, spec) + wanted
    words = replace(words, usual={"matches for": spec.capacity, "tries for": spec.patience})
    season: dict[str, Any] = {
        "waves": spec.waves,
        "wave_size": spec.wave_size,
        "swing": swing,
        "melt": melt_of(spec, given, melt),
    }
    if spec.has_exceptions:
        u, v = (table.texts(given.headers[end]) for end in ENDS)
        also = [u, v, *(one + word + other for word in (" & ", " with ") for one, other in ((u, v), (v, u)))]
        season |= must_and_never(spec, table, ids_of(given), also)
    return Posed(given._replace(table=pairs), inner, outer, words, **season)


match_problem = taking(Match)(_posed)


def _sided(pairs: Cast, two_sided: bool | None) -> Cast:
    """With two sides, each person is called after their column. Otherwise doubtful names get a warning."""
    table = pairs.table
    for end in ENDS:
        table.require(end, table.texts(end) != "", "a pair needs two people")
    u, v = (pairs.headers.get(end, end) for end in ENDS)
    if two_sided:
        named = {table.header(end): f"{side} " + table.texts(end) for end, side in zip(ENDS, (u, v), strict=True)}
        return pairs._replace(table=table.holding(named))
    # Under the plain headers u and v, numbers are a graph's nodes. Under two others, they are likely two counts.
    if two_sided is None and (u.casefold(), v.casefold()) != ENDS and (table.texts("u") != table.texts("v")).all():
        both = sorted(set(table.texts("u")) & set(table.texts("v")))
        if both and all(any(map(str.isdigit, name)) for name in both):
            cause = f"{both[0]!r} is under both {u!r} and {v!r}, and counts as one person ({len(both)} such in all)."
            cause += f" If they are two, {_APART}; if one, --one-sided ends this warning"
            warn(pairs.given.error(table.texts("v").tolist().index(both[0]), v, cause, "two_sided"))
    return pairs


def _ends(pairs: Table, two_sided: bool | None) -> tuple[Ints, list[str]]:
    """The two people of each pair, by number, and their names."""
    remedy = f". If the columns name different people, {_APART}" * (two_sided is None)
    ends, names = pairs.categories(*ENDS)
    if len(alone := np.flatnonzero(ends[0] == ends[1])):
        cause = f"{names[ends[0, alone[0]]]!r} is paired with themselves; both columns share one set of names{remedy}"
        raise pairs.error(alone[0], "v", cause)
    if repeat := first_repeat(ends.min(axis=0) * len(names) + ends.max(axis=0)):
        u, v = (names[end] for end in ends[:, repeat[0]])
        earlier = f"{pairs.row_word} {pairs.rows[repeat[1]]}"
        remedy *= bool(ends[0, repeat[0]] != ends[0, repeat[1]])  # sides tell only a reversed pair apart
        raise pairs.error(repeat[0], "v", f"{u!r} and {v!r} are also paired in {earlier}; list each pair once{remedy}")
    return ends, names


class _People:
    """Each person's own limits."""

    def __init__(self, people: Any, names: list[str]) -> None:
        self.count = len(names)
        self.beyond: dict[float, str] = {}
        with place(None if isinstance(people, Table) else "people"):
            self.table = table = as_table({} if people is None else people, "people")
        if not table.columns:
            return
        self.beyond = {float(found[1]): header for header in table.columns if (found := _BEYOND.fullmatch(header))}
        if not self.beyond and not any(map(table.find, ("patience", "capacity", "deadline"))):
            with place(table.source):
                raise InputError("it needs a column 'patience', 'capacity', 'deadline' or, say, 'beyond 50'")
        key = table.find("person") or table.header("id")
        table.require(key, table.texts(key) != "", "every person needs a name")
        row_of: dict[str, int] = {}
        for row, name in enumerate(table.texts(key)):
            if (first := row_of.setdefault(name, row)) != row:
                raise table.error(row, key, f"{name!r} is also in {table.row_word} {table.rows[first]}")
        self.rows = np.array([row_of.pop(name, -1) for name in names], dtype=np.int64)
        for name, row in list(row_of.items())[:1]:
            warn(table.error(row, key, f"{name!r} is in no pair ({len(row_of)} such in all)"))

    def limits(self, column: str | None, default: int | None) -> Floats:
        """A limit for each person in a pair: their own, or else the default. Infinite where there is none."""
        fallback = np.inf if default is None else float(default)
        if column is None or self.table.find(column) is None:
            return np.full(self.count, fallback)
        own = self.table.numbers(column, empty=fallback)
        self.table.require(column, (own >= 0) & (own == np.floor(own)), "a limit is a whole number, or an empty cell")
        return np.append(own, fallback)[self.rows]


def _at_each(title: str, headers: list[str], names: list[str], limits: Floats) -> NamedLimits:
    """The constraint that holds each person to their limit, if anybody has one."""
    limited = {name: int(limit) for name, limit in zip(names, limits, strict=True) if limit < np.inf}
    if len(limited) == len(names) and len(alike := set(limited.values())) == 1:
        return [(title, Matching(headers, alike.pop()))]
    return [(title, Matching(headers, limited))] if limited else []


def _far_patience(
    pairs: Table, ends: Ints, names: list[str], distance: float, limits: Floats
) -> tuple[Table, NamedLimits]:
    """Patience that counts only far pairs. Two new columns hold their people, and an unlimited name for near pairs."""
    far = pairs.amounts("distance") > distance
    near = "(near)"
    while near in names:
        near = f"({near})"
    headers = [f"{end} beyond {as_text(distance)}" for end in ENDS]
    cells = np.array([*names, near], dtype=object)[np.where(far, ends, -1)]
    limits = np.where(np.isin(np.arange(len(names)), ends[:, far]), limits, np.inf)
    constraint = _at_each(f"tries beyond {as_text(distance)} for", headers, [*names, near], np.append(limits, np.inf))
    return pairs.with_columns(dict(zip(headers, cells, strict=True))) if constraint else pairs, constraint
