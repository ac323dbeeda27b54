"""What posted prices can expect, beside an auction and a single price."""

import math
from dataclasses import dataclass, field
from typing import Any

from stochprobe.applications.pricing.auction import Auction
from stochprobe.applications.pricing.sale import Offer, Sale, offer_of
from stochprobe.model import Problem
from stochprobe.planning import Plan
from stochprobe.presentation.result import Result
from stochprobe.simulation import Estimate

_FIGURES = (
    "myerson_revenue",
    "myerson_stderr",
    "myerson_share",
    "mechanism_lp_bound",
    "single_price",
    "single_price_revenue",
    "single_price_stderr",
    "bound_is_sampled",
)
_OF_A_SEASON = ("revenue", "revenue_stderr", "expected_sold", "single_price_chance_over")


@dataclass(frozen=True, eq=False)
class PriceFigures(Result):
    """All of a `PricePlan` but its summary."""

    auction: Auction = field(repr=False)
    plan: Plan
    """The plan for the auction's probing problem, with its bounds and its guarantee."""
    value: float
    """The expected revenue, less any costs of overselling: those that were named, and those that keep to a risk."""
    stderr: float
    upper_bound: float
    """No posted prices can expect more."""
    myerson_revenue: float | None
    """What the optimal auction earns, if it may hear every buyer. None where its theorem does not hold."""
    myerson_stderr: float | None
    mechanism_lp_bound: float | None
    """The paper's LP_M, or a bound just above it. No mechanism can expect more."""
    single_price: float
    """The best price, if all buyers must be offered the same."""
    single_price_revenue: float
    single_price_stderr: float
    bound_is_sampled: bool = False
    """Whether `upper_bound` rests on draws of the optimal auction, and holds with 99.99% confidence; or on a log."""
    single_price_chance_over: float = 0.0
    """The single price's chance of overselling."""
    _earned: Estimate | None = field(default=None, repr=False)

    @property
    def revenue(self) -> float:
        """The expected revenue, less any `over_cost`. Unlike `value`, it pays nothing for a risk."""
        return self.value if self._earned is None else self._earned.value

    @property
    def revenue_stderr(self) -> float:
        return self.stderr if self._earned is None else self._earned.stderr

    @property
    def expected_sold(self) -> float:
        return self.plan.expected_chosen

    @property
    def chance_over(self) -> float:
        """The greatest chance, among the limits, of overselling."""
        return self.plan.chance_over

    @property
    def problem(self) -> Problem:
        """The probing problem, whose elements are `buyer@price`."""
        return self.plan.problem

    @property
    def myerson_share(self) -> float | None:
        """The expected revenue as a share of the optimal auction's.

        It is above 1 only if the two contradict each other by more than their errors allow.
        """
        if self.myerson_revenue is None or self.myerson_stderr is None:
            return None
        if self.myerson_revenue <= 0:
            return 1.0
        own = Estimate(self.value, math.hypot(self.stderr, self.myerson_stderr))
        share = self.value / self.myerson_revenue
        return share if own.contradicts(self.myerson_revenue) else min(1.0, share)

    @property
    def first_offers(self) -> list[Offer]:
        """The first wave, from the highest price. Without waves, up to ten: those made while every answer is no."""
        if self.problem.waves:
            return sorted(map(offer_of, self.plan.first_wave), key=lambda offer: -offer.price)
        return [offer_of(element) for element in self.plan.first_probes]

    def start(self, seed: int = 0) -> Sale:
        """A new sale. `seed` matters only to a policy that tosses coins."""
        return Sale(self.plan.start(seed))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        offers = {"buyers": len(self.auction.buyers), "first_offers": [offer._asdict() for offer in self.first_offers]}
        logs = {"logs": [each.log.to_dict() for each in self.auction.curves]}
        unchecked: dict[str, Any] = {"rivals": {}} if self.auction.curves else {}  # theirs would be too high
        names = _FIGURES + _OF_A_SEASON * self.auction.seasonal
        return self.plan.to_dict() | unchecked | offers | logs | {name: getattr(self, name) for name in names}
