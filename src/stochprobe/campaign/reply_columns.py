"""Which column of a table of replies holds the answers, and which says when they came."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from stochprobe.answers import AnswerColumn, bare, header_words, is_negative, read_answer_column
from stochprobe.arrays import Floats
from stochprobe.campaign.clues import holds_dates, typed
from stochprobe.campaign.lookup import Lookup
from stochprobe.errors import InputError, collected, shown, warn
from stochprobe.table import Table
from stochprobe.table.dates import best_readings
from stochprobe.table.headers import spelling

_THEIRS = "answer|reply|response|rsvp|antwort|reponse|respuesta|attending|attended|attendance|coming"
_WHOSE = "(?:(?:your|offer|candidate|applicant|guest|attendee|student|final)(?: s)? )?"
_QUESTION = "(?:will|are|can|do) you (?:be |plan to )?(?:attend|attending|come|coming)(?: .*)?"
_RANKS = (
    "(?:campaign )*answer",
    f"{_WHOSE}(?:{_THEIRS})(?: status)?|{_QUESTION}",
    "(?:campaign )+status",
    f"{_WHOSE}(?:accepted|outcome|result|status|decision)",
)
"""Headers, from the surest. The last may as well head what the office decided. "RSVP sent" is none of them."""
_OFFICE = len(_RANKS) - 1
_WHEN = re.compile(r"time|stamp|\b(?:date|datum|fecha|submitted|completed|received|replied|responded|updated)\b")
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?[.\d]* ?([ap](?=\.?m))?")
_MOST_WORDS = 50
"""A column with more different texts is not held against the answers."""


def answer_headers(table: Table) -> dict[str, int]:
    """The headers that may hold the answers, each with its rank."""
    words = {header: header_words(header) for header in table.columns}
    return {h: rank for rank, pattern in enumerate(_RANKS) for h in words if re.fullmatch(pattern, words[h])}


def answer_header(lookup: Lookup, ranks: Mapping[str, int], answers: Mapping[str, str]) -> str:
    """The surest that holds anything. Where that leaves a doubt, the user must choose, or at least is told."""
    table = lookup.table
    read = {header: _read(table, header, answers) for header in table.columns if header not in lookup.key.headers}
    firm = {header: column for header, column in read.items() if column and column.means("yes", "no").any()}
    if not (found := list(ranks)):
        likely = next(
            (header for header in firm if not _is_numbers(firm[header]) and not is_negative(header)), "HEADER"
        )
        cause = f"it needs a column 'answer'; or say which holds the answers, with --column answer={typed(likely)}"
        raise _choose(table, f"{cause}. It has {', '.join(map(shown, list(table.columns)[:20]))}")
    filled = [header for header in found if np.any(table.texts(header) != "")]
    fresh = [header for header in filled if not _as_at_start(lookup, header).all()]
    best, *others = fresh or filled or found[:1]
    if ranks[found[0]] == 0 and (ranks[best] > 1 or not fresh):  # even if it is empty, as before any reply
        return found[0]
    others = [header for header in others if not _agree(read.get(best), read.get(header))]
    if ranks[best] == _OFFICE and best in firm:
        if (_as_at_start(lookup, best, firm[best])).any():
            cause = f"{shown(best)} says what your own sheet said before anyone was asked, so it may be no answer"
            raise _choose(
                table, f"{cause}; name the column of answers, even if it is this, with --column answer=HEADER"
            )
        shared = {header for clue in lookup.clues for header in clue.headers}
        others += [h for h in firm if h not in {*found, *shared} and not _is_numbers(firm[h]) and not firm[h].unknown]
        others = [header for header in others if not _agree(firm[best], read.get(header))]
    for other in others[:1] if ranks[best] in (1, _OFFICE) else ():
        # What the office decided has no refusals among it.
        if other in firm and (
            ranks.get(other) == ranks[best] or (other not in ranks and "no" not in firm[best].counts)
        ):
            cause = f"the answers could be under {shown(best)} or {shown(other)}, which disagree"
            raise _choose(table, f"{cause}; choose one, with --column answer=HEADER")
        cause = f"the answers are read from {shown(best)}, and not {shown(other)}; --column answer=HEADER chooses"
        warn(table.error_at(None, best, cause, "columns"))
    return best


def time_header(lookup: Lookup) -> str | None:
    """The first column of times whose header says that they are of the reply."""
    table = lookup.table
    for header in table.columns:
        words, known = header_words(header), header in lookup.now.roster.first_headers
        of_reply = _WHEN.search(words) and "birth" not in words and ("stamp" in words or not known)
        if of_reply and (holds_dates(table.texts(header)) or words in ("timestamp", "submitted")):
            return header
    return None


def is_attendance(header: str) -> bool:
    """Whether its no says that someone did not come, whatever they had answered."""
    return not {"attended", "attendance"}.isdisjoint(header_words(header).split())


def times(table: Table, header: str) -> list[Floats]:
    """A number for each row that orders it in time, or NaN; several such readings where 01/02/2027 is unclear."""
    texts = [bare(text) for text in table.texts(header)]
    with suppress(ValueError):
        stamps = [datetime.fromisoformat(text.upper()) if text else None for text in texts]
        return [np.array([s.replace(tzinfo=s.tzinfo or UTC).timestamp() if s else np.nan for s in stamps])]
    with suppress(InputError):
        return [table.numbers(header, np.nan)]  # as a spreadsheet counts days
    clocks = [_CLOCK.search(text) for text in texts]
    dates = [text[: clock.start()].rstrip(" ,t") if clock else text for text, clock in zip(texts, clocks, strict=True)]
    seconds = np.array([_seconds(*clock.groups()) if clock else 0 for clock in clocks])
    return [days * 86_400 + seconds for days in best_readings(dates).values()]


def _seconds(hour: str, minute: str, second: str | None, half: str | None) -> int:
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    return 3600 * hours + 60 * int(minute) + int(second or 0)


def _read(table: Table, header: str, answers: Mapping[str, str]) -> AnswerColumn | None:
    """The column, if it has few words and some of them are answers."""
    if len(set(table.texts(header).tolist())) > _MOST_WORDS:
        return None
    with collected():
        column = read_answer_column(table, header, answers)
    return column if any(word.text and word.meaning for word in column.words) else None


def _is_numbers(column: AnswerColumn) -> bool:
    return all(word.text[:1].isdigit() for word in column.words if word.text)


def _agree(one: AnswerColumn | None, other: AnswerColumn | None) -> bool:
    return one is not None and other is not None and np.array_equal(one.meanings, other.meanings)


def _as_at_start(lookup: Lookup, header: str, column: AnswerColumn | None = None) -> np.ndarray:
    """For each filled cell, or each yes or no of `column`: whether the user's own sheet has the same."""
    sheet, texts = lookup.register.table, lookup.table.texts(header)
    rows = np.flatnonzero((texts != "") if column is None else column.means("yes", "no"))
    own = next((own for own in sheet.columns if spelling(own) == spelling(header)), None)
    if own is None:
        return np.zeros(len(rows), np.bool_)
    before = np.append(sheet.texts(own), "")[lookup.positions[rows]]
    return np.array([bare(now) == bare(then) for now, then in zip(texts[rows], before, strict=True)], np.bool_)


def _choose(table: Table, cause: str) -> InputError:
    return table.error_at(None, None, cause, "columns")
