"""Which columns of a history to learn from, and why not the others."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from stochprobe.answers import bare
from stochprobe.arrays import Floats
from stochprobe.chances.cells import Distinct, column_error, distinct, words
from stochprobe.chances.columns import (
    Categories,
    Dates,
    Kind,
    Numbers,
    doubt_of,
    holds_dates,
    of_rows,
    read_kind,
    unread_numbers,
)
from stochprobe.chances.history import History
from stochprobe.chances.leaks import find_leak
from stochprobe.chances.learners import Examples
from stochprobe.chances.level import LevelColumn, read_level
from stochprobe.chances.protected import protected
from stochprobe.chances.tuning import TUNING
from stochprobe.constraints.checks import column_name, listed
from stochprobe.errors import InputError, place, shown, warn
from stochprobe.reading import HistoryReading, shared_columns
from stochprobe.table import Table
from stochprobe.wording import counted

_IDS = {"id", "identifier", "ref", "reference", "slno", "serial", "uuid", "key", "phone", "email", "name", "surname"}
_COUNTERS = {"no", "nr", "number", "index", "row", "unnamed"}
_RANKS = {"rank", "ranking", "position", "score", "priority"}
_LACKING = "not in the table that gets the chances"
_CAMPAIGN = ("status", "wave", "rank", "reply by")
_CAMPAIGN_MAY = ("waiting list", "chance of an offer")
"""What a campaign adds to the user's sheet, and what it may add besides."""


@dataclass
class Screening:
    reading: HistoryReading
    used: dict[str, Kind] = field(default_factory=dict)
    ignored: dict[str, str] = field(default_factory=dict)
    """The reason for each column that is left out."""
    doubts: list[str] = field(default_factory=list)
    level: LevelColumn | None = None
    """If there is one, it is the last in `used`."""
    allowed_for: dict[str, tuple[Kind, Floats]] = field(default_factory=dict)
    """Columns that the chances cannot use but that may have decided the level, with their values."""

    @property
    def sizes(self) -> list[int]:
        """For each feature, its number of categories; 0 for a number."""
        return [size for kind in self.used.values() for size in kind.sizes]

    def widened(self, rows: Examples) -> Examples:
        """The history's rows, with the columns that are `allowed_for` in place of the level."""
        more = [feature for kind, values in self.allowed_for.values() for feature in kind.features(values)]
        sizes = [size for kind, _ in self.allowed_for.values() for size in kind.sizes]
        return replace(rows, features=np.column_stack([rows.features[:, :-1], *more]), sizes=rows.sizes[:-1] + sizes)

    def features(self, table: Table) -> Floats:
        """Those of another table's rows. What the history never showed counts as a gap, with a warning."""
        features, shared = [], shared_columns(self.used, table, self.reading.same_columns)
        for name, kind in self.used.items():
            if (header := shared.get(name)) is None:
                cause = "the chances were learnt with this column, but the table lacks it; fit them with `for_table`"
                if self.level and name == self.level.header:
                    cause = "it is the level, so each row needs one, but the table lacks it"
                raise column_error(table, name, cause)
            if self.level and name == self.level.header:
                features.append(self.level.read(table, header))
                continue
            cells = distinct(table, header)
            values = kind.values(cells.texts, table.decimal)
            _warn_of_news(table, header, kind, cells, values)
            features += kind.features(of_rows(values, cells))
        return _matrix(features, len(table))


def screen(
    history: History, use: Iterable[str], ignore: Iterable[str], for_table: Table | None, level: str | None = None
) -> tuple[Screening, Floats]:
    """The choice of columns, and the history's features. A column in `use` is kept unless it says nothing at all."""
    table, result, features = history.table, Screening(history.reading(for_table)), []
    shared = {} if for_table is None else shared_columns(table.columns, for_table, result.reading.same_columns)
    wanted, unwanted = _headers(table, "use", use), _headers(table, "ignore", ignore)
    result.level, doses = (None, np.empty(0)) if level is None else read_level(history, level)
    level = result.level.header if result.level else None
    if level in unwanted:
        raise column_error(table, level, "it is the level, so it cannot be ignored", "ignore")
    _check_wanted(history, [header for header in wanted if header != level], unwanted, for_table, shared)
    afterwards = _campaign_columns(table)
    for header in table.columns:
        if header in (history.outcome, history.cohort, level):
            continue
        if header in unwanted or (wanted and header not in wanted):
            result.ignored[header] = "as asked" if header in unwanted else "not among the columns to use"
            continue
        cells = distinct(table, header)
        if reason := _uninformative(history, cells):
            result.ignored[header] = reason
            continue
        theirs = distinct(for_table, shared[header]) if for_table is not None and header in shared else None
        dated = theirs is not None and holds_dates(theirs)
        kind, values = read_kind(header, cells, table.decimal, history.period, dated)
        attribute = protected(header, cells)
        if not attribute and (cause := unread_numbers(header, kind, cells, table.decimal)):
            warn(column_error(table, header, cause))
        leak = find_leak(history, cells, None if isinstance(kind, Categories) else values)
        unfit = (
            (header in afterwards and "written by a campaign, after the offer")
            or _unique_to_rows(header, kind, cells, values)
            or (leak and leak.sure and f"gives the answer away: {leak.evidence}")
        )
        objection = f"protected: {attribute}" if attribute else unfit
        if reason := (not wanted and objection) or _lacking(for_table, theirs):
            result.ignored[header] = reason
            if level and not unfit and len(result.allowed_for) < TUNING.most_columns:
                result.allowed_for[header] = kind, values
            continue
        if doubt := doubt_of(kind, cells, values):
            warn(column_error(table, header, doubt))
        if attribute:
            result.doubts.append(f"{header!r} is used as asked, though it is protected: {attribute}.")
        if leak:
            result.doubts.append(f"Check that {header!r} is known before the answer: {leak.evidence}.")
        result.used[header] = kind
        features += kind.features(values)
        if len(result.used) > TUNING.most_columns:
            cause = f"the limit is {TUNING.most_columns} columns to learn from, but it has more; choose some with --use"
            raise table.error_at(None, None, cause, "use")
    if result.level:
        result.used[result.level.header] = Numbers(result.level.low, result.level.high, frozenset())
        features.append(doses)
        result.doubts += result.level.doubts
    kinds = {header: type(kind).__name__.lower() for header, kind in result.used.items()}
    missed = tuple(header for header, reason in result.ignored.items() if reason == _LACKING)
    result.reading = replace(result.reading, kinds=kinds, only_in_history=missed)
    return result, _matrix(features, len(table))


