"""What a pool over time comes to."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from stochprobe.exchange.figures import CAUTION
from stochprobe.exchange.over_time.groups import Recipients
from stochprobe.presentation.result import Result
from stochprobe.simulation import Estimate
from stochprobe.table import Table, as_table

_KEYS = (
    "policy objective value stderr upper_bound certified_ratio runs cut_short recipients altruists baseline_value "
    "baseline_stderr lead lead_stderr default_value default_stderr hindsight_bound hindsight_stderr every success"
)


class Performed(NamedTuple):
    period: int
    exchange: list[str]
    """Recipients' ids in order of donation, after the altruist's if it is a chain."""
    transplants: list[tuple[str, str]]
    """Each as its donor and its recipient."""


@dataclass(frozen=True, eq=False)
class ReplayFigures(Result):
    """All of a `KidneyReplay` but its summary."""

    policy: str
    objective: list[str]
    value: float
    stderr: float
    runs: int
    """The number of replays on drawn outcomes; 0 where no outcome is left to chance."""
    baseline_value: float
    """What today's practice earns: the most transplants at each match run, with the same fallback."""
    baseline_stderr: float
    lead_stderr: float
    """The error of `lead`, which is small as the replays share their outcomes."""
    upper_bound: float
    """No policy can expect more. With drawn outcomes, that holds with 99% confidence."""
    hindsight_bound: float = field(repr=False)
    """A bound on the transplants with every arrival, departure and crossmatch known beforehand."""
    hindsight_stderr: float = field(repr=False)
    default_value: float | None = field(repr=False)
    """What the default objective earns; None if that is the objective."""
    default_stderr: float | None = field(repr=False)
    performed: list[Performed] = field(repr=False)
    """The exchanges that went ahead in one replay."""
    groups: list[Recipients] = field(repr=False)
    """All recipients, and then each cPRA band and blood group that the pool gives."""
    recipients: int = field(repr=False)
    altruists: int = field(repr=False)
    every: int = field(repr=False)
    success: str = field(repr=False)
    """In words, the chance that the policy takes a crossmatch to have."""
    cut_short: bool = field(repr=False)
    _cost: Estimate | None = field(repr=False)
    _listed_failures: bool = field(repr=False)
    _known_departures: bool = field(repr=False)
    _stopped: int | None = field(repr=False)
    """The period before which the time limit stopped the only replay."""
    _baseline_performed: list[Performed] = field(repr=False)

    @property
    def lead(self) -> float:
        """Over today's practice."""
        return self.value - self.baseline_value

    def sheet(self) -> Table:
        """A row for each transplant of `performed`."""
        rows = [
            (done.period, number, *arc) for number, done in enumerate(self.performed, 1) for arc in done.transplants
        ]
        headers = "period", "exchange", "donor", "recipient"
        return as_table({header: [row[place] for row in rows] for place, header in enumerate(headers)})

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {key: getattr(self, key) for key in _KEYS.split()} | {
            "performed": [{"period": done.period, "exchange": done.exchange} for done in self.performed],
            "groups": [
                group._asdict() | {"plan": group.plan._asdict(), "baseline": group.baseline._asdict()}
                for group in self.groups
            ],
            "caution": CAUTION,
        }
