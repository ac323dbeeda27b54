"""What another table shares with the user's own sheet: each such column is a clue to who a row is about."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from stochprobe.answers import bare, header_words
from stochprobe.arrays import Array
from stochprobe.campaign.history import Standing
from stochprobe.campaign.people import People, Register
from stochprobe.errors import shown
from stochprobe.table import Table
from stochprobe.table.headers import meaning, spelling

_PERSONAL = re.compile(r"name|mail|phone|mobile|\b(?:nom|nombre|id|number|no|nr|code)\b")
_NAME_PART = re.compile("(?:first|given|fore|vor|last|family|sur|nach)name")
_KINDS = (re.compile(f"(?:your|full)*name|(?:your)?{_NAME_PART.pattern}"), re.compile("(?:your)?e?mail(?:address)?"))
"""Two headers of one kind hold the same thing, even if no cell of theirs is alike."""
_WHOLE = re.compile(r"0*(\d+)(?:[.,]00?)?")
_TURNED = re.compile(r"([^,\d]+), ?([^,\d]+)")
_PHONE = re.compile(r"\+?(?:[ ()-]*\d){7,}")
_REMARK = re.compile(r"\b(?:notes?|comments?|remarks?|message)\b")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b|.*\d:\d\d|\d\d? [a-z]{3,9},? \d{4}$|[a-z]{3,9} \d\d?, \d{4}$")
_SAMPLE = 50
"""Cells by which a column is recognised. More is surer, and slower on a wide table."""
_FILLED = 0.8
"""A column with more gaps than this allows holds remarks, and not names, unless its header says otherwise."""
WITH = " with "
Headers = tuple[str, ...]
"""Of one column, or of two that go together."""


def loosely(text: str) -> str:
    """An id without what other hands and programs change. A spreadsheet turns 007 into 7, and a data frame into 7.0."""
    text = bare(text)
    if "," in text and (turned := _TURNED.fullmatch(text)):
        return f"{turned[2]} {turned[1]}"
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def _any_order(text: str) -> str:
    """So that Vale Ines is Ines Vale, and a phone's number is its digits."""
    if _PHONE.fullmatch(text):
        return loosely(re.sub(r"\D", "", text))
    return loosely(text) if any(map(str.isdigit, text)) else " ".join(sorted(bare(text).replace(",", " ").split()))


@dataclass(frozen=True, eq=False)
class Directory:
    """A column of the user's own sheet, or two that go together."""

    header: str
    texts: Array
    key: Callable[[str], str] = _any_order
    is_group: bool = False
    """Whether a limit uses it."""

    @cached_property
    def _holders(self) -> dict[str, list[int]]:
        holders: dict[str, list[int]] = {}
        for position, text in enumerate(self.texts.tolist()):
            holders.setdefault(self.key(text), []).append(position)
        return holders

    @cached_property
    def _written(self) -> set[str]:
        return set(self.texts.tolist())

    def holders(self, text: str) -> list[int]:
        """The positions of those who have this value."""
        return self._holders.get(self.key(text), []) if text.strip() else []

    def hits(self, cells: Array) -> float:
        """The share of these cells that someone has."""
        sample = _sample(cells)  # an exact hit spares folding the whole column
        return sum(text in self._written or bool(self.holders(text)) for text in sample) / max(1, len(sample))

    @cached_property
    def distinct(self) -> float:
        """The share of its filled cells that are not repeats."""
        filled = self.texts[self.texts != ""].tolist()
        return len(set(filled)) / max(1, len(filled))

    @cached_property
    def is_wordy(self) -> bool:
        return _mostly(self.texts, lambda text: any(map(str.isalpha, text)))

    @cached_property
    def is_personal(self) -> bool:
        """Whether it is plainly a whole name or the like. In a short list, towns and first names are unique too."""
        return _is_personal(self.header, self.texts) and not _NAME_PART.fullmatch(spelling(self.header))

    @cached_property
    def is_name(self) -> bool:
        """Whether it tells people apart, as a name or an email does, though two may share one."""
        if self.is_group:
            return False
        if _is_personal(self.header, self.texts):
            return self.distinct > 0.5
        return self.distinct == 1 and self.is_wordy and bool(np.mean(self.texts != "") >= _FILLED)


