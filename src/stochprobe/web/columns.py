"""Which column plays which role, with each column's faults and their remedies."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochprobe.applications.matching import ENDS
from stochprobe.applications.roles import ELEMENT_ROLES, folded, read_chances
from stochprobe.arrays import Array
from stochprobe.errors import InputError, collected, shown
from stochprobe.model.columns import read_deadlines, read_ids
from stochprobe.table import Table, as_text
from stochprobe.table.headers import headers_for
from stochprobe.table.numbers import is_missing, is_number
from stochprobe.web.form import Form, ValueField, field_for
from stochprobe.wording import counted

LEARN = "(learn)"
"""In place of a column for `p`: learn the chances from the history."""
SAME = "(same)"
"""Or give everybody one chance."""
ROLES = (*ELEMENT_ROLES, *ENDS, "distance")

_MOST_WORDS = 12
"""A column with more is not one of grades, but the wrong column."""
_USUAL = {
    **dict.fromkeys(["very high", "very likely"], "90%"),
    **dict.fromkeys(["high", "likely", "hot"], "80%"),
    **dict.fromkeys(["medium", "med", "moderate", "maybe", "possible", "unsure", "warm"], "50%"),
    **dict.fromkeys(["low", "unlikely", "cold"], "20%"),
    **dict.fromkeys(["very low", "very unlikely"], "10%"),
}
"""Only ever suggested: the user sees them, and must accept them."""


class Columns(NamedTuple):
    table: Table
    """With the remedies applied."""
    headers: dict[str, str | None]
    """For each role; None where no column has it."""
    chances: dict[str, float]
    """What the words in the column for `p` stand for."""


def guess_columns(table: Table) -> dict[str, str]:
    guess = {role: found[0] for role in ROLES if (found := headers_for(role, table.columns))}
    pairs = guess.keys() >= set(ENDS)
    if not pairs and not ("id" in guess and _names_rows(table, guess["id"])):
        others = (header for header in list(table.columns)[:3] if header not in guess.values())
        guess["id"] = next((header for header in others if _names_rows(table, header)), guess.get("id", ""))
    return dict.fromkeys(ROLES, "") | guess | {"kind": "match" if pairs else "offers"}


def read_columns(form: Form, table: Table, chanced: bool = False) -> Columns:
    """`chanced` says that the chances come from no column."""
    pairs = form.text("kind") == "match"
    roles = [role for role in ELEMENT_ROLES + ENDS * pairs if not (chanced and role == "p")]
    headers = {role: form.column(role, table, needed=role in ("p", *ENDS)) for role in roles}
    chances: dict[str, float] = {}
    for role in ("p", "weight"):
        if header := headers.get(role):
            table = _filled(form, table, role, header)
    if header := headers.get("p"):
        with form.field("p"):
            table, chances = mend_chances(form, table, header)
            read_chances(table, header, chances)
    with form.field("weight"):
        if header := headers["weight"]:
            table.amounts(header)
    for role, check in (("id", read_ids), ("deadline", read_deadlines)):
        if (header := headers[role]) and not (role == "id" and not pairs and form.text("one_of")):  # names may repeat
            try:
                with collected():  # the whole problem gives the same doubts
                    check(replace(table, columns={role: table.columns[header]}))
            except InputError as error:
                form.errors[role] = table.error_at(error.row, header, error.cause)
    if pairs and not headers["id"] and form.valid:
        table, headers["id"] = with_pair_names(table, headers)
    return Columns(table, headers, chances)


def mend_chances(form: Form, table: Table, header: str, known: Iterable[str] = ()) -> tuple[Table, dict[str, float]]:
    """The table with bare percentages signed, and the chance for each word that is not `known` already."""
    chances = _words(form, table, header, set(map(folded, known)))
    return _percentages(form, table, header), chances


def with_column(table: Table, header: str, cells: Array) -> tuple[Table, str]:
    """The table with one more column, and its header, which is none of the user's."""
    while header in table.columns:
        header += " (new)"
    return table.holding({header: cells}), header


def _names_rows(table: Table, header: str) -> bool:
    texts = set(table.texts(header))
    return len(texts) == len(table) and not any(is_missing(t) or (is_number(t) and not t.isdigit()) for t in texts)


def _filled(form: Form, table: Table, role: str, header: str) -> Table:
    empty = np.array(list(map(is_missing, table.texts(header))))
    label = f"Leave out the {counted(int(empty.sum()), 'row')} with no {shown(header)}"
    if empty.any() and not empty.all() and form.fix(role, f"{role}_filled", label, header):
        return table.take(np.flatnonzero(~empty))
    return table


def _words(form: Form, table: Table, header: str, known: set[str]) -> dict[str, float]:
    texts = [text for text in dict.fromkeys(table.texts(header)) if folded(text) not in known]
    words = {folded(text): text for text in reversed(texts) if not is_number(text) and not is_missing(text)}
    if len(words) > _MOST_WORDS:
        table.numbers(header)
    if not words:
        return {}
    ordered = sorted(words, key=lambda word: _USUAL.get(word, ""), reverse=True)
    form.choices["p"] = [
        ValueField(field_for("word", word), words[word], default=_USUAL.get(word, "")) for word in ordered
    ]
    if not form.fix("p", "p_words", "Use these chances", header):
        raise InputError("this column has words, not numbers. Say which chance each stands for")
    chances = {}
    for choice in form.choices["p"]:
        if (chance := form.chance(choice.name, "" if choice.name in form.fields else choice.default)) is None:
            form.errors.setdefault(choice.name, InputError("give a chance, such as 50%"))
        chances[choice.label] = chance or 0.0
    return chances


def _percentages(form: Form, table: Table, header: str) -> Table:
    """Bare numbers up to 100, under a header that does not say they are percentages."""
    texts = table.texts(header)
    bare = np.flatnonzero([is_number(text) and "%" not in text for text in texts])
    if not len(bare) or ("%" in header and not any("%" in text for text in texts)):
        return table
    values = table.take(bare).numbers(header)
    if not 1 < values.max() <= 100 or values.min() < 0:
        return table
    example = as_text(values[first := int(np.argmax(values > 1))])
    if not form.fix("p", "p_percent", f"Read {example} as {example}%", header):
        raise table.error(bare[first], header, f"found {example}, but a chance lies between 0 and 1")
    cells = texts.copy()
    cells[bare] = [f"{text}%" for text in texts[bare]]
    return table.holding({header: cells})


def with_pair_names(table: Table, headers: Mapping[str, str | None]) -> tuple[Table, str | None]:
    """'Ada & Bao' says more than '17'. Should two pairs get one name, all keep their numbers."""
    names = [" & ".join(pair) for pair in zip(*(table.texts(headers[end] or end) for end in ENDS), strict=True)]
    return with_column(table, "Pair", np.array(names, object)) if len(set(names)) == len(names) else (table, None)
