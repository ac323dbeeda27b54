"""What was promised for each cohort, and what came."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from stochprobe.presentation.report import Summarised
from stochprobe.reading import HistoryReading


class Outcome(NamedTuple):
    """One policy, on one cohort's real answers."""

    got: int
    over: bool
    worth: float
    offers: int


class Replayed(NamedTuple):
    """One cohort. `promised`, from `low` to `high`, is what its plan expected before any answer."""

    cohort: str
    rows: int
    promised: float
    low: int
    high: int
    chance_over: float
    swing: float
    plan: Outcome
    rivals: dict[str, Outcome]
    melt: float
    backed_out: int
    """The plan's yeses that fell through, and so are not in its `got`."""

    @property
    def held(self) -> bool:
        return self.low <= self.plan.got <= self.high

    def to_dict(self) -> dict[str, Any]:
        figures = self._asdict()
        del figures["plan"], figures["rivals"]
        return figures | self.plan._asdict() | {"rivals": {name: own._asdict() for name, own in self.rivals.items()}}


@dataclass(frozen=True, repr=False)
class BacktestFigures(Summarised):
    """All of a `Backtest` but its summary."""

    seasons: list[Replayed]
    """For each cohort but the first."""
    slots: int | None
    ignored: dict[str, str]
    """The columns that the last cohort's chances left out, each with the reason."""
    doubts: list[str]
    cut_short: bool
    reading: HistoryReading
    """What each word among the answers was taken for, and the order of the cohorts."""

    def to_list(self) -> list[dict[str, Any]]:
        """What `backtest --json` prints."""
        return [season.to_dict() | {"read": self.reading.to_dict()} for season in self.seasons]

    def __repr__(self) -> str:
        return f"<Backtest: {self.summary().headline}>"