@dataclass(frozen=True, eq=False)
class Clue:
    headers: Headers
    """In the other table."""
    cells: Array
    own: Directory
    names: bool
    """Whether it says who a row is about, and not just what they are like."""
    is_id: bool = False
    is_sure: bool = True
    """False if only its cells were recognised: those under "Referred by" are names too."""

    @property
    def is_strong(self) -> bool:
        """Whether it can stand against another clue."""
        return self.names and self.is_sure and (len(self.headers) > 1 or self.own.is_personal)

    @property
    def label(self) -> str:
        return " and ".join(map(shown, self.headers))


def clues(now: Standing, table: Table, named: Mapping[str, str], skipped: Collection[str]) -> list[Clue]:
    """The first is the one to go by. `named` has the headers that the user gave, and those `skipped` are no clues."""
    ids, pair = directory(now.people, now.register), _pair(now, table, named)
    theirs = _columns(table, {*skipped, *(pair.headers if pair else ())} - {named.get("id"), ids.header})
    picked = next((headers for headers in theirs if named.get("id") in headers), None)
    found = [*filter(None, [pair]), *_matched(now, ids, theirs, picked)]
    chosen = pair.headers if pair and not picked and named.keys() & {"u", "v"} else picked
    ranked = sorted(found, key=lambda clue: (clue.headers != chosen, *_doubt(clue)))
    if ranked and ranked[0].names and ranked[0].is_sure:
        if now.people.have_levels:
            _refuse_unclear(table, ranked[0], ids)
        return ranked
    header = table.find("id") or ""  # of ids that are all new, or all wrong
    if (header,) in theirs and header not in now.roster.first_headers and all(header not in c.headers for c in ranked):
        return [Clue((header,), theirs[header,], ids, names=True, is_id=True), *ranked]
    for clue in ranked:
        if clue.is_sure and clue.own.distinct == 1 and not clue.own.is_group:
            return [replace(clue, names=True), *(other for other in ranked if other is not clue)]
    likely = next((clue.headers[0] for clue in ranked if clue.names), "HEADER")
    cause = f"it needs a column {shown(ids.header)}, or another that tells the rows of your sheet apart; "
    cause += f"or say which names them, with --column id={typed(likely)}"
    raise table.error_at(None, None, f"{cause}. It has {', '.join(map(shown, list(table.columns)[:20]))}", "columns")


def directory(people: People, register: Register) -> Directory:
    """The column that names the rows. Where those are people with levels, the id of any level is its person's name."""
    if len(register.ids) == len(people.ids):
        return Directory(register.header, register.keys, loosely)
    whose = dict(zip(people.ids.tolist(), people.names.tolist(), strict=True))
    return Directory(register.header, register.keys, lambda text: loosely(whose.get(text, text)))


def _refuse_unclear(table: Table, clue: Clue, people: Directory) -> None:
    """Where both people and their levels are numbered, a column of such numbers may be either."""
    for row, text in enumerate(clue.cells.tolist()) if not clue.is_id and people.hits(clue.cells) == 1 else ():
        if people.holders(text) != clue.own.holders(text):
            cause = f"{shown(text)} is both a {people.header} and another's {clue.own.header}; "
            raise table.error(row, clue.headers[0], f"{cause}name the people under {shown(people.header)}")


def _doubt(clue: Clue) -> tuple[float, ...]:
    return not (clue.names and clue.is_sure), not clue.is_id, not clue.is_strong, -clue.own.distinct


def _matched(now: Standing, ids: Directory, theirs: Mapping[Headers, Array], picked: Headers | None) -> list[Clue]:
    """Columns are matched by their headers, and those that are left by their cells."""
    sheet, roster = now.register.table, now.roster
    unused = {ids.header, now.words.headers.get("deadline"), *roster.copies("p"), *roster.copies("weight")}
    whole = _columns(sheet, {*unused, *roster.ends})
    known = [ids] + [
        Directory(" ".join(headers), texts, is_group=headers[0] in roster.limited)
        for headers, texts in (whole | {(h,): sheet.texts(h) for both in whole if both[1:] for h in both}).items()
        if not _changes(headers[0], texts)
    ]
    taken, alike = set(map(spelling, sheet.columns)), {spelling(own.header): own for own in reversed(known)}
    found = {headers: alike[spelt] for headers in theirs if (spelt := spelling(" ".join(headers))) in alike}
    unsure = set[Headers]()
    for headers, cells in theirs.items():
        own, plain = found.get(headers), headers == picked or _is_personal(headers[0], cells)
        if now.people.have_levels and meaning(headers[0]) == "id" and ids.hits(cells) > (own.hits(cells) if own else 0):
            found[headers] = ids  # "id" may head people as well as their levels
            continue
        if own is not None and (own is not ids or own.hits(cells)):  # a column called id may hold emails
            continue
        if headers == picked:
            found[headers] = max(known, key=lambda each: each.hits(cells))
        elif own or not (spelling(headers[0]) in taken or _changes(headers[0], cells)):
            free = [each for each in known if each not in found.values() and (each is ids or each.is_name)]
            if best := _recognised(headers[0], cells, free, plain):
                found[headers] = best
                unsure |= set() if plain else {headers}
    return [
        Clue(
            headers,
            theirs[headers],
            own,
            own is ids or own.is_name or headers == picked,
            own is ids,
            headers not in unsure,
        )
        for headers, own in found.items()
    ]


