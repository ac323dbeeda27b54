"""The order of cohorts in time, from their names: dates, numbers, or such as `Fall 2024`, `Q1 25` and `Workshop 9`."""

import re
from typing import NamedTuple

import numpy as np

from stochprobe.answers import bare
from stochprobe.arrays import Floats, Ints
from stochprobe.chances.cells import column_error, distinct, words
from stochprobe.chances.tuning import TUNING
from stochprobe.errors import shown, warn
from stochprobe.table import Table
from stochprobe.table.dates import best_readings
from stochprobe.table.numbers import CellError, read_numbers

_TIMES_OF_YEAR = {
    1: "jan january januar janvier enero lent hilary",
    2: "feb february februar fevrier febrero",
    3: "mar march marz mars marzo",
    4: "apr april avril abril spring spr sp fruhling fruhjahr printemps primavera easter trinity",
    5: "may mai mayo",
    6: "jun june juni juin junio",
    7: "jul july juli juillet julio summer sum su sommer sommersemester sose ss ete verano",
    8: "aug august aout agosto",
    9: "sep sept september septembre septiembre",
    10: "oct october okt oktober octobre octubre fall fa autumn herbst automne otono michaelmas wintersemester wise ws",
    11: "nov november novembre noviembre",
    12: "dec december dez dezember decembre diciembre",
    0: "winter win wi hiver invierno",
}
"""By the month in which each falls. A winter may open its year or close it."""
_MONTHS = {word: month for month, names in _TIMES_OF_YEAR.items() for word in names.split()}
_YEAR = re.compile(r"(?<!\d)((?:19|20|21)\d\d)(?!\d)(?:\s*[-/\u2013]\s*((?:19|20|21)?\d\d)(?!\d))?")
_SHORT_YEAR = re.compile(r"(?:(?<=fy)|(?<=['\u2019]))\s*(\d\d)(?!\d)|(?<!\d)(\d\d)(?:[-/\u2013]\d\d)?$")
_PART = re.compile(r"(?<![a-z])[qhts]\s?\d(?!\d)|(?<!\d)\d[qh](?![a-z])|quarter|term|semester")
_ORDINALS = {"st", "nd", "rd", "th"}


class _Name(NamedTuple):
    year: int | None
    month: int | None
    counts: tuple[int, ...]
    """Its other numbers."""
    rest: tuple[str, ...]
    """Its other words."""
    two_years: bool
    """As in 2024/25, a year that starts in the autumn."""


def read_cohorts(table: Table, header: str) -> tuple[Ints, list[str]]:
    """For each row the place of its cohort, and the cohorts' names from the earliest."""
    cells = distinct(table, header)
    table.require(header, cells.codes >= 0, "a row with an outcome needs its cohort")
    orders, timed = _orders(table, header, cells.texts)
    # Where the names leave a choice, a sheet whose cohorts follow one another in one of those orders settles it.
    settled = [times for times in orders if len(orders) > 1 and (np.diff(times[cells.codes]) >= 0).all()]
    _, first, period = np.unique((settled or orders)[0], return_index=True, return_inverse=True)
    if len(first) > TUNING.most_cohorts:
        cause = f"it has {len(first):,} cohorts, but the limit is {TUNING.most_cohorts:,}; use months or seasons"
        raise column_error(table, header, cause)
    names = [cells.texts[code] for code in first]
    if not (settled or (timed and len(orders) == 1)):
        how = "may be in another order than" if len(orders) > 1 else "sort as text,"
        cause = f"the cohorts {how} {_first(names)}; if that is not their order in time, use numbers or dates"
        warn(column_error(table, header, cause, "cohort"))
    return period[cells.codes], names


