"""The geometry of a histogram, in percent of the chart, so that it fits any width while its text keeps its size."""

import math
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats

_MOST_BARS = 40
_MOST_TICKS = 6


class Interval(NamedTuple):
    left: float
    width: float
    height: float
    share: float
    label: str
    missed: bool = False
    """Whether it lies beyond the limit."""


class Tick(NamedTuple):
    at: float
    label: str


class Histogram(NamedTuple):
    bars: list[Interval]
    ticks: list[Tick]
    levels: list[Tick]
    mean_at: float
    axis: str
    mean_label: str
    limit: Tick | None = None


def histogram(
    values: Floats,
    mean: float,
    axis: str = "",
    mean_label: str = "",
    chances: Floats | None = None,
    limit: tuple[float, bool] | None = None,
) -> Histogram:
    """Whole numbers get whole bins, each centred on its values, so that no bar is empty or doubled by rounding.

    `limit` is a number, and whether it is a minimum. No bin straddles it.
    """
    low, high = float(values.min()), float(values.max())
    size = max(abs(low), abs(high))
    whole = size < 1e12 and bool((values == np.rint(values)).all())
    bins = min(_MOST_BARS, 2 * math.isqrt(len(values)) if chances is None else _MOST_BARS)
    step = max(round_step(max(high - low, size * 1e-6) / bins), float(whole))
    edge = 0.0  # a bin starts here
    if limit:
        edge = (math.ceil(limit[0]) if limit[1] else math.floor(limit[0]) + 1) if whole else limit[0]
        edge += 0 if whole else step * (-1e-9 if limit[1] else 1e-9)
    first = math.floor((low - edge) / step)
    counts = np.bincount((np.floor((values - edge) / step) - first).astype(np.int64), chances)
    start = edge + first * step - whole / 2
    marked = [mean, edge - whole / 2] if limit else [mean]
    left = min(start, *marked) - step / 2
    span = max(start + len(counts) * step, *marked) + step / 2 - left

    def across(value: float) -> float:
        return (value - left) / span * 100

    shares = counts / counts.sum()
    rise = round_step(shares.max() / 3)
    levels = math.ceil(shares.max() / rise - 1e-9)
    bars = []
    for index in np.flatnonzero(counts).tolist():
        ends = edge + (first + index) * step, edge + (first + index + 1) * step - whole
        label = " to ".join(dict.fromkeys(map(_short, ends)))
        height = shares[index] / (levels * rise) * 100
        missed = bool(limit and (first + index < 0) == limit[1])
        bars.append(
            Interval(across(start + (index + 0.06) * step), step / span * 88, height, shares[index], label, missed)
        )
    gap = max(round_step(span / _MOST_TICKS), step)
    marks = range(math.ceil((left + step / 2) / gap), math.floor((left + span - step / 2) / gap) + 1)
    return Histogram(
        bars,
        [Tick(across(mark * gap), _short(mark * gap)) for mark in marks],
        [Tick(level / levels * 100, f"{level * rise:.0%}") for level in range(1, levels + 1)],
        across(mean),
        axis,
        mean_label,
        limit and Tick(across(marked[1]), f"{'minimum' if limit[1] else 'limit'} {_short(limit[0])}"),
    )


def round_step(least: float) -> float:
    """The least of ..., 0.5, 1, 2, 5, 10, ... that is at least `least`."""
    if least < 1e-300:
        return 1.0
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def _short(value: float) -> str:
    return f"{value:,.8g}"
