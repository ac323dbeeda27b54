"""Rows that were typed, or copied from a spreadsheet: with or without a header, and even all on one line."""

import csv
import io
from collections.abc import Collection
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from stochprobe.answers import meaning_of
from stochprobe.campaign import CampaignState, Directory, answer_headers, loosely
from stochprobe.errors import InputError
from stochprobe.files.layout import column_letters
from stochprobe.table import Table, as_table
from stochprobe.table.headers import meaning, spelling
from stochprobe.table.numbers import is_number
from stochprobe.web.learning import LEARNT

_SAMPLE = 50
"""Rows in which a header is looked for."""

Rows = list[tuple[int, list[str]]]
"""Each row's number, and its cells."""


class Headless:
    """Makes a table of rows that have no header, by what a campaign knows of its people."""

    def __init__(self, now: CampaignState, replies: bool) -> None:
        self._now, self._replies, own = now, replies, now.words.headers
        self._ends = [own[end] for end in now.words.named_by] if len(now.words.named_by) == 2 else []
        people = now.register
        others = [header for header in people.table.columns if header not in (people.header, *self._ends)]
        columns = (Directory(header, people.table.texts(header)) for header in others)
        self._naming = [Directory(people.header, people.keys, loosely), *(each for each in columns if each.is_name)]
        self._pairs = {name: element for element, name in now.names.items()} if self._ends else {}
        """The ids of pairs, by what the page calls them."""
        self._people = Directory("", np.concatenate([now.problem.ids[:0], *map(now.table.texts, self._ends)]))

    def from_text(self, text: str, header: bool | None, named: Collection[str], one_answer: bool) -> Table | None:
        """None if it has a header. `named` are headers that the user chose, and `one_answer` is one for all."""
        rows = self._split(text)
        if not rows or (self._has_header(rows, named) if header is None else header):
            return None
        return self._table(self._unrolled(rows, one_answer) if self._replies else rows, "line")

    def from_table(self, table: Table, header: bool | None, named: Collection[str]) -> Table:
        """A file's table, with its header as a row again if that is what it is."""
        first = (int(table.rows[0]) - 1, list(table.columns))
        is_row = any(self._is_known(cell) or (is_number(cell) and not cell.isdigit()) for cell in first[1])  # a chance
        if header or (header is None and (self._is_header(first[1], named) or not is_row)):
            return table
        cells = map(list, zip(*map(table.texts, table.columns), strict=True))
        return replace(self._table([first, *zip(table.rows.tolist(), cells, strict=True)], "row"), sheet=table.sheet)

    def _split(self, text: str) -> Rows:
        lines = list(filter(str.strip, text.splitlines()))[:_SAMPLE]
        names = [item[0] for line in lines for item in self._items(line) if self._is_known(item[0])]
        marks = [mark for mark in "\t;," if "".join(lines).count(mark) > "".join(names).count(mark)]  # Doe, Jane
        if self._replies and "," in marks:  # a mistyped "Doe, Jnae" is one stranger too
            cells = [cell.strip(' "') for line in lines if "," in line for cell in line.split(",")]
            marks = marks if any(self._is_known(cell) or (cell and meaning_of(cell)) for cell in cells) else marks[:-1]
        reader = csv.reader(io.StringIO(text, None), delimiter=next(iter(marks), "\t"), skipinitialspace=True)
        try:
            rows = [
                (number, [self._pairs.get(c.strip(), c.strip()) for c in row]) for number, row in enumerate(reader, 1)
            ]
        except csv.Error as error:
            raise InputError(f"this text is not a table: {error}") from None
        return [(number, cells) for number, cells in rows if any(cells)]

    def _has_header(self, rows: Rows, named: Collection[str]) -> bool:
        """Whether one comes before the first reply. A stranger's row is none: it must be refused, and not lost."""
        for _, cells in rows[:_SAMPLE]:
            if self._is_header(cells, named):
                return True
            if any(map(self._is_known, cells)):
                break
        return False

    def _is_header(self, cells: list[str], named: Collection[str]) -> bool:
        words = [cell for cell in cells if cell and not meaning_of(cell)]
        known = {*map(spelling, self._now.table.columns), *map(spelling, named), "email"}
        fits = any(spelling(cell) in known or meaning(cell) for cell in words)
        asks = answer_headers(as_table({cell: [] for cell in words})) if words[1:] else {}
        return (fits or 0 in asks.values() or 1 in asks.values()) and not any(map(self._is_known, cells))

    def _unrolled(self, rows: Rows, one_answer: bool) -> Rows:
        """A row for each person, where a line holds several or has only spaces between its cells."""
        unrolled, kept = Rows(), [(number, cells, list(filter(None, cells))) for number, cells in rows]
        # Where ids are numbers, "7, 1" is a yes. With one answer for all, that takes a whole column of such answers.
        seconds = [filled[1] for *_, filled in kept if len(filled) == 2]
        answered = not one_answer or (len(seconds) > 1 and all(map(meaning_of, seconds)))
        for number, cells, filled in kept:
            items = [item for cell in filled for item in self._items(cell)]
            if len(filled) > 2 and len(filled) % 2 == 0 and self._is_list(filled[::2]):
                pairs = [filled[at : at + 2] for at in range(0, len(filled), 2)]
                items = pairs if all(meaning_of(b) and not self._is_known(b) for _, b in pairs) else items
            several = not (answered and len(filled) == 2 and meaning_of(filled[1])) and self._is_list(
                [item[0] for item in items]
            )
            unrolled += [(number, item) for item in (items if several or len(filled) == 1 else [cells])]
        return unrolled

    def _items(self, cell: str) -> list[list[str]]:
        """The people in a cell such as "A1 A2" or "Ann Lee yes", each with the words that follow their name."""
        items, words, named = list[list[str]](), cell.split(), False
        if len(words) < 2 or self._is_known(cell):
            return [[cell]]
        if len(words) == 2 and meaning_of(words[1]) and self._is_known(words[0]):
            return [[words[0].strip(",;"), words[1]]]
        while words:
            size = next((n for n in range(min(len(words), 6), 0, -1) if self._is_known(" ".join(words[:n]))), 0)
            if (
                size
                or not items
                or (len(items[-1]) == 1 and not meaning_of(words[0]) and any(map(str.isdigit, words[0])))
            ):
                items.append([" ".join(words[: size or 1]).strip(",;")])
            else:
                items[-1][1:] = [" ".join([*items[-1][1:], words[0]])]
            words, named = words[size or 1 :], named or bool(size)
        return items if named else [[cell]]

    def _is_list(self, cells: list[str]) -> bool:
        """Whether they name several people in one way, and hold no answer."""
        strange = [cell for cell in cells if not self._is_known(cell)]
        most = max(len({tuple(known.holders(cell)) for cell in cells} - {()}) for known in self._naming)
        return most >= 2 and 2 * most > len(set(cells)) and not any(map(meaning_of, strange))

    def _is_known(self, cell: str) -> bool:
        return cell in self._pairs or any(known.holders(cell) for known in (*self._naming, self._people))

    def _table(self, rows: Rows, row_word: str) -> Table:
        columns = [np.array(cells, object) for cells in zip_longest(*(cells for _, cells in rows), fillvalue="")]
        if self._replies or not (headers := self._own_headers(len(columns))):
            columns = [cells for cells in columns if any(cells)]
            headers = self._headers(columns)
        numbers = np.array([number for number, _ in rows], np.int64)
        return Table(dict(zip(headers, columns, strict=True)), numbers, row_word=row_word)

    def _own_headers(self, count: int) -> list[str]:
        """Those of the user's sheet, if it has this many, with or without the ids and chances that we made."""
        own, ids = self._now.words.headers["id"], self._now.problem.ids
        made = {LEARNT, own} if self._ends or "1" in ids[:1] else {LEARNT}
        ours = {"p"} if self._now.scores else set()
        if levels := self._now.words.levels:
            ours |= {own, str(levels["net"] if levels["worth"] else own), str(levels["values"] and levels["column"])}
        left_out = ((), {LEARNT}, made, {LEARNT} | ours, made | ours)
        layouts = ([header for header in self._now.table.columns if header not in left] for left in left_out)
        return next((headers for headers in layouts if len(headers) == count), [])

    def _headers(self, columns: list[np.ndarray]) -> list[str]:
        """Each column is called after what it holds, or else by its letter."""
        found: dict[int, str] = {}
        people = [n for n, cells in enumerate(columns) if self._people.hits(cells)]
        if len(people) >= 2:
            found = dict(zip(people, self._ends, strict=False))
        for known in self._naming if not found else ():
            hits = {n: known.hits(cells) * len(set(cells)) for n, cells in enumerate(columns) if n not in found}
            if any(hits.values()):
                found[max(hits, key=hits.__getitem__)] = known.header
        found = found or {0: self._naming[0].header}
        free = [n for n in range(len(columns)) if n not in found]
        answers = [n for n in free if any(meaning_of(cell) for cell in set(columns[n]) if cell and not cell.isdigit())]
        if self._replies and len(likely := answers or free) == 1:
            found[likely[0]] = "answer"
        return [found.get(n, f"column {column_letters(n)}") for n in range(len(columns))]
