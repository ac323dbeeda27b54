"""A column as its distinct texts, so that a million cells are looked at once."""

import re
import unicodedata
from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np

from stochprobe.answers import bare
from stochprobe.arrays import Ints
from stochprobe.errors import InputError
from stochprobe.table import Table
from stochprobe.table.cells import FORMULA_ERRORS

GAPS = {"", "na", "n/a", "nan", "nat", "null", "-", "?", *map(str.casefold, FORMULA_ERRORS)}


class Distinct(NamedTuple):
    codes: Ints
    """For each row, the place of its text; -1 for a gap."""
    texts: list[str]
    """As first written. Texts that differ only in case, accents, spacing or the style of quotes are one."""

    @property
    def counts(self) -> Ints:
        return np.bincount(self.codes + 1, minlength=len(self.texts) + 1)[1:]


def distinct(table: Table, header: str) -> Distinct:
    written = defaultdict[str, int](count().__next__)
    codes = np.fromiter(map(written.__getitem__, table.texts(header)), np.int64, len(table))
    place, texts, places = dict.fromkeys(GAPS, -1), list[str](), []
    for text in written:
        if (key := bare(text)) not in place:
            place[key] = len(texts)
            texts.append(text.strip())
        places.append(place[key])
    return Distinct(np.array(places, dtype=np.int64)[codes], texts)


def column_error(table: Table, header: str, cause: str, option: str | None = None) -> InputError:
    where = ", ".join(filter(None, [table.source, f"column {header!r}"]))
    return InputError(f"{where}: {cause}", file=table.source, column=header, option=option, cause=cause)


def words(text: str) -> list[str]:
    """In lower case and without accents: `DateOfBirth2` and `date.of.birth` both give date, of and birth."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())
