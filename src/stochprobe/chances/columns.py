"""What kind of thing a column holds, learnt from the history, and its cells as numbers that a learner can take."""

import re
from dataclasses import dataclass
from typing import TypeAlias
from unicodedata import normalize

import numpy as np

from stochprobe.answers import bare
from stochprobe.arrays import Floats, Ints, falling
from stochprobe.chances.cells import Distinct, words
from stochprobe.chances.tuning import TUNING
from stochprobe.errors import shown
from stochprobe.table.dates import FORMATS, SERIAL, best_readings, read_days
from stochprobe.table.numbers import CellError, is_number, read_numbers

_CODES = {"id", "code", "zip", "zipcode", "postcode"}
"""Under such a header, numbers are names."""
_DATED = re.compile(r"\b(date|dt|\w*datum|fecha|timestamp|(\w+ed|sent) (on|at))\b|^(sent|applied|submitted|when)$")
"""Under such a header, numbers that can be dates are."""
_AS_NUMBERS = ["%Y%m%d", SERIAL]
_LATELY = 36_526, 51_136
"""The years 2000 to 2039, as a spreadsheet counts days."""
_NUMBER_LIKE = re.compile(r"\D{0,5}\d[\d\s.,'\u2019_]*(?:[eE][-+]?\d+)?\D{0,5}")
_MOST_STRAYS = 20
_SAMPLE = 200
_MOST_REREAD = 1_000_000
_YEAR = 365.2425


@dataclass(frozen=True)
class Numbers:
    low: float
    high: float
    gaps: frozenset[str]
    """Words that the history has among its numbers, such as `unknown`."""
    sizes = (0,)
    """For each feature, its number of categories; 0 for a number."""

    def values(self, texts: list[str], decimal: str | None) -> Floats:
        return _numbers(texts, decimal)

    def features(self, values: Floats) -> list[Floats]:
        return [values]


@dataclass(frozen=True)
class Dates:
    """Next season's dates lie beyond all of the history's, so what carries over is the time of year and the weekday."""

    form: str
    new_year: float
    """A day in the longest pause of the calendar, so that a season from November to March is in one piece."""
    spans_years: bool
    """Within a cohort, as the day of a degree does. Only then is the date itself a feature."""

    @property
    def sizes(self) -> tuple[int, ...]:
        return (0, 7, 0) if self.spans_years else (0, 7)

    def values(self, texts: list[str], decimal: str | None) -> Floats:
        return next(iter(best_readings(texts, (self.form, *FORMATS, SERIAL)).values()), read_days(texts, self.form))

    def features(self, values: Floats) -> list[Floats]:
        return [(values - self.new_year) % _YEAR, values % 7, values][: len(self.sizes)]


@dataclass(frozen=True)
class Categories:
    codes: dict[str, int]
    """From the commonest. Rare values share the code `size`, and gaps are NaN."""
    size: int

    @property
    def sizes(self) -> tuple[int, ...]:
        return (self.size + 1,)

    def values(self, texts: list[str], decimal: str | None) -> Floats:
        return np.array([self.codes.get(bare(text), np.nan) for text in texts], dtype=np.float64)

    def features(self, values: Floats) -> list[Floats]:
        return [values]


Kind: TypeAlias = Numbers | Dates | Categories


def read_kind(header: str, cells: Distinct, decimal: str | None, period: Ints, dated: bool) -> tuple[Kind, Floats]:
    """What a column holds, and each row's value, with NaN for a gap. If `dated`, another table has dates in it."""
    counts = cells.counts
    least = (1 - TUNING.stray_share) * counts.sum()
    named, kind = words(header), None
    if _CODES.isdisjoint(named[-1:]):
        numbers = _numbers(cells.texts, decimal)
        read = np.isfinite(numbers)
        gaps = frozenset(bare(cells.texts[code]) for code in np.flatnonzero(~read))
        if counts[read].sum() >= least or read.sum() > 4 * len(gaps):
            kind = Numbers(numbers[read].min(), numbers[read].max(), gaps)
    formats = [form for form in FORMATS if " " in form] if kind is None else []
    if dated or _DATED.search(" ".join(named)):
        formats += _AS_NUMBERS
    for form, days in best_readings(cells.texts, formats).items():
        if counts[np.isfinite(days)].sum() >= least:
            return _dates(form, of_rows(days, cells), period), of_rows(days, cells)
    if kind is not None:
        return kind, of_rows(numbers, cells)
    size = min(TUNING.most_categories, int((counts > 1).sum()))
    codes = np.minimum(np.argsort(falling(counts)), size)
    categories = Categories(dict(zip(map(bare, cells.texts), codes.tolist(), strict=True)), size)
    return categories, of_rows(codes.astype(np.float64), cells)


