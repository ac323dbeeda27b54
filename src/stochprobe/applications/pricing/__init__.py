"""Posted prices: whom a seller should approach next, and at what price. Section 4 of the paper."""

from stochprobe.applications.pricing.auction import Auction
from stochprobe.applications.pricing.plan import PricePlan, price
from stochprobe.applications.pricing.sale import Offer, Sale

__all__ = ["Auction", "Offer", "PricePlan", "Sale", "price"]
