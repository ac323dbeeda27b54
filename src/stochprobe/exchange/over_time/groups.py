"""How each cPRA band and blood group fares, so that a gain is not bought from those hardest to match."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.exchange.pool import Pool
from stochprobe.exchange.rules import CPRA_BANDS
from stochprobe.simulation import Estimate
from stochprobe.simulation.estimate import estimate
from stochprobe.table import as_text

_BLOOD_GROUPS = ("O", "A", "B", "AB")
_UNKNOWN = "unknown"


class Fate(NamedTuple):
    """Means over the replays, each with its standard error."""

    transplants: float
    transplants_stderr: float
    waiting_time: float | None
    """The mean periods from arrival to transplant; None if nobody had one."""
    waiting_time_stderr: float | None
    departures: float
    """Those who left with no transplant."""
    departures_stderr: float


class Recipients(NamedTuple):
    by: str
    """One of "all", "cpra" and "blood_group"."""
    name: str
    recipients: int
    plan: Fate
    baseline: Fate
    lead_stderr: float
    """Of the plan's transplants less the baseline's, on common outcomes."""


class Grouping:
    """The recipients who arrive by `until`. A replay ends with three sums for each group."""

    def __init__(self, pool: Pool, until: int) -> None:
        pairs, ends = len(pool.recipients), (0, *CPRA_BANDS, 101)
        bands = [f"{low}-{high - 1}" for low, high in pairwise(ends)]
        band = np.array([*bands, _UNKNOWN])[np.where(np.isnan(pool.cpra), -1, np.digitize(pool.cpra, CPRA_BANDS))]
        blood = np.array([_blood_group(cell) for cell in pool.recipient_facts.cells("blood_group")], str)
        self._pool, self._arrival = pool, pool.stays.arrival[:pairs]
        here, self._leaves = self._arrival <= until, pool.stays.departure[:pairs] <= until
        found = {("all", "all"): here}
        for by, cells, usual in (("cpra", band, bands), ("blood_group", blood, _BLOOD_GROUPS)):
            if set(cells[here]) - {_UNKNOWN}:
                names = dict.fromkeys([*usual, *sorted(set(cells.tolist()) - {_UNKNOWN}), _UNKNOWN])
                found |= {(by, name): members for name in names if (members := here & (cells == name)).any()}
        self.names, self._members = list(found), np.array(list(found.values()), np.float64)

    def ends(self, performed: Iterable[tuple[int, list[int]]]) -> Floats:
        """The transplants, the periods waited for them, and those of them that forestalled a departure."""
        sums = np.zeros((3, len(self._arrival)))
        for period, arcs in performed:
            who = self._pool.taker[arcs]
            sums[:, who] = np.ones(len(who)), period - self._arrival[who], self._leaves[who]
        return np.asarray(sums @ self._members.T).ravel()

    def compared(self, plan: Floats, baseline: Floats, rare_events: tuple[Floats, Floats]) -> list[Recipients]:
        """From the `ends` of each replay."""

        def mean(values: Floats, stake: float = 1.0) -> Estimate:
            if len(values) == 1:
                return Estimate(float(values[0]))
            return estimate(values, rare_events[0] * stake, rare_events[1])

        def fate(ends: Floats, group: int) -> Fate:
            done, waited, kept = ends.reshape(len(ends), 3, -1)[:, :, group].T
            transplants, departures = mean(done), mean(self._members[group] @ self._leaves - kept)
            wait = error = None
            if transplants.value:  # a ratio of means, whose error is by the delta method
                wait = float(waited.sum() / done.sum())
                error = mean(waited - wait * done, wait).stderr / transplants.value
            return Fate(transplants.value, transplants.stderr, wait, error, departures.value, departures.stderr)

        return [
            Recipients(
                *name, int(members.sum()), fate(plan, g), fate(baseline, g), mean(plan[:, g] - baseline[:, g]).stderr
            )
            for g, (name, members) in enumerate(zip(self.names, self._members, strict=True))
        ]


def _blood_group(cell: object) -> str:
    """The Rhesus factor plays no part, and some countries write O as 0."""
    text = "" if cell is None else as_text(cell).strip()
    plain = text.upper().rstrip("+- ").replace("0", "O")
    return plain if plain in _BLOOD_GROUPS else text or _UNKNOWN
