"""For an organiser with a list of names and a room: one chance for everybody, and parties that count by their seats."""

import math
import re
from contextlib import suppress
from statistics import NormalDist
from typing import Any, NamedTuple

from stochprobe.constraints.checks import typed_amount
from stochprobe.errors import InputError, place, shown, warn
from stochprobe.model.swing import MOST_SWING
from stochprobe.spec import Offers
from stochprobe.table import Table

_RANGE = re.compile(r"\s*(?:\.{2,3}|\u2026|\bto\b|(?<=[\d%\s])[-\u2013])\s*")
_NINE_IN_TEN = NormalDist().inv_cdf(0.95)
_SEATS = re.compile(r"seat|party|guests|tickets|people|persons|personen|attendees|head.?count|pax|group.size", re.I)
_LARGEST_PARTY = 20
"""Under any other header, greater numbers are likelier to be money."""


class Guess(NamedTuple):
    chance: float
    swing: float | None


def read_guess(given: Any) -> Guess:
    """From 0.6, '60%', '50%..70%' or (0.5, 0.7). A range is that of nine seasons in ten, and even in log odds."""
    ends = (
        _RANGE.split(given.strip()) if isinstance(given, str) else given if isinstance(given, list | tuple) else [given]
    )
    with place(None, option="chances"):
        if len(ends) not in (1, 2) or (isinstance(given, str) and not all(re.search(r"\d", end) for end in ends)):
            raise InputError(f"give a chance as 60%, as 50%..70%, or for a word as High=80%, not {shown(given)}")
        if isinstance(given, str) and "%" in ends[-1] and "%" not in ends[0]:
            ends = [ends[0] + "%", ends[1]]
        chances = [typed_amount("the chance", end) for end in ends]
        if max(chances) > 1:
            raise InputError(f"a chance lies between 0 and 1, not {shown(given)}; write a percentage with its sign")
        low, high = chances[0], chances[-1]
        if len(ends) == 1 or low == high:
            return Guess(low, None)
        if not 0 < low < high < 1:
            raise InputError(f"a range of chances runs upward, from above 0% to below 100%, unlike {shown(given)}")
    bottom, top = (math.log(end / (1 - end)) for end in (low, high))
    chance = float(f"{1 / (1 + math.exp(-(bottom + top) / 2)):.4g}")
    swing = min(float(f"{(top - bottom) / 2 / _NINE_IN_TEN:.4g}"), MOST_SWING)
    return Guess(chance, swing)


def seats_column(spec: Offers, table: Table, level: str | None) -> str | None:
    """The header of the parties' sizes, if a budget limits them. A warning names one that the places would miscount."""
    with place(None, option="budgets"):
        limited = [table.header(str(column)) for column in spec.budgets or {}] if table.columns else []
    alone = len(limited) == 1 and spec.slots is None
    for header in limited:
        largest = header != level and _largest_party(table, header)
        if largest and (_SEATS.search(header) or (alone and largest <= _LARGEST_PARTY)):
            return header
    for header in filter(_SEATS.search, table.columns) if spec.slots is not None else ():
        if header not in limited and 0 < _largest_party(table, header) <= _LARGEST_PARTY:
            cause = f"each row takes one of the places, whatever its {shown(header)}. To count those, set a budget "
            cause += f'on it in place of them, with --budget "{header}={spec.slots}", or budgets in Python'
            warn(table.error_at(None, header, cause, "budgets"))
    return None


def _largest_party(table: Table, header: str) -> float:
    """0 unless the column counts people, and some come together."""
    with suppress(InputError):
        sizes = table.amounts(header)
        if len(sizes) and sizes.min() >= 1 and sizes.max() > 1 and (sizes % 1 == 0).all():
            return float(sizes.max())
    return 0
