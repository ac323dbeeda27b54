"""A run, in terms of buyers and prices."""

from typing import NamedTuple

from stochprobe.errors import InputError
from stochprobe.planning import Run


class Offer(NamedTuple):
    buyer: str
    price: float


def offer_of(element: str) -> Offer:
    buyer, _, price = element.rpartition("@")
    return Offer(buyer, float(price))


class Sale:
    """Ask `next` or `next_wave` what to offer, and `record` the answers. Made by `PricePlan.start`.

    Example:
        >>> sale = sp.price(sp.Auction([{"id": "ann", "samples": [1, 5]}])).start()
        >>> while offer := sale.next():
        ...     sale.record(offer, accepted=True)
        >>> sale.sold, sale.revenue
        ([Offer(buyer='ann', price=5.0)], 5.0)
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._waiting: dict[str, str] = {}

    def next(self) -> Offer | None:
        """The offer to make, the same until it is recorded; None when the sale is over."""
        element = self._run.next()
        return None if element is None else offer_of(element)

    def next_wave(self) -> list[Offer]:
        """The offers of this wave that await an answer; once all have one, those of the next wave; none at the end."""
        return [offer_of(element) for element in self._run.next_wave()]

    def record(self, buyer: str | Offer, accepted: bool) -> None:
        """Give the answer to an offer of `next_wave`, by its buyer or by the offer, in any order."""
        if not self._waiting:
            self._waiting = {offer_of(element).buyer: element for element in self._run.next_wave()}
        if not self._waiting:
            raise InputError(f"cannot record {buyer!r}: the sale is over")
        name = buyer[0] if isinstance(buyer, tuple) and buyer else buyer
        element = self._waiting.get(name) if isinstance(name, str) else None
        if element is None or buyer not in (name, offer_of(element)):
            whom = repr(next(iter(self._waiting))) + f" and {len(self._waiting) - 1:,} more" * (len(self._waiting) > 1)
            raise InputError(f"cannot record {buyer!r}: the sale is waiting for the answer of {whom}")
        self._run.record(element, accepted)
        del self._waiting[offer_of(element).buyer]

    @property
    def offers(self) -> list[Offer]:
        """The offers made so far, in order."""
        return [offer_of(element) for element in self._run.probed]

    @property
    def sold(self) -> list[Offer]:
        """The offers that were accepted, in order."""
        return [offer_of(element) for element in self._run.chosen]

    @property
    def revenue(self) -> float:
        return self._run.weight
