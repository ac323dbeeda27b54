"""The one vocabulary of answers, for replies, histories and price logs alike."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from stochprobe.arrays import Array, Bools, Ints
from stochprobe.errors import InputError, place, shown, unknown, warn
from stochprobe.table import Table, as_text
from stochprobe.table.cells import FORMULA_ERRORS
from stochprobe.table.numbers import CellError, is_number, read_numbers

Meaning = Literal["yes", "no", "backed-out", "pending", "not-asked"]
MEANINGS: tuple[Meaning, ...] = get_args(Meaning)
BLANK, FILLED, POSITIVE = ":blank", ":filled", ":positive"
"""Among the user's own words, these stand for an empty cell, for any other, and for a number above 0."""

_AGREED = "accepted, attended, attending, bought, coming, converted, enrolled, joined, signed, sold, subscribed"
_WORDS: dict[Meaning, str] = {
    "yes": f"yes, y, 1, true, t, {_AGREED}, accept, accepts, offer accepted, confirmed, hired, matched, going, came, "
    "present, checked in, purchased, ja, oui, si, sim, wahr, vrai, zusage, zugesagt, accepte, ✓, ✔, ☑, ✅",
    "no": f"no, n, 0, false, f, not {_AGREED.replace(', ', ', not ')}, decline, declined, declines, offer declined, "
    "refused, turned down, not going, regrets, expired, nein, non, nao, falsch, faux, absage, abgesagt, refuse, "
    "✗, ✘, ❌",
    "backed-out": "backed out, reneged, dropped out, cancelled, canceled, no show, noshow, did not attend, absent",
    "pending": "pending, overdue, offered, sent, offer sent, invited, waiting, awaiting reply, no reply, no response, "
    "no answer, undecided, maybe, tentative, tbd, ?",
    "not-asked": "not asked, not tried, not offered, not invited, waitlist, waitlisted, withdrawn, withdrew",
}
"""Rejected is not here: it may be what the office did, or what the candidate did. Nor is x, a tick or a cross."""
_KNOWN = {word: meaning for meaning, words in _WORDS.items() for word in words.split(", ")}
_OPPOSITE: dict[Meaning, Meaning] = {"yes": "no", "no": "yes", "backed-out": "yes"}
BARE = {"yes", "y", "1", "true", "t", "no", "n", "0", "false", "f"}
"""These say nothing by themselves: the header says to what."""
_REFUSAL = re.compile(
    r"\b(no ?show|(?<!or )not\b|didn|declin|refus|reject|cancel|absen|drop|withdr|reneg|churn|melt|backed out"
    r"|turned down|lost\b|missed|failed|unable|cannot|(?:can|won) t\b|opt(?:ed)? ?out|unsubscrib|regret|expired|absage)"
)
_UNSEEN = re.compile("[\u0300-\u036f\xad\u200b-\u200f\u2060\ufe00-\ufe0f\ufeff]")
_MARKS = str.maketrans("\u2018\u2019\u02bc\u201c\u201d\u2010\u2013\u2014\u2212", "'''\"\"----")
_MOST_SHOWN = 12


class AnswerWord(NamedTuple):
    """What one word of a column was taken for."""

    text: str
    """As it was first written; empty for a blank cell."""
    meaning: Meaning | None
    """None if it is unknown."""
    rows: int
    rule: str | None = None
    """The user's own word that settled it, as `word_key` spells it; None if the vocabulary did."""


