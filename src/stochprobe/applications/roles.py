"""Reading users' tables. They keep their own headers: the caller says which column plays which role."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stochprobe.arrays import Array, Bools, Floats
from stochprobe.constraints import TOLERANCE, Constraint
from stochprobe.constraints.checks import column_name, mapping, typed_amount, whole
from stochprobe.errors import InputError, place, shown, unknown, warn
from stochprobe.model import Problem
from stochprobe.model.columns import is_order, read_probabilities
from stochprobe.model.words import Words
from stochprobe.presentation.columns import limit_name
from stochprobe.table import Table, as_table, as_text
from stochprobe.table.headers import headers_for, spelling
from stochprobe.wording import counted, some

ELEMENT_ROLES = ("id", "p", "weight", "deadline")

NamedLimits = list[tuple[str, Constraint]]
"""Constraints, each with what the application calls it."""


class Cast(NamedTuple):
    table: Table
    """With a copy of each named column under its role's name."""
    given: Table
    moved: Mapping[str, str]
    """The new headers of columns that had a role's name, but do not play it."""
    headers: Mapping[str, str]
    """The user's header for each role that the table fills."""

    def header(self, name: Any) -> str:
        """The user's header for the column that they call `name`."""
        return self.given.header(column_name("a column", name)) if self.given.columns else str(name)

    def now(self, header: str) -> str:
        """Where the user's column is in `table`."""
        return self.moved.get(header, header)

    def adding(self, columns: Mapping[str, Array]) -> "Cast":
        """With columns that were worked out for a limit."""
        return self._replace(table=self.table.with_columns(columns))


class Posed(Problem):
    """A problem that remembers the user's table, and its application's words."""

    def __init__(self, cast: Cast, inner: NamedLimits, outer: NamedLimits, words: Words, **season: Any) -> None:
        try:
            super().__init__(cast.table, [limit for _, limit in inner], [limit for _, limit in outer], **season)
        except InputError as error:
            if error.column and error.column == cast.headers.get("p"):
                read_chances(cast.given, error.column)  # its error has advice for words
            if error.option == "must":
                _refuse_must(Posed(cast, inner, outer, words, **season | {"must": ()}), season["must"])
            raise
        sides = {"inner": inner, "outer": outer}
        names = {(side, number): name for side in sides for number, (name, _) in enumerate(sides[side])}
        worth = words.successes if (self.weight == 1).all() else f"{cast.headers['weight']} of {words.successes}"
        self.words = replace(words, worth=worth, limits=names, table=cast.given, headers=cast.headers)


def _refuse_must(problem: Problem, must: Sequence[str]) -> None:
    """Say in the user's words which limit cannot take them all. `problem` is posed without them."""
    rows = np.flatnonzero(np.isin(problem.table.texts(problem.one_of or "id"), must))
    persons, sizes = problem.office.person[rows], problem.sizes[:, rows].tocsr()
    named = f"{counted(len(must), problem.words.element)} must be asked ({some(must)})"
    for row in np.flatnonzero(sizes.sum(axis=1) > problem.limits.capacity).tolist():
        least = np.full(len(problem), np.inf)  # of each person's levels
        np.minimum.at(least, persons, sizes[[row]].toarray()[0])
        key, need, limit = problem.row_key(row), least[np.isfinite(least)].sum(), problem.limits.capacity[row]
        if need > limit + TOLERANCE:
            cause = f"{named}, and would take {need:,.12g} where the limit on "
            cause += f"{limit_name(problem, key, problem.words)} is {limit:,.12g}; raise it, or name fewer with --must"
            cause += ". With --risk or --over-cost it may be passed" * (key.side == "inner")
            raise InputError(cause, option="must") from None
    if problem.waves and len(must) > problem.most_in_a_wave:
        cause = f"{named} in the first wave, whose size is {problem.most_in_a_wave:,}"
        raise InputError(f"{cause}; raise --wave-size, or name fewer with --must", option="must") from None


