"""Where a campaign is heading, as data."""

from contextlib import suppress
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Floats
from stochprobe.campaign.advice import turns
from stochprobe.campaign.history import Standing
from stochprobe.campaign.outlook import Outlook
from stochprobe.campaign.waves import WaveOutlook
from stochprobe.constraints import TOLERANCE
from stochprobe.errors import InputError


class Load(NamedTuple):
    """How much of a limit is taken, and how much will be in the end."""

    name: str
    """In the application's words. `set_limit` takes it."""
    limit: float | None
    kind: str
    """One of "hard", "soft" and "minimum"; or "total" for a sum that has no limit, such as that of all successes."""
    used: float
    reserved: float
    """What the pending probes take, if all say yes."""
    expected: float
    """In the end. A hard limit counts every yes, and all others those who stay."""
    low: float
    high: float
    """At least nine simulated runs in ten end between `low` and this."""
    chance: float
    """Of ending over the limit, or short of the minimum."""


class Forecast(NamedTuple):
    """What `Campaign.forecast` returns."""

    accepted: list[tuple[str, int]]
    """The times at which the number of successes changed, with the number from then on."""
    total: Load
    limits: list[Load]


class Ends:
    """Simulated runs to the campaign's end, with the answers so far. Its arrays are elements by runs."""

    def __init__(self, outlook: Outlook | WaveOutlook) -> None:
        now, rounds = outlook.now, turns(outlook).T
        self.outlook, self.now, self.stay = outlook, now, now.problem.office.stay
        answered, self.holding, self.pending = (
            np.isin(now.problem.origin, now.problem.positions(ids)) for ids in (now.answers, now.chosen, now.pending)
        )
        self.probed, self.chosen = (rounds != 0) | answered[:, None], (rounds > 0) | self.holding[:, None]
        self.staying = self.chosen.copy()
        if now.problem.melts:
            coins = np.random.default_rng(outlook.plan.seed).random(np.count_nonzero(self.chosen))
            self.staying[self.chosen] = coins < self.stay[np.nonzero(self.chosen)[0]]

    @cached_property
    def forecast(self) -> Forecast:
        now, problem, plan = self.now, self.now.problem, self.outlook.plan
        total, limits = self._total(now.roster.wording.successes, np.ones(len(problem))), self._limits()
        if self.outlook.plan_stands and not problem.plain:  # the plan has measured these, exactly or on far more runs
            held, sure = float(self.stay @ self.holding), self.holding & (self.stay == 1)
            total = total._replace(expected=held + plan.chosen.expected)
            if held == total.used:
                total = total._replace(low=held + plan.chosen.low, high=held + plan.chosen.high)
            # The plan's own loads count the yeses that may still fall through.
            soft = zip(plan.risks, (problem.soft_sizes @ sure).tolist(), strict=True)
            for row, (risk, used) in enumerate(soft, len(limits) - len(plan.risks)):
                figures = {name: used + getattr(risk.load, name) for name in ("expected", "low", "high")}
                limits[row] = limits[row]._replace(**figures, chance=risk.chance)
                if risk.key.value is None and now.rows[row].kind in ("cardinality", "minimum"):  # it counts everybody
                    total = total._replace(**figures)
        return Forecast(_accepted(now), total, limits)

    @property
    def spending(self) -> Load | None:
        """The budget on the levels, or else their sum; None if they are no amounts."""
        now, table = self.now, self.now.row_register.table
        for header in now.level_headers:
            with suppress(InputError):
                amounts = table.amounts(header)
                for row, rows, load in zip(now.row_numbers, now.rows, self.forecast.limits, strict=True):
                    budget = rows.kind == "knapsack" and now.problem.row_key(row).side == "inner"
                    if budget and np.array_equal(rows.sizes.toarray(), [amounts]):
                        return load
                return self._total(header, amounts)
        return None

    def _total(self, name: str, amounts: Floats) -> Load:
        expected = amounts * self.stay @ self.chosen.mean(axis=1)
        figures = amounts @ self.holding, amounts @ self.pending, expected, *_range(amounts @ self.staying), 0.0
        return Load(name, None, "total", *map(float, figures))

    def _limits(self) -> list[Load]:
        now, often = self.now, self.chosen.mean(axis=1)
        soft = [("minimum" if each.short else "soft") for each in now.problem.penalties for _ in each.rows.capacity]
        kinds = ["hard"] * (len(now.rows) - len(soft)) + soft
        ends, usage = now.loads(self.probed, self.chosen, self.staying), now.usage()
        beyond = (ends.T - [each.limit for each in usage]) * [{"hard": 0, "soft": 1}.get(kind, -1) for kind in kinds]
        expected = now.loads(self.probed.mean(axis=1), often, often * self.stay)
        figures = np.column_stack([expected, *_range(ends), (beyond > TOLERANCE).mean(axis=0)]).tolist()
        rows = zip(now.labels(), usage, kinds, figures, strict=True)
        return [Load(name, each.limit, kind, each.used, each.reserved, *end) for name, each, kind, end in rows]


def _range(ends: Floats) -> Floats:
    return np.quantile(ends, [0.05, 0.95], axis=-1, method="inverted_cdf")


def _accepted(now: Standing) -> list[tuple[str, int]]:
    changes: dict[str, int] = {}
    for entry in now.standing:
        if entry.event in ("yes", "backed-out"):
            time = now.log[entry.batch - 1].time
            changes[time] = changes.get(time, 0) + (1 if entry.event == "yes" else -1)
    return list(zip(changes, accumulate(changes.values()), strict=True))
