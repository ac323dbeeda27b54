"""The charts of chances and backtests: in characters for a terminal, and as SVG for a page."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from stochprobe.presentation.report import templates

_WIDTH = 30
_MOST_LABELS = 5


class Span(NamedTuple):
    """What was forecast for one cohort, and what came."""

    label: str
    low: float
    high: float
    got: float
    bad: bool
    title: str


def text_bar(share: float, mark: float | None = None) -> str:
    """In ASCII, which every terminal and log shows."""
    cells = list(("#" * round(share * _WIDTH)).ljust(_WIDTH))
    if mark is not None:
        cells[max(0, round(mark * _WIDTH) - 1)] = "|"
    return "".join(cells).rstrip()


def reliability(bins: Sequence[tuple[int, float, float]]) -> str:
    """Got against promised, for bins of (rows, promised, got), each with its 90% interval."""
    dots = [(rows, promised, got, *_wilson(got, rows)) for rows, promised, got in bins]
    return _macros().reliability(dots, axis_top(max(max(dot[1:]) for dot in dots), shares=True))  # type: ignore[no-any-return]


def ranges(label: str, spans: Sequence[Span], top: float, shares: bool = False, limit: float | None = None) -> str:
    """A bar from low to high for each span, and a dot at what it got. `top` comes from `axis_top`."""
    every = math.ceil(len(spans) / _MOST_LABELS)
    return _macros().ranges(label, spans, top, shares, limit, every)  # type: ignore[no-any-return]


def curve(
    label: str, points: Sequence[tuple[float, float, float, float]], bins: Sequence[tuple[int, float, float]]
) -> str:
    """A chance against a level, for points of (level, mean, low, high), with a dot for each (rows, level, got)."""
    top = axis_top(max(*(max(point[1:]) for point in points), *(got for *_, got in bins)), shares=True)
    return _macros().curve(label, points, bins, top)  # type: ignore[no-any-return]


def axis_top(greatest: float, shares: bool = False) -> float:
    """The end of an axis whose fifths are round."""
    if shares:
        return next((top for top in (0.05, 0.1, 0.25, 0.5, 0.75) if greatest <= top), 1.0)
    unit = 10.0 ** math.floor(math.log10(max(greatest, 5) / 5))
    return next(5 * unit * step for step in (1, 2, 3, 4, 5, 6, 8, 10) if 5 * unit * step >= greatest)


def _macros() -> Any:
    return templates().get_template("charts.html").module


def _wilson(share: float, rows: int) -> tuple[float, float]:
    """Wilson's 90% interval for a share."""
    added = 1.645**2 / rows
    half = math.sqrt(added * share * (1 - share) + added**2 / 4)
    return (share + added / 2 - half) / (1 + added), (share + added / 2 + half) / (1 + added)
