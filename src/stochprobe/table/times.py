"""A column of dates and times, such as those of signing up, as moments that can be put in order."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.errors import shown
from stochprobe.table.dates import FORMATS, best_readings
from stochprobe.table.table import Table

_WITH_YEARS = [form for form in FORMATS if "%Y" in form or "%d" in form]
"""Without the others, which would take Mar 04 for a month of 2004."""
_CLOCK = re.compile(
    r"(?:^|T|[\s,]+(?:at |um |à |- )?)(?P<hour>\d\d?)(?=[:h]\d\d|\s?[ap]\.?m)"
    r"(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s?(?:(?P<half>[ap])\.?\s?m\b\.?|uhr\b)?\s?(?P<zone>[a-z]{0,5}\s?(?:[-+]\d\d?(?::?\d\d)?)?)$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"\d{4}-\d\d-\d\d")
_OFFSET = re.compile(r"[A-Z]*\s?([-+])(\d\d?):?(\d\d)?")
_FRILLS = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s|(?<=\d)(?:st|nd|rd|th)\b|(?<=\bsep)t\b", re.I)
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
"""Hours from UTC. They matter only where a column has several, as when the clocks change during the sign-up."""
_DAY = 86_400
_PLAIN = "write the year first, as in 2026-03-04 09:30"


class Times(NamedTuple):
    seconds: Floats
    span: str
    """The first day and the last, in words that leave no doubt; empty if it is not known which they are."""


class _Cell(NamedTuple):
    day: str
    seconds: float
    zone: str


def read_times(table: Table, header: str, merged: bool = False) -> Times | None:
    """None if the column is not one of dates or times. A date alone is the start of its day.

    In a table that was `merged` from several, dates such as 2026-03-04 may stand beside those of one other form.

    Raises:
        InputError: For a cell in another form than the rest, or if the order rests on whether 03/04 is in March.
    """
    texts = table.texts(header)
    cells = list(map(_cell, texts))
    days = [cell.day for cell in cells]
    if 2 * days.count("") > len(days):
        table.require(header, np.array(days) == "", "the others are times of day with no date; write them all alike")
        readings = {"": np.zeros(len(days))}
    elif not (readings := _readings(days, merged)):
        return None
    fits = np.isfinite(next(iter(readings.values())))
    table.require(
        header, np.array([":" not in day for day in days]), "that is no time of day, such as 09:30 or 2:15 pm"
    )
    table.require(header, fits, f"that is no date in the form of {shown(texts[fits.argmax()])}; write them all alike")
    clock = np.array([cell.seconds for cell in cells]) - _offsets(table, header, [cell.zone for cell in cells])
    known, *others = readings.values()
    seconds = (known - known.min()) * _DAY + clock  # small numbers leave digits for the fractions of a second
    order = np.unique(seconds, return_inverse=True)[1]
    for other in others:
        if (np.unique((other - other.min()) * _DAY + clock, return_inverse=True)[1] != order).any():
            row = int(np.argmax(other != known))
            cause = f"{shown(texts[row])} may be on {_said(known[row])} or {_said(other[row])}, and the order "
            raise table.error(row, header, f"{cause}depends on which; {_PLAIN}")
    clear = known.any() and all((other == known).all() for other in others)
    return Times(seconds, " to ".join(dict.fromkeys(map(_said, (known.min(), known.max())))) if clear else "")


def _readings(days: list[str], merged: bool) -> dict[str, Floats]:
    plain = np.array([merged and bool(_YEAR_FIRST.fullmatch(day)) for day in days], np.bool_)
    if plain.all() or not plain.any():
        return best_readings(days, _WITH_YEARS)
    own, rest = (best_readings(np.array(days)[part].tolist(), _WITH_YEARS) for part in (plain, ~plain))
    back = np.argsort(np.argsort(~plain, kind="stable"))
    return {form: np.append(known, others)[back] for known in list(own.values())[:1] for form, others in rest.items()}


def _cell(text: str) -> _Cell:
    text = " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").split())
    found = _CLOCK.search(text)
    if found is None or (hour := int(found["hour"])) > (12 if found["half"] else 24):
        return _Cell(_FRILLS.sub("", text), 0.0, "")
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    seconds = 3600 * hour + 60 * int(found["minute"] or 0) + float((found["second"] or "0").replace(",", "."))
    return _Cell(_FRILLS.sub("", text[: found.start()]), seconds, found["zone"].strip().upper())


def _offsets(table: Table, header: str, zones: list[str]) -> Floats:
    """In seconds."""
    if len(set(zones)) == 1:
        return np.zeros(len(zones))
    hours: dict[str, float] = dict(_ZONES)
    for zone in set(zones):
        if found := _OFFSET.fullmatch(zone):
            hours[zone] = int(found[1] + "1") * (int(found[2]) + int(found[3] or 0) / 60)
    offsets: Floats = 3600 * np.array([hours.get(zone, np.nan) for zone in zones])
    table.require(header, np.isfinite(offsets), "the times are in several zones, so each needs its own, such as +01:00")
    return offsets


def _said(day: float) -> str:
    return f"{date.fromordinal(int(day)):%d %B %Y}".lstrip("0")
