"""Where a campaign stands and where it is heading, as data."""

import math
from dataclasses import asdict, dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from stochprobe.campaign.advice import turns
from stochprobe.campaign.history import WAVES, Standing
from stochprobe.campaign.outlook import Outlook
from stochprobe.campaign.store import Entry
from stochprobe.campaign.waves import WaveOutlook
from stochprobe.constraints import TOLERANCE
from stochprobe.model.swing import posterior
from stochprobe.wording import counted

_UNUSUAL = 1.96
"""Standard deviations: by luck alone, one season in twenty is further from its forecast."""


@dataclass(frozen=True)
class Status:
    """What `Campaign.status` returns."""

    probed: list[str]
    """The ids that have answered or expired, in the order in which they were tried."""
    chosen: list[str]
    pending: list[str]
    withdrawn: list[str]
    weight: float
    """The weight chosen so far."""
    expected_final: float
    """The weight to expect in the end, less any costs of going over or falling short, if the advice is followed."""
    stderr: float
    """The standard error of `expected_final`; 0 where it is exact."""
    finished: bool
    overdue: list[str] = field(default_factory=list)
    """The pending ids whose date to reply by is past."""
    expired: list[str] = field(default_factory=list)
    """The ids whose silence was counted as a no."""
    wave: int = 0
    """How many waves have gone out. Where the problem has no `waves`, probes made in one step count as one."""
    waves: int | None = None
    """The most that there can be."""
    season: str = ""
    """How the answers so far compare with the chances, in a sentence or two."""
    free: dict[str, float] = field(default_factory=dict)
    """If it has finished with places free: the room that is left in each limit on successes."""
    out_of_waves: bool = False
    """Whether it has finished only because the waves are used up, while someone untried would still fit."""

    @property
    def declined(self) -> list[str]:
        """The ids that said no, backed out or expired."""
        chosen = set(self.chosen)
        return [element for element in self.probed if element not in chosen]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return asdict(self)


class Load(NamedTuple):
    """How much of a limit is taken, and how much will be in the end."""

    name: str
    """In the application's words. `set_limit` takes it."""
    limit: float | None
    kind: str
    """One of "hard", "soft" and "minimum"; or "total" for the count of all successes, which has no limit."""
    used: float
    reserved: float
    """What the pending probes take, if all say yes."""
    expected: float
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


def season(now: Standing) -> str:
    if not now.answers:
        return ""
    problem, yes = now.problem, len(now.chosen)
    p = problem.p[problem.positions(now.answers)]
    expected, spread = p.sum(), math.sqrt(p @ (1 - p))
    unusual = abs(yes - expected) - 0.5 > _UNUSUAL * spread
    verdict = f"{'above' if yes > expected else 'below'} them" if unusual else "in line with them"
    said = f"{yes:,} of {counted(len(p), 'answer')} so far {'is' if yes == 1 else 'are'} yes"
    text = f"{said}, where the chances gave {expected:,.1f}: the season is running {verdict}."
    if problem.swing:
        shift = posterior(p, np.array(list(now.answers.values())), problem.swing)[0]
        return f"{text} A chance of 50% now counts as {1 / (1 + math.exp(-shift)):.0%}."
    return text + " The forecast takes that for luck, as there is no swing." * bool(unusual)


def room(now: Standing) -> tuple[dict[str, float], bool]:
    """For a finished campaign: its `free` places, and whether it is `out_of_waves`."""
    problem, totals, groups = now.problem, dict[str, float](), dict[str, float]()
    for row, (label, usage) in enumerate(zip(now.labels(), now.usage(), strict=True)):
        if (key := problem.row_key(row)).side == "inner" and now.rows[row].kind != "minimum":
            (totals if key.value is None else groups)[label] = usage.limit - usage.used
    if any(left <= TOLERANCE for left in totals.values()):
        return {}, False
    free = {label: left for label, left in (totals or groups).items() if left > TOLERANCE}
    if not problem.waves or now.waves_used < problem.waves:
        return free, False
    left = now.then(Entry("limit", None, {"name": WAVES, "limit": problem.waves + 1.0})).awaiting(waits=False)
    fits = left.useful.copy()
    for rows in (penalty.rows for penalty in left.penalties if not penalty.short):
        sizes = rows.sizes.tocoo()
        fits[sizes.col[sizes.data > rows.capacity[sizes.row] + TOLERANCE]] = False
    return free, bool(fits.any())


def forecast(outlook: Outlook | WaveOutlook) -> Forecast:
    now, plan, rounds = outlook.now, outlook.plan, turns(outlook).T
    problem, usage = now.problem, now.usage()
    hard = len(problem.limits.capacity)
    kinds = ["hard"] * hard + [
        "minimum" if each.short else "soft" for each in problem.penalties for _ in each.rows.capacity
    ]
    rows: list[Any] = [(now.roster.wording.successes, None, "total", len(now.chosen), len(now.pending))]
    rows += [(name, each.limit, kind, *each[2:]) for name, kind, each in zip(now.labels(), kinds, usage, strict=True)]
    used = np.array([row[3] for row in rows], np.float64)
    ends = used[:, None] + np.vstack([(rounds > 0).sum(axis=0), now.loads(rounds != 0, rounds > 0)])
    ranges = np.quantile(ends, [0.05, 0.95], axis=1, method="inverted_cdf")
    figures = np.column_stack([ends.mean(axis=1), *ranges, np.zeros(len(ends))])
    for row in range(1 + hard, len(rows)):
        figures[row, 3] = np.mean((ends[row] - rows[row][1]) * (1 if kinds[row - 1] == "soft" else -1) > TOLERANCE)
    if outlook.plan_stands and not problem.plain:  # the plan has measured these itself, exactly or on far more runs
        measured = [
            (0, plan.chosen, 0.0),
            *((row, risk.load, risk.chance) for row, risk in enumerate(plan.risks, 1 + hard)),
        ]
        for row, load, chance in measured:
            figures[row] = *(used[row] + figure for figure in (load.expected, load.low, load.high)), chance
    total, *limits = (Load._make([*row, *end]) for row, end in zip(rows, figures.tolist(), strict=True))
    return Forecast(_accepted(now), total, limits)


def _accepted(now: Standing) -> list[tuple[str, int]]:
    changes: dict[str, int] = {}
    for entry in now.standing:
        if entry.event in ("yes", "backed-out"):
            time = now.log[entry.batch - 1].time
            changes[time] = changes.get(time, 0) + (1 if entry.event == "yes" else -1)
    return list(zip(changes, accumulate(changes.values()), strict=True))
