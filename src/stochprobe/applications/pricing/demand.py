"""What one buyer may pay."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stochprobe.applications.pricing import tuning
from stochprobe.applications.pricing.logs import Curves
from stochprobe.arrays import Floats, Ints
from stochprobe.model.swing import shifted
from stochprobe.policies.hulls import rising_hulls

MOST_PRICE = 1e100
MOST_OFFERS = 2_000_000


@dataclass(frozen=True, eq=False)
class Demand:
    prices: Floats
    """Rising."""
    chances: Floats
    """That the buyer's value is at least each price."""
    offered: Ints
    """The places of the prices that become elements, rising."""
    continuous: bool = False
    sampled: bool = False
    """Whether its values were given as samples."""
    curves: Curves | None = None
    """What it was learnt from, if that is a log."""

    @staticmethod
    def discrete(values: Floats, masses: Floats) -> "Demand":
        prices, place = np.unique(values[masses > 0] + 0.0, return_inverse=True)
        reaching = np.bincount(place, masses[masses > 0])[::-1].cumsum()[::-1]
        return Demand(prices, tidied(reaching / reaching[0]), np.arange(len(prices)))

    @cached_property
    def pruned(self) -> "Demand":
        """With only the prices on offer that can be best. Whatever a sale costs, one of them beats all the others."""
        if self.curves:  # the true chances may favour any price
            return self
        corners = ironed(self.prices[self.offered], self.chances[self.offered])[0][::-1]
        return replace(self, offered=self.offered[corners]) if len(corners) else self

    def in_season(self, swing: float, buyers: int) -> "Demand":
        """With a few prices, for good seasons and bad. A swing bends the revenue curve, so its hull is no guide."""
        if len(self.prices) < 2:
            return self
        lowest = int((self.prices * shifted(self.chances, -tuning.WORST_SEASON * swing)).argmax())
        places = np.arange(min(lowest, self.pruned.offered[0]), self.offered[-1] + 1)
        if self.continuous:  # a price that hardly any of all the buyers would pay is no use, unless the tail is heavy
            revenue = self.prices * self.chances
            places = places[((self.chances * buyers > tuning.RAREST) | (2 * revenue > revenue.max()))[places]]
        elif len(places) <= tuning.FEW_PRICES:
            return replace(self, offered=places)
        p = self.chances[places].clip(1e-12, 1 - 1e-3)
        step = np.floor(np.log(p / (1 - p)) / tuning.LOGIT_STEP)
        order = np.lexsort((-self.prices[places] * self.chances[places], step))
        return replace(self, offered=np.sort(places[order[np.unique(step[order], return_index=True)[1]]]))

    @cached_property
    def virtual_values(self) -> tuple[Floats, Floats]:
        """The positive ironed virtual values, falling, and the chance of at least each."""
        corners, slopes = ironed(self.prices[self.offered], self.chances[self.offered])
        return slopes, self.chances[self.offered[corners]]


def tidied(chances: Floats) -> Floats:
    """Without the dust of float arithmetic, which people would see: 0.456, not 0.45599999999999996."""
    return np.where(chances > 1e-4, chances.round(14), chances)


def ironed(prices: Floats, chances: Floats) -> tuple[Ints, Floats]:
    """The corners of the revenue curve's concave hull, from the top price to the best, and the slope up to each."""
    return rising_hulls(np.zeros(len(prices), np.int64), chances, prices * chances)
