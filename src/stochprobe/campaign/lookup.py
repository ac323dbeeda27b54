"""Who each row of another table is about. It may have been through other hands and programs."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import SequenceMatcher

import numpy as np

from stochprobe.answers import bare
from stochprobe.arrays import Bools, Ints
from stochprobe.campaign.clues import Clue, clues, typed
from stochprobe.campaign.history import Standing
from stochprobe.constraints.checks import column_name
from stochprobe.errors import InputError, place, shown, unknown, warn
from stochprobe.table import Table
from stochprobe.wording import some

_SLIP = 0.85
"""Names this much alike are one, mistyped. Lower takes more strangers for people on the list."""


class Lookup:
    """Finds each row's element by one clue, and holds it against all the others.

    `named` has the headers that the user gave for some roles. When `adding`, a row that is nobody's is a newcomer.
    """

    def __init__(
        self, now: Standing, table: Table, named: Mapping[str, str], skipped: Collection[str], adding: bool = False
    ) -> None:
        self.now, self.table, self._adding = now, table, adding
        self.register = register = now.register
        self.clues = clues(now, table, named, skipped)
        self.key = key = self.clues[0]
        self.pair = next((clue for clue in self.clues if clue.own.header == " and ".join(now.roster.ends)), None)
        self._trusted = "id" in named and not adding
        self.twins: dict[int, tuple[Clue, int]] = {}
        """For a row with an unknown id that has someone's name or email: that clue, and their position."""
        self._unclear: dict[int, list[int]] = {}
        exact = {text: position for position, text in enumerate(key.own.texts.tolist())} if key.is_id else {}
        found = (exact[text] if text in exact else self._find(row) for row, text in enumerate(key.cells.tolist()))
        self.positions: Ints = np.fromiter(found, np.int64, len(table))
        """For each row, its place in the register; -1 if it has none."""
        self.ids: list[str | None] = np.append(register.ids, np.array([None]))[self.positions].tolist()

    def is_stranger(self, row: int) -> bool:
        """Whether the row names someone, and nothing in it is of anyone on the list."""
        return self.ids[row] is None and row not in self.twins and row not in self._unclear and bool(self.text(row))

    def text(self, row: int) -> str:
        """What the row calls its element."""
        texts = (clue.cells[row].strip() for clue in self.clues if clue.names and clue.is_sure)
        return next(filter(None, texts), "")

    def not_found(self, row: int, suggest: bool = True) -> InputError:
        """The error for a row that has no element. A suggestion is slow, so only the first of many should have one."""
        key, text = self.key, self.key.cells[row]
        if row in self.twins:
            clue, position = self.twins[row]
            cause = f"nobody has the id {shown(text)}, but {_cell(clue, row)} is that of {self._name(position)}"
            cause += self._remedy(clue)
        elif row in self._unclear:
            cause = f"this row could be about {' or '.join(map(self._name, self._unclear[row][:3]))}; "
            cause += f"add a column that tells which, such as {shown(self.register.header)}"
        elif not text.strip():
            cause = f"the {'id' if key.is_id else key.label} is missing"
        else:
            what = "id" if key.is_id else "pair" if key is self.pair else key.own.header
            cause = str(unknown(what, text, filter(None, key.own.texts) if suggest else ()))
        return self.table.error(row, key.headers[0], cause)

    def clashes(self, rows: Bools) -> dict[int, InputError]:
        """Those of these rows that seem to be about someone else. What else differs from the sheet gets a warning."""
        rows = rows & (self.positions >= 0)
        differing = [(clue, self._differing(clue, rows)) for clue in self.clues]
        doubts: dict[int, list[Clue]] = {}
        for clue, found in differing:
            for row in found if clue.names and not self._trusted else ():
                doubts.setdefault(row, []).append(clue)
        faults = {row: fault for row, against in sorted(doubts.items()) if (fault := self._clash(row, against))}
        if faults:
            return faults
        key, own = self.key, np.append(self.register.keys, "")[self.positions]
        by_id = np.flatnonzero(rows & key.is_id).tolist()
        if loose := [row for row in by_id if key.cells[row] not in ("", self.ids[row], own[row])]:
            cause = f"{shown(key.cells[loose[0]])} is taken for {shown(own[loose[0]])}"
            more = len(set(key.cells[loose])) - 1
            warn(self.table.error(loose[0], key.headers[0], cause + f", and likewise {more:,} more" * bool(more)))
        for clue, found in differing:
            if found and not clue.own.is_group and not (clue is key and key.is_id):
                self._warn(clue, found, "the row is taken for theirs all the same")
        return {}

    def warn_of_limits(self, rows: Bools, rule: str) -> None:
        """A group or a cost that differs is not taken over, since past answers may then break a limit."""
        for clue in self.clues:
            if clue.own.is_group and (found := self._differing(clue, rows & (self.positions >= 0))):
                self._warn(clue, found, rule.format(clue.label))

    def _find(self, row: int) -> int:
        key, text = self.key, self.key.cells[row]
        if len(holders := key.own.holders(text)) == 1:
            return holders[0]
        hits = [(clue, set(clue.own.holders(clue.cells[row]))) for clue in self.clues if clue.is_sure]
        stranger = bool(text.strip()) and not holders and not key.is_id  # unless a strong clue says otherwise
        naming = [(clue, found) for clue, found in hits if found and (clue.is_strong if stranger else clue.names)]
        if not naming:
            return -1
        pool = set.intersection(*(found for _, found in naming))
        for _, found in hits:  # namesakes may differ in their group
            pool = pool & found or pool
        first = min(pool or naming[0][1])
        if key.is_id and text.strip() and not holders and (self._adding or not _alike(text, key.own.texts[first])):
            self.twins[row] = naming[0][0], first
        elif len(pool) == 1:
            return first
        elif not (key.is_id and holders and len(naming) == 1):
            self._unclear[row] = sorted(pool or set.union(*(found for _, found in naming)))
        return -1

    def _differing(self, clue: Clue, rows: Bools) -> list[int]:
        """Where the table and the sheet both say something, and not the same."""
        found = np.flatnonzero(rows & (clue.cells != ""))
        found = found[clue.cells[found] != clue.own.texts[self.positions[found]]]
        sheet = self.register.table
        if len(found) and not clue.names:
            with suppress(InputError):  # 1.50 is 1,5
                theirs = self.table.take(found).numbers(clue.headers[0], np.nan)
                ours = sheet.take(self.positions[found]).numbers(clue.own.header, np.nan)
                found = found[~np.isclose(theirs, ours, rtol=1e-9, atol=0) & ~np.isnan(theirs)]
        key, own = clue.own.key, clue.own.texts[self.positions[found]]
        return [
            row
            for row, text, mine in zip(found.tolist(), clue.cells[found], own, strict=True)
            if key(text) not in ("", key(mine))
            and (mine or clue.own.is_group or (clue.names and clue.own.holders(text)))
        ]

    def _clash(self, row: int, against: list[Clue]) -> InputError | None:
        """A name that is someone else's is a clash. One that is nobody's is too, unless another name agrees."""
        position = self.positions[row]
        strange = [clue for clue in against if not _alike(clue.cells[row], clue.own.texts[position])]
        filled = (clue for clue in self.clues if clue.names and clue.cells[row].strip() and clue.own.texts[position])
        agreeing = [clue for clue in filled if clue not in strange]
        about = f"{_cell((agreeing or self.clues)[0], row)} is that of {self._name(position)}"
        witnesses = [clue for clue in agreeing if clue.is_strong and not clue.is_id]
        for clue in against:
            if (others := clue.own.holders(clue.cells[row])) and (clue.is_id or clue.is_strong or not witnesses):
                cause = f"{about}, but {_cell(clue, row)} is that of {self._name(others[0])}{self._remedy(clue)}"
                return self.table.error(row, clue.headers[0], cause)
        if self._adding:  # a namesake must not overwrite anyone
            strange = [clue for clue in strange if not witnesses or (clue.is_strong and not self.key.is_id)]
        elif witnesses or (self.key.is_id and not re.search(r"\d", self.key.cells[row])):  # such an id is a name
            return None
        else:
            strange = [clue for clue in strange if clue.is_strong]
        if not strange:
            return None
        clue = strange[0]
        cause = f"{about}, who has "
        cause += f"{shown(clue.own.texts[position])} under {clue.label}, and not {shown(clue.cells[row])}. "
        if self._adding:
            cause += "Give a newcomer an id of their own; if they are one person, correct the row"
        else:
            cause += f"If they are one person, say so with --column id={typed(self.key.headers[0])}"
        return self.table.error(row, clue.headers[0], cause)

    def _remedy(self, clue: Clue) -> str:
        if self._adding:
            return ". Correct the row"
        if clue is self.pair:
            return f". Correct the row; or to go by the people, give --column v={typed(clue.headers[1])}"
        return f". Correct the row, or say which column to go by, as in --column id={typed(clue.headers[0])}"

    def _warn(self, clue: Clue, rows: list[int], rule: str) -> None:
        row, names = rows[0], [self._name(position) for position in self.positions[rows]]
        cause = f"{names[0]} has {shown(clue.own.texts[self.positions[row]])} in your sheet, "
        cause += f"and {shown(clue.cells[row])} here; {rule}"
        more = f". Likewise {some(names[1:])}" if rows[1:] else ""
        warn(self.table.error(row, clue.headers[0], cause + more))

    def _name(self, position: int) -> str:
        return self.now.called(self.register.ids[position])


def named_headers(table: Table, columns: Mapping[str, str], roles: list[str]) -> dict[str, str]:
    """The headers that the user gave for some of the `roles`."""
    with place(None, option="columns"):
        for role in columns.keys() - set(roles):
            raise unknown("role", role, roles)
        return {role: table.header(column_name(f"the column for {role}", name)) for role, name in columns.items()}


def _alike(text: str, own: str) -> bool:
    """Whether one name is part of the other, or the other with a slip. Numbers and addresses must be exact."""
    text, own = bare(text), bare(own)
    if re.search(r"[\d@]", text + own):
        return False
    words, others = (set(re.findall(r"\w\w+", name)) for name in (text, own))
    part = bool(words and others) and (words <= others or others <= words)
    return part or SequenceMatcher(None, text[:200], own[:200]).ratio() >= _SLIP


def _cell(clue: Clue, row: int) -> str:
    return f"the {' and '.join(clue.headers)} {shown(clue.cells[row])}"
