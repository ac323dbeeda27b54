"""The column of what was offered: an amount of aid, a salary, a price."""

from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.chances.cells import column_error
from stochprobe.chances.history import History
from stochprobe.constraints.checks import column_name
from stochprobe.errors import place
from stochprobe.table import Table

_LARGEST = 1e100
_ROUNDING = 1e-9
_FAR = 3.0  # times the width of the middle 98%
_FEWEST_FENCED = 30


class LevelColumn(NamedTuple):
    header: str
    low: float
    high: float
    fences: tuple[float, float]
    """A few levels far beyond all others count as these, so that a slip of the pen does not flatten the effect."""

    @property
    def span(self) -> str:
        return f"{self.low:,.12g} to {self.high:,.12g}"

    def read(self, table: Table, header: str) -> Floats:
        """Another table's levels. The history says nothing of those beyond its own."""
        values, slack = _levels(table, header), _ROUNDING * (self.high - self.low)
        if len(outside := np.flatnonzero((values < self.low - slack) | (values > self.high + slack))):
            cause = f"the level {values[outside[0]]:,.12g} is outside the history's range, {self.span}"
            raise table.error(int(outside[0]), header, f"{cause}, so its effect is not known", "level")
        return values.clip(*self.fences)

    @property
    def doubts(self) -> list[str]:
        ends = zip((self.low, self.high), self.fences, strict=True)
        return [
            f"Check the level {end:,.12g}: it lies far from all the others, and counts as {fence:,.6g}."
            for end, fence in ends
            if end != fence
        ]


def read_level(history: History, name: str) -> tuple[LevelColumn, Floats]:
    table = history.table
    with place(None, option="level"):
        header = table.header(column_name("level", name))
        if header in (history.outcome, history.cohort):
            role = "outcome" if header == history.outcome else "cohort"
            raise column_error(table, header, f"it cannot be both the {role} and the level")
        values = _levels(table, header)
        if np.ptp(values) <= _ROUNDING * np.abs(values).max():
            cause = f"the level never varied: all who answered got {values[0]:,.12g}, so nothing shows its effect"
            raise column_error(table, header, cause)
    low, high = float(values.min()), float(values.max())
    few = 1 + len(values) // 100
    first, last = np.sort(values)[[few, -1 - few]].tolist()
    reach = _FAR * (last - first) if last > first and len(values) >= _FEWEST_FENCED else np.inf
    fences = max(low, first - reach), min(high, last + reach)
    return LevelColumn(header, low, high, fences), values.clip(*fences)


def _levels(table: Table, header: str) -> Floats:
    values = table.numbers(header, np.nan)
    table.require(header, ~np.isnan(values), "a level is needed; write 0 if nothing was offered")
    table.require(header, np.abs(values) < _LARGEST, "a level must be a finite number")
    return values + 0.0  # without a sign on 0