@dataclass(frozen=True, eq=False)
class AnswerColumn:
    """A column of answers as it was read. Cells that differ only in case, width, accents or spacing are one word."""

    header: str
    words: tuple[AnswerWord, ...]
    """In the order in which they first come."""
    codes: Ints = field(repr=False)
    """For each row, the place of its word."""
    table: Table = field(repr=False)

    @property
    def unknown(self) -> list[str]:
        """The words that have no meaning yet."""
        return [word.text for word in self.words if word.meaning is None]

    @property
    def counts(self) -> dict[Meaning, int]:
        """The rows of each meaning that has any."""
        rows = {meaning: sum(word.rows for word in self.words if word.meaning == meaning) for meaning in MEANINGS}
        return {meaning: number for meaning, number in rows.items() if number}

    @property
    def meanings(self) -> Array:
        """For each row, its meaning or None."""
        return np.array([word.meaning for word in self.words], object)[self.codes]

    def means(self, *meanings: Meaning | None) -> Bools:
        """For each row, whether it has one of these meanings."""
        return np.array([word.meaning in meanings for word in self.words], np.bool_)[self.codes]

    @property
    def inverted(self) -> list[AnswerWord]:
        """The words, such as Yes under Declined, that may mean their opposite, and that the user has not explained."""
        plain = [word for word in self.words if word.meaning in ("yes", "no") and word.rule is None]
        short = [word for word in plain if word_key(word.text) in BARE or len(word.text) < 5]
        return short if is_negative(self.header) else []

    def require_known(self) -> "AnswerColumn":
        """Refuse the first cell whose word is unknown, and say how to explain it."""
        if strange := self.unknown:
            first = strange[0]
            cause = f"what does {shown(first)} mean? Say {', '.join(MEANINGS[:-1])} or {MEANINGS[-1]} for each of "
            cause += f'{_listed(map(shown, strange))}, as in --answer "{first[:40]}=yes", or '
            cause += f'answers={{{shown(first)}: "yes"}} in Python'
            if any(letter.isdigit() for letter in first):
                cause += f". The word {POSITIVE} stands for any number above 0, and {FILLED} for any filled cell"
            raise self.table.error(int(np.argmax(self.means(None))), self.header, cause, "answers")
        return self

    def lines(self) -> list[str]:
        """A line for each meaning, such as "yes: 'Accepted' (12), 'Y' (3)"."""
        return described_words(self.words)

    def to_dict(self) -> dict[str, Any]:
        """For JSON."""
        return {"column": self.header, "words": [word._asdict() for word in self.words]}


def read_answer_column(table: Table, column: str, answers: Mapping[Any, Any] | None = None) -> AnswerColumn:
    """Read each cell as yes, no, backed out, pending or not asked. Unknown words are listed, not refused.

    Args:
        table: The user's table.
        column: The name of the column of answers.
        answers: The user's own words, each with its meaning. They come first; then `:blank`, which also covers gaps
            such as n/a; then `:positive`, which gives the other numbers the opposite meaning; then `:filled`; and
            last the vocabulary, in which a blank is pending.

    Example:
        >>> from stochprobe.answers import read_answer_column
        >>> from stochprobe.table import as_table
        >>> table = as_table({"status": ["Accepted", "ACCEPTED", "Rejected", "No-show", ""]})
        >>> read_answer_column(table, "status", {"rejected": "not-asked"}).counts
        {'yes': 2, 'backed-out': 1, 'pending': 1, 'not-asked': 1}
    """
    header, own = table.header(column), own_words(answers)
    written = defaultdict[str, int](count().__next__)
    cells = np.fromiter(map(written.__getitem__, table.texts(header)), np.int64, len(table))
    keys, first = list(map(word_key, written)), dict[str, str]()
    for key, text in zip(keys, written, strict=True):
        first.setdefault(key, text.strip() if key else "")
    places = {key: position for position, key in enumerate(first)}
    codes = np.array([places[key] for key in keys], np.int64)[cells]
    words = []
    for (key, text), rows in zip(first.items(), np.bincount(codes).tolist(), strict=True):
        meaning, rule = _settled(key, text, own, table.decimal)
        words.append(AnswerWord(text, meaning, rows, rule))
        if rule == FILLED and meaning == "yes" and _KNOWN.get(key, "yes") != "yes":
            doubt = f'{shown(text)} counts as yes, like any filled cell; if it is not, add --answer "{text}=no"'
            warn(table.error(int(np.argmax(codes == places[key])), header, doubt, "answers"))
    return AnswerColumn(header, tuple(words), codes, table)


