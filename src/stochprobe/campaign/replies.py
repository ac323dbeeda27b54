"""A table of replies, in the words that people and their systems use."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stochprobe.answers import BLANK, FILLED, POSITIVE, AnswerWord, meaning_of, own_words, read_answer_column, word_key
from stochprobe.arrays import Floats
from stochprobe.campaign.clues import typed
from stochprobe.campaign.history import Standing
from stochprobe.campaign.levels import Matcher, needs_level
from stochprobe.campaign.lookup import Lookup, named_headers
from stochprobe.campaign.queues import out_of_order
from stochprobe.campaign.receipt import Receipt, receipt
from stochprobe.campaign.reply_columns import (
    answer_header,
    answer_headers,
    is_attendance,
    time_header,
    times,
)
from stochprobe.campaign.steps import backing_out, is_news, too_late, warn_of_first_wave
from stochprobe.campaign.store import Entry
from stochprobe.constraints.checks import mapping
from stochprobe.errors import InputError, shown, warn
from stochprobe.table import Table
from stochprobe.wording import some

_FINER = {
    **dict.fromkeys(["offered", "sent", "offer sent", "invited"], "offered"),
    **dict.fromkeys(["withdrawn", "withdrew"], "withdrawn"),
    "expired": "expired",
}
"""Words that tell a campaign more than their meaning in the vocabulary does."""
_FIRM = ("yes", "no", "backed-out", "withdrawn")
_UNCHANGED = "a reply cannot change {}, so the limits still count the former. To allow for it, change the limit"


def replies(now: Standing, table: Table, columns: Any, answers: Any, skip_unknown: bool, dry_run: bool) -> Receipt:
    """What the table says that the campaign does not know yet."""
    roles = ["id", "answer", "time", *(now.words.named_by if now.roster.ends else ())]
    named, ranks = named_headers(table, mapping("columns", columns), roles), answer_headers(table)
    own_words(answers)
    given = {word_key(word) or BLANK: word_key(meaning) for word, meaning in mapping("answers", answers).items()}
    own = now.meanings | given
    lookup = Lookup(now, table, named, [*ranks, *(named[role] for role in ("answer", "time") if role in named)])
    column = read_answer_column(table, named.get("answer") or answer_header(lookup, ranks, own), own)
    if not dry_run:
        column.require_known()
    if inverted := column.inverted:
        taken = " and ".join(f"{shown(word.text)} counts as {word.meaning}" for word in inverted)
        flags = " ".join(f"--answer {typed(word.text)}={'no' if word.meaning == 'yes' else 'yes'}" for word in inverted)
        cause = f"{taken}, but under this header it looks like the opposite. If so, it needs {flags}"
        warn(table.error_at(None, column.header, cause, "answers"))
    kinds = [_kind(word, own) for word in column.words]
    said = np.array(kinds, object)[column.codes]
    telling = np.isin(said, [*_FIRM, "offered", "expired"])

    faults, skipped = lookup.clashes(telling), list[str]()
    rows_of: dict[str, list[int]] = {}
    for row in np.flatnonzero(said != "").tolist():
        if (element := lookup.ids[row]) is not None:
            rows_of.setdefault(element, []).append(row)
        elif telling[row] and skip_unknown and lookup.is_stranger(row):
            skipped.append(lookup.text(row))
        elif telling[row]:
            faults[row] = lookup.not_found(row, suggest=not faults)
    sheet = _Answers(lookup, column.header, said, named.get("time"))
    entries, rows, overruled = list[Entry](), dict[str, int](), {"yes"} if is_attendance(column.header) else set()
    levels = Matcher(now, table) if now.people.have_levels else None
    for element, own_rows in rows_of.items():
        try:
            rows[element] = row = sheet.standing(element, own_rows)
            if levels and element not in now.events and said[row] in ("yes", "no", "offered"):
                if len(found := levels.rows(element, row)) != 1:  # an offer of the user's own must say its level
                    raise InputError(needs_level(now, element))
                element, rows[found[0]] = found[0], row
            entries += _entries(
                now,
                element,
                said[rows[element]],
                overruled.union(said[row] for row in own_rows) if own_rows[1:] else overruled,
            )
        except InputError as error:
            row = rows.get(element, own_rows[-1])
            faults.setdefault(row, table.error(row, column.header, str(error)))
    _refuse(lookup, faults)
    _check(now, entries, table, rows)
    warn_of_first_wave(now, entries)
    sheet.warn_of_changed_minds()
    _warn_of_counter(lookup, sheet.clock)
    lookup.warn_of_limits(said == "yes", _UNCHANGED)

    # What a blank means holds for one table: the next may be full of people who have yet to answer. So does a yes
    # that is said to be a no, which tells of its column and not of the word.
    entries += [
        Entry("word", None, {"word": word, "meaning": meaning})
        for word, meaning in given.items()
        if word not in (BLANK, FILLED, POSITIVE) and not _turns(word, meaning) and now.meanings.get(word) != meaning
    ]
    words = [
        word._replace(meaning="backed-out") if kind == "withdrawn" else word
        for word, kind in zip(column.words, kinds, strict=True)
    ]
    read = {"answer": column.header} | ({"time": sheet.clock} if sheet.changed and sheet.clock else {})
    return receipt(lookup, entries, read, lookup.ids, words=words, skipped=list(dict.fromkeys(skipped)))


class _Answers:
    """Of several rows about one element, which stands."""

    def __init__(self, lookup: Lookup, header: str, said: Any, clock: str | None) -> None:
        self._lookup, self._texts, self._said, self._header = lookup, lookup.table.texts(header), said, header
        self.clock = clock or time_header(lookup)
        self._times: list[Floats] | None = None
        self.changed: dict[str, tuple[int, int]] = {}
        """For each element that changed its answer: an earlier row, and the one that stands."""

    def standing(self, element: str, rows: list[int]) -> int:
        said, table = self._said, self._lookup.table
        if len(rows) == 1 or len(set(said[rows])) == 1:
            return rows[0]
        if not (firm := [row for row in rows if said[row] in _FIRM]):
            return next((row for row in rows if said[row] != "pending"), rows[0])
        if self._times is None:
            self._times = times(table, self.clock) if self.clock else []
        latest = {said[last]: last for reading in self._times for last in _latest(reading, rows)}
        if len(latest) == 1 and said[last := latest.popitem()[1]] in (*_FIRM, "pending"):
            if earlier := [row for row in firm if said[row] != said[last]]:
                self.changed[element] = earlier[0], last
            return last
        if (other := next((row for row in firm if said[row] != said[firm[0]]), None)) is None:
            return firm[0]
        cause = f"{self._lookup.now.called(element)} has another answer in {table.row_word} {table.rows[firm[0]]}, and "
        cause += f"{shown(self.clock)} does not" if self.clock else "no column of times is there to"
        cause += (
            f" tell if that in {table.row_word} {table.rows[other]} is later; keep one, or give --column time=HEADER"
        )
        raise InputError(cause)

    def warn_of_changed_minds(self) -> None:
        called, texts = self._lookup.now.called, self._texts
        if changes := [
            f"{called(who)}, who said {shown(texts[a])} and then {shown(texts[b])}"
            for who, (a, b) in self.changed.items()
        ]:
            cause = f"the later answer stands for {'; '.join(changes[:10])}"
            cause += f"; and {len(changes) - 10:,} more" * (len(changes) > 10)
            warn(self._lookup.table.error(next(iter(self.changed.values()))[1], self._header, cause))


def _latest(when: Floats, rows: list[int]) -> list[int]:
    """Those of the rows that may be the latest. If the whole table is in order of time, that settles a tie."""
    last = rows if np.isnan(when[rows]).any() else [row for row in rows if when[row] == when[rows].max()]
    return last[-1:] if len(last) > 1 and when[0] < when[-1] and (np.diff(when) >= 0).all() else last


def _turns(word: str, meaning: str) -> bool:
    return {meaning_of(word), meaning_of(meaning)} in ({"yes", "no"}, {"yes", "backed-out"})


def _kind(word: AnswerWord, own: Mapping[str, str]) -> str:
    """What a word tells a campaign; empty if it tells nothing."""
    if finer := _FINER.get(own[word.rule] if word.rule else word_key(word.text)):
        return finer
    return "" if word.meaning in (None, "not-asked") or not (word.text or word.rule) else str(word.meaning)


def _entries(now: Standing, element: str, meaning: str, overruled: set[str]) -> list[Entry]:
    """A sheet that lags behind the campaign contradicts nothing: it may say offered, or yes before a back-out.

    Nor does one in which the recorded answer is among those that a later one has `overruled`.
    """
    last = now.events.get(element)
    if meaning == "pending":
        return []
    if meaning == "offered":
        return [] if last else [Entry("reserved", element)]
    if meaning == "expired":
        return [Entry("expired", element)] if last in ("suggested", "reserved") else []
    if meaning == "withdrawn" and element not in now.probes:
        return [] if last else [Entry("withdrawn", element)]
    if {last, meaning} == {"yes", "no"} and last in overruled:
        return [Entry("yes" if meaning == "yes" else "backed-out", element)]
    if meaning in ("withdrawn", "backed-out"):
        if last in ("yes", "backed-out") or element not in now.probes:
            return backing_out(now, element)
        if meaning == "backed-out" and now.problem.melts and last != "no":  # both came since the last sheet
            return [Entry("yes", element), Entry("backed-out", element)]
        meaning = "no"  # the try was made, so it is spent
    if (last, meaning) == ("backed-out", "yes"):
        if "no" in overruled:
            warn(f"{now.called(element)} has backed out, so that yes is not recorded; to take it, undo the back-out")
        return []
    return [Entry(meaning, element)] if is_news(now, element, meaning) else []


def _warn_of_counter(lookup: Lookup, clock: str | None) -> None:
    """A form numbers its responses as they come, and those numbers are ids too."""
    key, alone = lookup.key, sum(clue.names for clue in lookup.clues) == 1
    if clock and alone and key.cells[1:].size and all(text == str(n) for n, text in enumerate(key.cells, 1)):
        cause = f"{key.label} counts 1, 2 and so on, as a form numbers its responses, and no name is there to check it"
        warn(lookup.table.error_at(None, key.headers[0], f"{cause}; make sure that those are the people's own ids"))


def _refuse(lookup: Lookup, faults: Mapping[int, InputError]) -> None:
    if faults:
        table, (first, *others) = lookup.table, sorted(faults)
        cause = faults[first].cause
        if lookup.is_stranger(first):
            cause += " --skip-unknown leaves out those who were never on the list."
        if others:
            cause += f" ({table.row_word}s that are at fault too: {some(list(map(str, table.rows[others])), 10)})"
        raise table.error_at(faults[first].row, faults[first].column, cause)


def _check(now: Standing, entries: list[Entry], table: Table, rows: Mapping[str, int]) -> None:
    """Pending probes hold their places, so only the others can break a limit."""
    unasked = [str(entry.id) for entry in entries if entry.id not in now.probes and entry.event != "withdrawn"]
    late = [str(entry.id) for entry in entries if entry.event == "yes" and str(entry.id) in now.answers]
    if (unasked or late) and (broken := now.broken(entries)):
        if broken[0] in unasked or not late:
            cause = f"{now.called(broken[0])} was not suggested, and would break {broken[1]}"
            raise table.error(rows.get(broken[0], rows[unasked[0]]), None, cause)
        raise table.error(rows[late[0]], None, too_late(list(map(now.called, late)), broken[1]))
    if passed := out_of_order(now, unasked):
        warn(table.error(rows[unasked[0]], None, passed))
    if unasked and now.probes:
        cause = f"{len(unasked):,} of these were never suggested, and count as tries of your own: {some(unasked)}"
        warn(table.error(rows[unasked[0]], None, cause))