def _recognised(header: str, cells: Array, known: list[Directory], personal: bool) -> Directory | None:
    """Small numbers are in every table, so only a header can say that they are ids."""
    known = [own for own in known if own.is_wordy or meaning(header) == "id"]
    shares = [own.hits(cells) for own in known]
    if any(shares) and (personal or max(shares) >= 0.5):
        return known[int(np.argmax(shares))]
    kinds = [kind for kind in _KINDS if kind.fullmatch(spelling(header))]
    return next((own for own in known for kind in kinds if kind.match(spelling(own.header)) and own.is_wordy), None)


def _pair(now: Standing, table: Table, named: Mapping[str, str]) -> Clue | None:
    """The two people of a pair: under their own headers, or in the only two columns that hold such people."""
    sheet, ends = now.words.table, now.roster.ends
    if not ends or sheet is None:
        return None
    u, v = map(sheet.texts, ends)
    roles = zip(now.words.named_by, ends, strict=True)
    headers = [named.get(role) or table.find(own) or table.find(role) for role, own in roles]
    # Where the same name is two people, one on each side, only the columns can tell them apart.
    ordered = now.roster.two_sided and not set(u).isdisjoint(v)
    if not all(headers) and not ordered and (people := Directory("", np.concatenate([u, v]))).is_wordy:
        headers = [header for header in table.columns if people.hits(table.texts(header)) >= 0.5]
    if len(set(filter(None, headers))) != 2 or len(headers) != 2:
        return None

    def key(text: str) -> str:
        people = list(map(loosely, text.split(WITH)))
        return WITH.join(people if ordered else sorted(people))

    first, second = (table.texts(str(header)) for header in headers)
    cells = np.where((first == "") & (second == ""), "", first + WITH + second)
    return Clue(tuple(map(str, headers)), cells, Directory(" and ".join(ends), u + WITH + v, key), True)


def _columns(table: Table, skipped: Collection[str | None]) -> dict[Headers, Array]:
    """Each column's texts. A first and a last name count as one column, as either alone may be a stranger's too."""
    columns: dict[Headers, Array] = {(h,): table.texts(h) for h in table.columns if h not in skipped}
    parts = tuple(header for (header,) in columns if _NAME_PART.fullmatch(spelling(header)))
    if len(parts) == 2:
        whole = columns.pop(parts[:1]) + " " + columns.pop(parts[1:])
        columns[parts] = np.where(whole == " ", "", whole)
    return columns


def _changes(header: str, texts: Array) -> bool:
    """Times and remarks differ from one table to the next, whoever they are about."""
    return bool(_REMARK.search(header_words(header))) or "timestamp" in spelling(header) or holds_dates(texts)


def holds_dates(texts: Array) -> bool:
    return _mostly(texts, lambda text: bool(_DATE.match(bare(text))))


def typed(header: str) -> str:
    """For a command line."""
    return header if header.isalnum() else f'"{header}"'


def _is_personal(header: str, texts: Array) -> bool:
    return meaning(header) == "id" or bool(_PERSONAL.search(header_words(header))) or _mostly(texts, lambda t: "@" in t)


def _mostly(texts: Array, test: Callable[[str], bool]) -> bool:
    sample = _sample(texts)
    return 2 * sum(map(test, sample)) > len(sample)


def _sample(texts: Array) -> list[str]:
    return list(islice(filter(str.strip, texts), _SAMPLE))