def _orders(table: Table, header: str, texts: list[str]) -> tuple[list[Floats], bool]:
    """The orders that the names allow, the likeliest first, as a time for each; and whether they speak of time."""
    dates = [days for days in best_readings(texts).values() if np.isfinite(days).all()]
    if len({np.argsort(days).tobytes() for days in dates}) > 1:
        cause = f"the order of {_first(texts)} depends on whether the day or the month is first; write 2024-01-31"
        raise column_error(table, header, cause)
    months = dates and all(re.fullmatch(r"[^\W\d]+\W*(\d\d)?", text) for text in texts)
    if dates and not months:
        return dates[:1], True
    try:
        if np.isfinite(numbers := read_numbers(np.array(texts, dtype=object), table.decimal)).all():
            return [numbers], True
    except CellError:
        pass
    long, short = ([_parsed(text, short) for text in texts] for short in (False, True))
    if not (readings := [names for names in (short, long) if _alike(names)]):
        return [_ranks([_as_text(text) for text in texts])], _lettered(long)
    # `Oct 12` may be a day of October. Years would repeat, and days seldom do.
    days = {name.counts for name in long if name.counts <= (31,)}
    readings = readings[: 2 if months and len(days) > max(2, len(texts) / 2) else 1]
    return list({times.tobytes(): times for names in readings for times in _by_calendar(names)}.values()), True


def _first(names: list[str]) -> str:
    return ", ".join(map(shown, names[:6])) + ", ..." * (len(names) > 6)


def _alike(names: list[_Name]) -> bool:
    return len({(name.year is None, name.month is None, name.rest) for name in names}) == 1


def _parsed(text: str, short: bool) -> _Name:
    """If `short`, two digits may be a year: after FY or an apostrophe, or at the end, beside a time of year."""
    named = words(text)
    month = next((_MONTHS[word] for word in named if word in _MONTHS), None)
    rest = tuple(sorted({*named} - _MONTHS.keys() - _ORDINALS))
    text, year, two_years = bare(text), None, False
    if found := _YEAR.search(text):
        year = int(found[1])
        two_years = bool(found[2]) and int(found[2]) % 100 == (year + 1) % 100
        text = f"{text[: found.start()]} {text[found.end(2 if two_years else 1) :]}"
    elif (
        short
        and (found := _SHORT_YEAR.search(text))
        and (found[1] or month is not None or _PART.search(text[: found.start()]))
    ):
        year, two_years = int(found[1] or found[2]), len(found[0].strip()) > 2
        year += 1900 if year > 68 else 2000  # as POSIX has it
        text = f"{text[: found.start()]} {text[found.end() :]}"
    return _Name(year, month, tuple(map(int, re.findall("[0-9]{1,18}", text))), rest, two_years)


def _by_calendar(names: list[_Name]) -> list[Floats]:
    """By the year, then the time of year, then the other numbers."""
    if names[0].month is None:
        # Of two numbers, either may be the greater unit: `Term 1 week 9`, `Week 9 of term 1`.
        return [_ranks([(name.year or 0, name.counts[::way]) for name in names]) for way in (1, -1)]
    if names[0].year is not None:
        return [_ranks([(_month_number(name, winter), name.counts) for name in names]) for winter in (1, 12)]
    # With no years, the calendar is a circle, and the season most likely starts after the longest pause.
    months = np.unique([name.month or 1 for name in names])
    pauses = np.diff(months, prepend=months[-1] - 12)
    starts = months[np.argsort(-pauses, kind="stable")][: 1 if pauses.max() > 6 else None]
    return [_ranks([(((name.month or 1) - start) % 12, name.counts) for name in names]) for start in starts]


def _month_number(name: _Name, winter: int) -> int:
    month = name.month or (1 if name.two_years else winter)
    return 12 * ((name.year or 0) + (name.two_years and month < 8)) + month


def _as_text(text: str) -> tuple[object, ...]:
    """The alphabet's order, but with 9 before 10."""
    return tuple(int(part) if at % 2 else part for at, part in enumerate(re.split("([0-9]{1,18})", bare(text))))


def _lettered(names: list[_Name]) -> bool:
    """Whether the names differ only by a letter that counts them, as `Round A` and `Round B` do."""
    longer = {tuple(word for word in name.rest if len(word) > 1) for name in names}
    return len(longer) == 1 and len({(name.year, name.month, name.counts) for name in names}) == 1


def _ranks(keys: list[tuple[object, ...]]) -> Floats:
    rank = {key: position for position, key in enumerate(sorted(set(keys)))}
    return np.array([rank[key] for key in keys], np.float64)