def same_column(table: Table, header: str) -> str | None:
    """Another table's header for a column of the history."""
    return shared_columns([header], table, {}).get(header)


def _campaign_columns(table: Table) -> set[str]:
    """A campaign marks its own header where the user's sheet has it already."""
    ours = {f"campaign {name}" if f"campaign {name}" in table.columns else name for name in _CAMPAIGN}
    later = {header for header in table.columns if header.removeprefix("campaign ") in _CAMPAIGN_MAY}
    return ours | later if ours <= table.columns.keys() else set()


def _matrix(features: list[Floats], rows: int) -> Floats:
    return np.column_stack(features) if features else np.empty((rows, 0))


def _headers(table: Table, option: str, names: Iterable[str]) -> list[str]:
    with place(None, option=option):
        given = [names] if isinstance(names, str) else listed(option, names)
        return [table.header(column_name(f"each of {option}", name)) for name in given]


def _check_wanted(
    history: History, wanted: list[str], unwanted: list[str], for_table: Table | None, shared: dict[str, str]
) -> None:
    with place(None, option="use"):
        for header in wanted:
            if header in (history.outcome, history.cohort):
                role = "outcome" if header == history.outcome else "cohort"
                raise column_error(history.table, header, f"it is the {role}, so it cannot be a column to use")
            if header in unwanted:
                raise InputError(f"the column {header!r} is both to use and to ignore", column=header)
            if for_table is not None and header not in shared:
                raise column_error(for_table, header, "it is a column to use, but this table lacks it")


def _uninformative(history: History, cells: Distinct) -> str | None:
    if not cells.texts:
        return "empty"
    if np.ptp(cells.codes) == 0:
        return "the same in every row"
    some = np.zeros(history.period.max() + 1, np.int64)
    some[history.period] = cells.codes
    if len(history) > 2 * len(some) and (some[history.period] == cells.codes).all():
        return "the same within each cohort"
    return None


def _lacking(table: Table | None, cells: Distinct | None) -> str | None:
    if table is None:
        return None
    if cells is None:
        return _LACKING
    return None if cells.texts or not len(table) else "empty in the table that gets the chances"


def _unique_to_rows(header: str, kind: Kind, cells: Distinct, values: Floats) -> str | None:
    """Why a column names its rows, rather than describing them."""
    counts, named = cells.counts, words(header)
    filled, different = int(counts.sum()), len(counts)
    if isinstance(kind, Dates):
        return None
    if isinstance(kind, Numbers):
        if different < filled or (values % 1 > 0).any() or not _RANKS.isdisjoint(named):
            return None
        # Whole numbers that were measured would repeat: about n^2 / (2 * range) times, as birthdays do.
        crowded = filled**2 > 20 * (kind.high - kind.low + 1)
        return "an id" if crowded or not (_IDS | _COUNTERS).isdisjoint(named[-1:]) else None
    if 2 * (counts == 1).sum() <= filled and not (_IDS.intersection(named[-1:]) and 4 * different > filled > 50):
        return None
    sample = cells.texts[:200]
    if _IDS.isdisjoint(named[-1:]):
        if sum(len(text.split()) for text in sample) > 2.5 * len(sample):
            return "free text"
        if not any(map(str.isalpha, "".join(sample))):
            return f"an id, or numbers written in an unclear way, such as {shown(sample[0])}"
    return "an id" if different == filled or _IDS.intersection(named[-1:]) else "an id or free text: few values repeat"


def _warn_of_news(table: Table, header: str, kind: Kind, cells: Distinct, values: Floats) -> None:
    known = kind.gaps if isinstance(kind, Numbers) else ()
    if new := [code for code in np.flatnonzero(np.isnan(values)) if bare(cells.texts[code]) not in known]:
        what = {Numbers: "is not a number", Dates: "is not a date", Categories: "is not in the history"}[type(kind)]
        rows = counted(int(cells.counts[new].sum()), "row")
        cause = f"{shown(cells.texts[new[0]])} {what}; such cells count as gaps, in {rows}"
        warn(table.error(int(np.argmax(cells.codes == new[0])), header, cause))
    if isinstance(kind, Numbers) and 2 * cells.counts[(values < kind.low) | (values > kind.high)].sum() > len(table):
        cause = f"most values lie outside the history's {kind.low:g} to {kind.high:g}, and count as the nearer of those"
        warn(column_error(table, header, cause))
