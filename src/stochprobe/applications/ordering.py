"""From an office's rule, such as "by mark, with ties drawn by lot", to each person's place in their queue."""

import hashlib
import re
from collections import defaultdict, deque
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from stochprobe.applications.roles import Cast, folded, having
from stochprobe.arrays import Array, Bools, Floats, Ints
from stochprobe.constraints.checks import column_name, typed_amount
from stochprobe.errors import InputError, place, shown, unknown, warn
from stochprobe.model.columns import is_order, speaks_of_merit
from stochprobe.model.words import Ordering
from stochprobe.spec.office import Ordered
from stochprobe.table import Table, as_text
from stochprobe.table.numbers import is_missing, is_number
from stochprobe.table.times import read_times

_ORDINAL = re.compile(r"\s*[#=T]?\s?(\d+)(?:st|nd|rd|th)?\s?[.=]?\s*", re.IGNORECASE)
"""A place as a league table writes it: 1st, #2, =3."""


def ordering_of(spec: Ordered, table: Table, person: str | None, outside: Collection[str] = ()) -> Ordering:
    """The options in the table's own spelling. `person` is the header of the names; those `outside` need no rank."""
    with place(None, option="in_order"):
        by = None if spec.in_order is None else table.header(spec.in_order)
    with place(None, option="within"):
        within = None if spec.within is None else table.header(spec.within)
    with place(None, option="reserve"):
        reserves = _reserves(table, spec.reserve or {})
    if by and not spec.highest_first and speaks_of_merit(by):
        cause = f"the lowest {shown(by)} comes first. If more is better, add {spec.named('highest_first')}"
        warn(table.error_at(None, by, cause, "highest_first"))
    if by and spec.highest_first and is_order(by):
        cause = f"the highest {shown(by)} comes first. If 1 is the best, this puts the worst first"
        warn(table.error_at(None, by, cause, "highest_first"))
    return Ordering(
        by=by,
        highest_first=bool(spec.highest_first),
        lottery=None if spec.lottery is None else str(spec.lottery),
        within=within,
        reserves=reserves,
        person=person,
        outside=list(outside),
    )


def ranked(table: Table, ordering: Ordering, merged: bool = False) -> Ints:
    """Each row's place in its queue, from 1. Those who tie share a place, and so do the rows of one person.

    A table that was `merged` from several, as a campaign's is, may write its dates in two ways.

    Raises:
        InputError: For a rank or a queue that is missing or unclear, or rows of one person that disagree on it.
    """
    people, names, person = _people(table, ordering)
    by, seed, within = ordering["by"], ordering["lottery"], ordering["within"]
    keys = [] if by is None else [_keys(table, ordering, merged)[0] * (-1 if ordering["highest_first"] else 1)]
    queue = np.zeros(len(table), np.int64) if within is None else table.categories(within)[0][0]
    if within is not None:
        with place(None, option="within"):
            table.require(within, queue >= 0, "everyone needs a queue; fill it in, or delete the row")
    groups = [having(table, header, value) for header, value, _ in ordering["reserves"]]
    headers = [*[by] * len(keys), within, *(header for header, *_ in ordering["reserves"])]
    for header, values in zip(headers, [*keys, queue, *groups], strict=True):
        check_agreed(table, header, values, people[person], "a person has one place in the order")
    keys = [key[people] for key in keys]
    if seed is not None:
        keys.append(np.unique([ticket(seed, name) for name in names], return_inverse=True)[1].astype(np.float64))
    elif groups or by is None:
        keys.append(people.astype(np.float64))
    places, queue = np.zeros(len(people), np.int64), queue[people]
    order = np.lexsort([*reversed(keys), queue])
    for line in np.split(order, np.flatnonzero(np.diff(queue[order])) + 1):
        if groups:
            shares = [share for *_, share in ordering["reserves"]]
            line = line[_with_reserves(np.transpose([group[people[line]] for group in groups]), shares)]
        tied = np.all([key[line[1:]] == key[line[:-1]] for key in keys], axis=0)
        places[line] = np.maximum.accumulate(np.arange(1, len(line) + 1) * np.append(True, ~tied)[: len(line)])
    return places[person]


def ticket(seed: str, name: str) -> str:
    """Anyone can check it: `printf %s 'SEED:ID' | sha256sum`."""
    return hashlib.sha256(f"{seed}:{name}".encode(errors="backslashreplace")).hexdigest()


def rule(table: Table, ordering: Ordering) -> str:
    """In sentences that the office can publish."""
    by, seed, within = ordering["by"], ordering["lottery"], ordering["within"]
    whom = "ID" if ordering["person"] else "ROW"
    draw = f"by a lottery with the seed {seed!r} (the lowest SHA-256 of '{seed}:{whom}' first)"
    if by is None:
        text = "Offers go in the table's own order" if seed is None else f"Offers go {draw}"
    else:
        keys, dated = _keys(table, ordering)
        ends = ("lowest number", "highest number") if dated is None else ("earliest", "latest")
        text = f"Offers go in order of {by!r}, {ends[ordering['highest_first']]} first" + f" ({dated})" * bool(dated)
    text += f", with a queue for each {within!r}." if within else "."
    if by is not None and seed is not None:
        text += f" Ties are broken {draw}."
    elif by is not None:
        people = _people(table, ordering)[0]
        queues = table.texts(within)[people].tolist() if within else [""] * len(people)
        own = [pair for pair in zip(queues, keys[people].tolist(), strict=True) if np.isfinite(pair[1])]
        if len(set(own)) < len(own):
            text += " Ties go by the table's own order." if ordering["reserves"] else " The plan chooses among ties."
    if shares := [f"{100 * share:.6g}% for {header} {value!r}" for header, value, share in ordering["reserves"]]:
        text += (
            f" Of the places down to any point, the order reserves {' and '.join(shares)}, while any of them are left."
        )
    return text


