"""Several figures measured on the same drawn outcomes, so that they can be compared, and stopped in mid-run."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from stochprobe.arrays import Keys
from stochprobe.effort import Effort
from stochprobe.simulation import Tally, simulate

Play: TypeAlias = Callable[[Keys], Tally]
"""It measures one figure."""


class OutOfTime(Exception):
    """The run under way is given up, since a round chosen in haste is not the policy's."""


class Clock(Effort):
    """The time that an `Effort` has left, for work inside a run. It can be sent to another machine."""

    def __init__(self, whole: Effort) -> None:
        super().__init__()
        self._whole = whole

    @property
    def seconds_left(self) -> float:
        return self._whole.seconds_left

    def __reduce__(self) -> tuple[Any, ...]:
        return _ending_in, (self.seconds_left,)


def check_time(effort: Effort) -> None:
    if effort.spent:
        raise OutOfTime


def side_by_side(
    plays: Sequence[Play], cost: float, keys: Keys, effort: Effort, step: str, ends: int = 0
) -> list[Tally]:
    """A tally for each figure, over the keys that every play finished. It is empty unless two were."""
    rows = simulate(partial(_play_all, plays, ends), cost, keys, effort, step)
    runs = int(rows.probed[0])
    if runs < len(keys):
        effort.ran_out = True
    figures = [slice(play, None, len(plays)) for play in range(len(plays) if runs > 1 else 0)]
    return [Tally._make(column[own] for column in rows)._replace(probed=rows.probed[:0]) for own in figures]


def _play_all(plays: Sequence[Play], ends: int, keys: Keys) -> Tally:
    """The rows of each key in turn. `probed` counts the keys finished."""
    done, finished = [Tally.empty(0, 1, ends)], np.ones(1, np.int64)
    with suppress(OutOfTime):
        for run in range(len(keys)):
            figures = [play(keys[run : run + 1])._replace(probed=finished) for play in plays]
            done.append(Tally.joined(figures)._replace(probed=finished))
    return Tally.joined(done)


def _ending_in(seconds: float) -> Effort:
    return Effort(ends=time.monotonic() + seconds)