def cast(data: Any, columns: Mapping[str, str | None] | None, roles: Sequence[str], chances: Any = None) -> Cast:
    """`columns` maps some of the `roles` to headers, and `chances` words in the column for `p` to chances."""
    table = as_table(data)
    headers = {role: found[0] for role in roles if len(found := headers_for(role, table.columns)) == 1}
    named, unused = {}, dict[str, Any]()
    plain = {"id": np.arange(1, len(table) + 1), "weight": np.ones(len(table)), "deadline": np.full(len(table), None)}
    with place(None, option="columns"):
        for role, name in mapping("columns", columns).items():
            if role not in roles:
                raise unknown("role", role, roles)
            if name is None and role in plain:  # what its absence means hides any column that would be taken for it
                unused |= {role: plain[role]} if headers_for(role, table.columns) else {}
                headers.pop(role, None)
            else:
                named[role] = table.header(column_name(f"the column for {role}", name))
    headers |= named
    if is_order(header := named.get("weight", "")):
        cause = f"the highest {header!r} counts most. If 1 is the best, this puts the worst first"
        warn(table.error_at(None, header, cause, "columns"))
    # Read in the user's own column, so that an error names it and not its copy.
    cells = {role: table.amounts(name) if role == "weight" else table.columns[name] for role, name in named.items()}
    copies = {role: cells[role] for role, header in named.items() if spelling(header) != role} | unused
    if chances or "p" in copies:
        copies["p"] = read_chances(table, headers.get("p") or table.header("p"), chances)
    moved = {header: f"{header} as given" for header in table.columns if spelling(header) in copies}
    kept = {moved.get(header, header): cells for header, cells in table.columns.items()}
    return Cast(replace(table, columns=kept | copies) if copies else table, table, moved, headers)


def read_chances(table: Table, header: str, chances: Any = None) -> Floats:
    """A column of chances, in which `chances` says what words such as "High" stand for."""
    meant = {}
    with place(None, option="chances"):
        for word, value in mapping("chances", chances).items():
            meant[folded(word)] = typed_amount(f"the chance for {word!r}", value)
            if meant[folded(word)] > 1:
                raise InputError(f"the chance for {word!r} lies between 0 and 1, not {value}; 80% is 0.8")
    p = np.array([meant.get(folded(text), np.nan) for text in table.texts(header)] if meant else [np.nan] * len(table))
    rest = table.take(np.flatnonzero(np.isnan(p)))
    try:
        p[np.isnan(p)] = read_probabilities(rest, header)
    except InputError as error:
        texts = dict(zip(rest.rows.tolist(), rest.texts(header), strict=True))
        if not _is_word(word := texts.get(error.row, "")):
            raise
        words = ", ".join(map(shown, [text for text in dict.fromkeys(texts.values()) if _is_word(text)][:8]))
        flag = f"--chance {word}=50%" if word.isalpha() else f'--chance "{word}=50%"'
        cause = f"{shown(word)} is not a number. Say which chance each word stands for ({words}), as in {flag}"
        cause += f", or chances={{{word!r}: 0.5}} in Python"
        with place(None, option="chances"):
            raise rest.error(list(texts).index(error.row), header, cause) from None
    return p


def counts_by_value(table: Table, header: str, counts: Any, what: str) -> int | dict[str, int]:
    """A quota or a minimum: one number for every value of a column, or one for each, as the table spells them."""
    if not isinstance(counts, Mapping):
        return whole(f"the {what} for {header!r}", counts)
    values = table.categories(header)[1]
    spellings: dict[str, list[str]] = {}
    for value in values:
        spellings.setdefault(folded(value), []).append(value)
    spelt = {}
    for value, count in counts.items():
        alike = spellings.get(folded(value), [])
        if not (found := [as_text(value)] if as_text(value) in alike else alike):
            with place(f"the {what} for {header!r} applies to nobody"):
                raise unknown("value", value, values)
        if len(found) > 1:
            raise InputError(f"the {what} for {value!r} could mean {found[0]!r} or {found[1]!r}; spell them alike")
        if found[0] in spelt:
            raise InputError(f"{found[0]!r} has two {what}s; give it one")
        spelt[found[0]] = whole(f"the {what} for {value!r}", count)
    return spelt


def _is_word(text: str) -> bool:
    return text[:1].isalpha() and not any(map(str.isdigit, text))


def folded(value: Any) -> str:
    """A name, without the case and the spacing in which people differ."""
    return " ".join(as_text(value).casefold().split())


def having(table: Table, header: str, value: Any) -> Bools:
    """The rows with this value under the header, whatever its case and spacing."""
    wanted = folded(value)
    return np.array([folded(text) == wanted for text in table.texts(header)], np.bool_)