def holds_dates(cells: Distinct) -> bool:
    return any(" " in form for form in best_readings(cells.texts))


def unread_numbers(header: str, kind: Kind, cells: Distinct, decimal: str | None) -> str | None:
    """Why a column whose cells are numbers, one by one, is not read as such: 1,250 may be either of two."""
    if not isinstance(kind, Categories) or not _CODES.isdisjoint(words(header)[-1:]):
        return None
    sample = cells.texts[:_SAMPLE]
    if len(numbers := list(filter(is_number, sample))) > 4 * (len(sample) - len(numbers)):
        try:
            read_numbers(np.array(numbers, dtype=object), decimal)
        except CellError as error:
            return f"it is not read as numbers, since {error.cause}"
    return None


def doubt_of(kind: Kind, cells: Distinct, values: Floats) -> str | None:
    """Where the cells allow another reading than the one that they got."""
    # A word such as `unknown` is a true gap, but `about 12` has lost its value.
    unread = [cells.texts[code] for code in np.unique(cells.codes[np.isnan(values)]) if code >= 0]
    if lost := [text for text in unread if any(map(str.isdigit, text)) or bare(text).lstrip("+-").startswith("inf")]:
        what = "date" if isinstance(kind, Dates) else "number"
        return f"{shown(lost[0])} is not read as a {what}, so it counts as a gap ({len(lost):,} such in all)"
    if isinstance(kind, Dates) and len({days.tobytes() for days in best_readings(cells.texts).values()}) > 1:
        first = "day" if kind.form.startswith("%d") else "month"
        return f"{shown(cells.texts[0])} is read with the {first} first, though no date shows that; write 2024-01-31"
    if isinstance(kind, Numbers) and (_LATELY[0] <= kind.low <= kind.high <= _LATELY[1] or kind.low > 19e6):
        sample = cells.texts[:_SAMPLE]
        unround = 2 * sum(not text.partition(".")[0].endswith("0") for text in sample) > len(sample)  # unlike wages
        if unround and best_readings(sample, _AS_NUMBERS):
            return f"{shown(sample[0])} is read as a number; if it is a date, put the word 'date' in the header"
    return None


def of_rows(values: Floats, cells: Distinct) -> Floats:
    """From a value for each distinct text, one for each row."""
    return np.append(values, np.nan)[cells.codes]


def _numbers(texts: list[str], decimal: str | None) -> Floats:
    """NaN for words and for a few cells that are no numbers; for all, if there are many of those."""
    cells, values = np.array(texts, dtype=object), np.full(len(texts), np.nan)
    tried = np.flatnonzero([_NUMBER_LIKE.fullmatch(normalize("NFKC", text)) is not None for text in texts])
    for _ in range(min(_MOST_STRAYS, 2 + _MOST_REREAD // (len(tried) + 1))):
        try:
            values[tried] = read_numbers(cells[tried], decimal)
            break
        except CellError as error:
            tried = np.delete(tried, error.position)
    return np.select([np.abs(values) < 1e-100, np.abs(values) < 1e100], [0.0, values], np.nan)  # squares stay in range


def _dates(form: str, days: Floats, period: Ints) -> Dates:
    known = np.isfinite(days)
    calendar = np.unique(days[known] % _YEAR)
    pauses = np.diff(calendar, append=calendar[0] + _YEAR)
    latest = days[known & (period == period[known].max())]
    return Dates(form, calendar[pauses.argmax()] + pauses.max() / 2, bool(np.ptp(latest) > _YEAR))
