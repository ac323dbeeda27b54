"""Dates as people write them. One format holds for a whole column."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from stochprobe.arrays import Floats

_TIME = re.compile(r"[T ]\d\d?:\d\d.*")
_GAPS = re.compile(r"[-/.,\s]+")
FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y %m", "%m %Y"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%b %Y", "%B %Y", "%Y %b", "%Y %B", "%b %y"),
    *("%b", "%B", "%Y%m%d"),
)
"""With a space for any separator."""
SERIAL = "serial"
"""The format of a spreadsheet's count of days, in which 45292 is the first day of 2024."""
_SERIAL = re.compile(r"([2-6]\d{4})(?:[.,]\d+)?")
_SERIAL_ZERO = datetime(1899, 12, 30).toordinal()
_YEARS = range(1900, 2200)
_SAMPLE = 40


def read_days(texts: Sequence[str], form: str) -> Floats:
    """Each text's day, counted from the year 1; NaN where it does not fit the format. Times of day are dropped.

    A serial number fits where other texts fit the format, as a sheet often loses the format of only some cells.
    """
    dates = [_TIME.sub("", unicodedata.normalize("NFKC", text)) for text in texts]
    days = {date: _day(date, form) for date in set(dates)}
    if form == SERIAL or np.isfinite(list(days.values())).any():
        days |= {date: _SERIAL_ZERO + int(found[1]) for date in days if (found := _SERIAL.fullmatch(date))}
    return np.array([days[date] for date in dates], dtype=np.float64)


def best_readings(texts: Sequence[str], formats: Sequence[str] = FORMATS) -> dict[str, Floats]:
    """The days by each format that fits the most texts: several where 01/02/2024 is unclear, none if under half fit."""
    sample = texts[:: max(1, len(texts) // _SAMPLE)]
    likely = [form for form in formats if 2 * np.isfinite(read_days(sample, form)).sum() > len(sample)]
    readings = {form: read_days(texts, form) for form in likely}
    fitting = {form: np.isfinite(days).sum() for form, days in readings.items()}
    return {form: days for form, days in readings.items() if fitting[form] == max(fitting.values())}


def _day(date: str, form: str) -> float:
    if form == "%Y%m%d" and len(date) != 8:  # strptime would take 202411 for the first of January
        return np.nan
    try:
        day = datetime.strptime(_GAPS.sub(" ", date).strip(), form)
    except ValueError:
        return np.nan
    return day.toordinal() if day.year in _YEARS else np.nan
