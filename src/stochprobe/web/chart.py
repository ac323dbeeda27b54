"""The geometry of a campaign's charts, in percent, so that they fit any width while their text keeps its size."""

import math
from datetime import datetime
from typing import NamedTuple

from stochprobe.campaign import Forecast, Load
from stochprobe.presentation.histogram import Tick, round_step

_NOW = 62
"""Where the past ends and the forecast begins."""
_LIMIT_AT = 80
"""Every limit stands here on its bar, unless the forecast needs more room beyond it."""
_MOST_LIMITS = 12


class Progression(NamedTuple):
    """Acceptances step by step, and on to their forecast. Heights are measured from the top."""

    line: str
    """The points of the steps so far."""
    fan: str
    """The triangle from now to the forecast's range; empty once the campaign is over."""
    now: tuple[float, float]
    end: float
    ticks: list[Tick]
    levels: list[Tick]
    limits: list[Tick]


class Gauge(NamedTuple):
    load: Load
    used: float
    expected: float
    low: float
    high: float
    limit: float


def course(forecast: Forecast, finished: bool) -> Progression:
    """The steps are evenly spaced: replies come in bursts, which a scale of time would pile up."""
    total = forecast.total
    limits = [load for load in forecast.limits if load.limit is not None and load[3:8] == total[3:8]]
    counts = [0, *(count for _, count in forecast.accepted)]
    most = max(1, total.high, *counts, *(load.limit or 0 for load in limits))
    rise = max(1, round_step(most / 5))
    top, right = math.ceil(most * 1.04 / rise) * rise, 100 if finished else _NOW

    def down(value: float) -> float:
        return round(100 - 100 * value / top, 2)

    across = [round(right * step / len(counts), 2) for step in range(len(counts) + 1)]
    line = " ".join(f"{x},{down(count)}" for step, count in enumerate(counts) for x in across[step : step + 2])
    fan = "" if finished else f"{right},{down(total.used)} 100,{down(total.high)} 100,{down(total.low)}"
    ticks, days = [Tick(0, "Start")], set[str]()
    for at, (time, _) in zip(across[1:], forecast.accepted, strict=False):
        day = f"{(moment := datetime.fromisoformat(time).astimezone()).day} {moment:%b}"
        if day not in days and ticks[-1].at + 16 < at < right - 14:
            ticks.append(Tick(at, day))
        days.add(day)
    ticks += [Tick(_NOW, "Now")] * (not finished) + [Tick(100, "End")]
    levels = [Tick(down(level), f"{level:,}") for level in range(0, int(top) + 1, int(rise))]
    marks = [Tick(down(load.limit or 0), f"{load.name}: {load.limit:,.12g}") for load in limits[:2]]
    return Progression(line, fan, (right, down(total.used)), down(total.expected), ticks, levels, marks)


def gauges(forecast: Forecast) -> list[Gauge]:
    """In their own order; of many, those most likely to be missed, and then the fullest."""
    worst = sorted(forecast.limits, key=lambda load: (-load.chance, -load.expected / (load.limit or 1)))
    shown = set(worst[:_MOST_LIMITS])
    return [_gauge(load) for load in forecast.limits if load in shown][:_MOST_LIMITS]


def _gauge(load: Load) -> Gauge:
    whole = max((load.limit or 0) / _LIMIT_AT, load.high / 100, load.expected / 100, load.used / 100) or 1
    figures = load.used, load.expected, load.low, load.high, load.limit or 0
    return Gauge(load, *(round(figure / whole, 1) for figure in figures))