def own_words(answers: Mapping[Any, Any] | None) -> dict[str, Meaning]:
    """Check the user's own words, and spell them as `word_key` does. A meaning may be any word of the vocabulary."""
    if answers is not None and not isinstance(answers, Mapping):
        raise InputError(f"answers must be a mapping, not {shown(answers)}", option="answers")
    own: dict[str, Meaning] = {}
    with place(None, option="answers"):
        for word, said in (answers or {}).items():
            if (meaning := _KNOWN.get(word_key(said))) is None:
                raise unknown("answer", said, MEANINGS)
            if own.setdefault(key := word_key(word) or BLANK, meaning) != meaning:
                raise InputError(f"{shown(word)} is given as both {own[key]} and {meaning}")
    return own


def meaning_of(word: object) -> Meaning | None:
    """What the vocabulary alone takes a word for."""
    return _settled(word_key(word), as_text(word), {}, None)[0]


def word_key(cell: object) -> str:
    """The spelling in which words are compared: `No-Show!` is 'no show', and 1.0 is '1'."""
    text = bare(cell)
    if whole := re.fullmatch(r"(\d+)(?:[.,]0{1,2}|(?:[.,]0+)?e\+0+)", text):
        return whole[1]
    if any(map(str.isdigit, text)):  # -1 is not 1
        return text
    return " ".join(re.sub("[-_/]", " ", text).split()).rstrip(".! ") or text


def header_words(header: str) -> str:
    """`RSVP_status` and `rsvpStatus` are both 'rsvp status'."""
    return " ".join(re.findall(r"[^\W_]+", bare(re.sub("(?<=[a-z])(?=[A-Z])", " ", header))))


def is_negative(header: str) -> bool:
    """Whether a yes under it is bad news, as under Declined or No-show."""
    return bool(_REFUSAL.search(words := header_words(header))) or meaning_of(words) in ("no", "backed-out")


def bare(cell: object) -> str:
    """A cell without case, width, accents or spacing, or the ways in which keyboards differ on quotes and dashes."""
    text = as_text(cell).casefold()
    if not text.isascii():
        text = unicodedata.normalize("NFC", _UNSEEN.sub("", unicodedata.normalize("NFKD", text))).translate(_MARKS)
    return " ".join(text.casefold().split())


def described_words(words: Iterable[AnswerWord]) -> list[str]:
    """A line for each meaning that some of these words have, and one for those that are unknown."""
    spelt: dict[Meaning | None, list[str]] = {meaning: [] for meaning in (*MEANINGS, None)}
    for word in words:
        spelt[word.meaning].append(f"{shown(word.text) if word.text else 'blank'} ({word.rows:,})")
    return [
        f"{(meaning or 'unknown').replace('-', ' ')}: {_listed(texts)}" for meaning, texts in spelt.items() if texts
    ]


_GAPS = {"", "na", "n a", "nan", "nat", "null", "none", "-", *map(word_key, FORMULA_ERRORS)}


def _settled(key: str, text: str, own: Mapping[str, Meaning], mark: str | None) -> tuple[Meaning | None, str | None]:
    """A word's meaning, and the user's own word that gives it."""
    if key in own:
        return own[key], key
    if key in _GAPS:
        return (own[BLANK], BLANK) if BLANK in own else ("pending", None)
    if POSITIVE in own and is_number(text):
        try:
            above = read_numbers(np.array([text], object), mark or ".")[0] > 0
        except CellError:
            return None, None
        return own[POSITIVE] if above else _OPPOSITE.get(own[POSITIVE], _KNOWN.get(key)), POSITIVE
    return (own[FILLED], FILLED) if FILLED in own else (_KNOWN.get(key), None)


def _listed(texts: Iterable[str]) -> str:
    texts = list(texts)
    return ", ".join(texts[:_MOST_SHOWN]) + f" and {len(texts) - _MOST_SHOWN:,} more" * (len(texts) > _MOST_SHOWN)


def read_answers(table: Table, column: str, empty: bool = False) -> Bools:
    """A column of yes and no, in any of their usual spellings. If `empty` cells are allowed, they are no."""
    read = read_answer_column(table, column, {BLANK: "no"} if empty else None)
    table.require(column, read.means("yes", "no"), "an answer is yes or no, true or false, or 1 or 0")
    return read.means("yes")
