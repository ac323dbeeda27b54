"""Where a campaign stands, as data."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from stochprobe.arrays import joined
from stochprobe.campaign.forecast import Load
from stochprobe.campaign.history import WAVES, Standing
from stochprobe.campaign.queues import Reach
from stochprobe.campaign.store import Entry
from stochprobe.constraints import TOLERANCE
from stochprobe.model.swing import posterior
from stochprobe.wording import counted

_UNUSUAL = 1.96
"""Standard deviations: by luck alone, one season in twenty is further from its forecast."""
_OF_RULES = ("staying", "cutoffs", "spending")


@dataclass(frozen=True)
class Status:
    """What `Campaign.status` returns."""

    probed: list[str]
    """The ids that have answered or expired, in the order in which they were tried."""
    chosen: list[str]
    pending: list[str]
    withdrawn: list[str]
    weight: float
    """The weight chosen so far, before any melt."""
    expected_final: float
    """The weight of those expected to stay, less any costs of going over or falling short, if advice is followed."""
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
    staying: float | None = None
    """Under melt, how many of the `chosen` are expected to stay."""
    cutoffs: list[Reach] = field(default_factory=list)
    """Under an order, how far down each queue the offers have gone."""
    spending: Load | None = None
    """Under `one_of`, what the levels of the yeses sum to, and will in the end."""

    @property
    def declined(self) -> list[str]:
        """The ids that said no, backed out or expired."""
        chosen = set(self.chosen)
        return [element for element in self.probed if element not in chosen]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. It lacks the keys of rules that the problem does not have."""
        data = asdict(self) | {"cutoffs": [each._asdict() for each in self.cutoffs] or None}
        data["spending"] = self.spending and self.spending._asdict()
        return {key: value for key, value in data.items() if value is not None or key not in _OF_RULES}


def season(now: Standing) -> str:
    return " ".join(filter(None, [_answers(now), _melt(now)])) if now.answers else ""


def _answers(now: Standing) -> str:
    """One who backed out did say yes."""
    problem, yes = now.problem, len(now.chosen) + len(now.backed_out)
    p = problem.p[problem.positions(now.answers)]
    expected, spread = p.sum(), math.sqrt(p @ (1 - p))
    unusual = abs(yes - expected) - 0.5 > _UNUSUAL * spread
    verdict = f"{'above' if yes > expected else 'below'} them" if unusual else "in line with them"
    said = f"{yes:,} of {counted(len(p), 'answer')} so far {'is' if yes == 1 else 'are'} yes"
    text = f"{said}, where the chances gave {expected:,.1f}: the season is running {verdict}."
    if problem.swing:
        shift = posterior(
            p, np.array([now.events[each] in ("yes", "backed-out") for each in now.answers]), problem.swing
        )[0]
        return f"{text} A chance of 50% now counts as {1 / (1 + math.exp(-shift)):.0%}."
    return text + " The forecast takes that for luck, as there is no swing." * bool(unusual)


def _melt(now: Standing) -> str:
    problem, gone = now.problem, len(now.backed_out)
    if not problem.melts or not (now.chosen or gone):
        return f"Of the yeses, {gone:,} backed out." * bool(gone)
    melt, stated = 1 - problem.office.stay, 1 - now.original.office.stay
    still = f"{melt[problem.positions(now.chosen)].sum():,.1f}"
    if not gone:
        return f"Of the yeses, {still} are expected to fall through."
    text = f"Of the yeses, {gone:,} backed out, which is part of the melt, and {still} more are expected to."
    others = np.delete(np.arange(len(problem)), problem.positions(now.answers))
    then, today = (f"{each[others].sum() / max(1, len(others)):.1%}" for each in (stated, melt))
    return text + f" A melt of {then} now counts as {today}." * (then != today)


def room(now: Standing) -> tuple[dict[str, float], bool]:
    """For a finished campaign: its `free` places, and whether it is `out_of_waves`."""
    problem, totals, groups = now.problem, dict[str, float](), dict[str, float]()
    for row, rows, label, usage in zip(now.row_numbers, now.rows, now.labels(), now.usage(), strict=True):
        if (key := problem.row_key(row)).side == "inner" and rows.kind != "minimum":
            (totals if key.value is None else groups)[label] = usage.limit - usage.used
    if any(left <= TOLERANCE for left in totals.values()):
        return {}, False
    free = {label: left for label, left in (totals or groups).items() if left > TOLERANCE}
    if not problem.waves or now.waves_used < problem.waves:
        return free, False
    left = now.then(Entry("limit", None, {"name": WAVES, "limit": problem.waves + 1.0})).awaiting(waits=False)
    fits, sizes = left.useful.copy(), left.soft_sizes.tocoo()
    most = (np.where(each.short, np.inf, each.rows.capacity) for each in left.penalties)
    space = joined(most, np.float64) - left.held.sizes.sum(axis=1)
    fits[sizes.col[sizes.data > space[sizes.row] + TOLERANCE]] = False
    return free, bool(fits.any())
