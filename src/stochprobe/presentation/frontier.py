"""The chart of what is filled against the risk. Its geometry is in percent, so that it fits any width."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from stochprobe.presentation.histogram import Tick, round_step


class Dot(NamedTuple):
    risk: float
    filled: float
    label: str = ""
    """For one that is marked."""


class Layout(NamedTuple):
    line: list[tuple[float, float, Dot]]
    marks: list[tuple[float, float, Dot]]
    """Each dot with its distance from the left and from the top."""
    ticks: list[Tick]
    levels: list[Tick]


class Frontier(NamedTuple):
    """Plans that differ only in their risk."""

    dots: Sequence[Dot]
    axis: str

    def layout(self, *others: Dot) -> Layout:
        """With `others` that are off the line."""
        dots = [*sorted(self.dots), *others]
        risks, counts = [dot.risk for dot in dots], [dot.filled for dot in dots]
        gap, rise = round_step(max(0.01, *risks) / 4), round_step(max(max(counts) - min(counts), 0.1) / 3)
        ticks = range(max(1, math.ceil(max(risks) / gap - 1e-9)) + 1)
        levels = range(math.floor(min(counts) / rise), math.floor(max(counts) / rise) + 2)

        def down(count: float) -> float:
            return round(100 * (levels[-1] - count / rise) / (len(levels) - 1), 2)

        placed = [(round(100 * dot.risk / gap / ticks[-1], 2), down(dot.filled), dot) for dot in dots]
        return Layout(
            placed[: len(self.dots)],
            [each for each in placed if each[2].label],
            [Tick(100 * tick / ticks[-1], f"{100 * tick * gap:.3g}%") for tick in ticks],
            [Tick(down(level * rise), f"{level * rise:,.8g}") for level in levels],
        )