def with_order(candidates: Cast, ordering: Ordering) -> tuple[Cast, dict[str, str]]:
    """The cast with a column of places, and the `in_order` of its problem."""
    with place(None, option="in_order"):
        places = ranked(candidates.given, ordering)
    header, table = candidates.table.free_header("place in queue", "our "), candidates.table
    within = {"within": candidates.now(own)} if (own := ordering["within"]) else {}
    table = table.holding({header: places})
    return candidates._replace(table=table), {"rank": header} | within


def check_agreed(table: Table, header: str | None, values: Array, first: Ints, why: str) -> None:
    """Refuse a row whose value differs from that of its person's `first` row."""
    for row in np.flatnonzero(values != values[first])[:1]:
        other = f"{table.row_word} {table.rows[first[row]]}"
        found = f"found {shown(table.texts(str(header))[row])}, but {other} is the same person"
        raise table.error(row, header, f"{found}, and has {shown(table.texts(str(header))[first[row]])}; {why}")


def _names(table: Table, ordering: Ordering) -> Array:
    header = ordering["person"]
    return np.arange(1, len(table) + 1).astype(str) if header is None else table.texts(header)


def _people(table: Table, ordering: Ordering) -> tuple[Ints, list[str], Ints]:
    """Each person's first row and name, and each row's person."""
    number: dict[str, int] = {}
    person = np.array([number.setdefault(name, len(number)) for name in _names(table, ordering).tolist()], np.int64)
    return np.unique(person, return_index=True)[1], list(number), person


def _keys(table: Table, ordering: Ordering, merged: bool = False) -> tuple[Floats, str | None]:
    """The column as numbers that sort, and for dates or times the days that they span. One with none comes last."""
    header, outside = str(ordering["by"]), set(ordering["outside"])
    filled = np.array([not is_missing(text.strip()) for text in table.texts(header)], np.bool_)
    excused = np.array([name in outside for name in _names(table, ordering).tolist()], np.bool_)
    table.require(header, filled | excused, "everyone needs a place in the order; fill it in, or delete the row")
    keys, rest = (
        np.full(len(table), -np.inf if ordering["highest_first"] else np.inf),
        table.take(np.flatnonzero(filled)),
    )
    texts = rest.texts(header).tolist()
    if all(ordinals := list(map(_ORDINAL.fullmatch, texts))):
        keys[filled] = [int(found[1]) for found in ordinals if found]
        return keys, None
    try:
        keys[filled] = rest.numbers(header)
    except InputError:
        if times := read_times(rest, header, merged):
            keys[filled] = times.seconds
            return keys, times.span
        if 2 * sum(map(is_number, texts)) < len(texts):
            known = np.array([bool(found) or is_number(text) for found, text in zip(ordinals, texts, strict=True)])
            rest.require(header, known, "an order needs numbers, or dates and times such as 2026-03-04 09:30")
        raise
    return keys, None


def _reserves(table: Table, given: Mapping[Any, Any]) -> list[tuple[str, str, float]]:
    reserves: list[tuple[str, str, float]] = []
    for key, shares in given.items():
        column = column_name("a column", key)
        if not isinstance(shares, Mapping):
            column, _, named = (
                column.rpartition(":") if table.find(column.rpartition(":")[0]) else column.partition(":")
            )
            if not named.strip():
                raise InputError(f"a reserve is for one group of {shown(column)}; name it, as in {column}:VALUE=20%")
            shares = {named: shares}
        header = table.header(column.strip())
        spelt = {folded(value): value for value in reversed(table.categories(header)[1])}
        for value, typed in shares.items():
            if (group := spelt.get(folded(value))) is None:
                with place(f"the reserve for {header!r} applies to nobody"):
                    raise unknown("value", as_text(value), spelt.values())
            if (share := typed_amount(f"the reserve for {group!r}", typed)) > 1:
                raise InputError(f"the reserve for {group!r} is a share, such as 20% or 0.2, not {typed}")
            if any(other[:2] == (header, group) for other in reserves):
                raise InputError(f"{group!r} has two reserves; give it one")
            reserves.append((header, group, share))
        if (total := sum(share for own, _, share in reserves if own == header)) > 1 + 1e-9:
            raise InputError(f"the reserves for {header!r} sum to {total:.0%}, which is more than all the places")
    return reserves


def _with_reserves(member: Bools, shares: list[float]) -> Ints:
    """A queue's new order. `member` is people, from the best, by groups.

    Place k is owed to each group that holds under its share of k. It goes to the best who is in all of those groups;
    failing that, the reserves that were given first count first.
    """
    exact = [Fraction(share).limit_denominator(10**6).as_integer_ratio() for share in shares]  # 7% of 100 is 7, no more
    waiting = defaultdict[tuple[bool, ...], deque[int]](deque)
    for position, groups in enumerate(member.tolist()):
        waiting[tuple(groups)].append(position)
    held, called = [0] * len(shares), []
    for k in range(1, len(member) + 1):
        owed = [group for group, (above, below) in enumerate(exact) if held[group] * below < above * k]
        kind = min(waiting, key=lambda kind: ([not kind[group] for group in owed], waiting[kind][0]))
        called.append(waiting[kind].popleft())
        held = [count + within for count, within in zip(held, kind, strict=True)]
        if not waiting[kind]:
            del waiting[kind]
    return np.array(called, np.int64)
