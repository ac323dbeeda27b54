"""A plan carried out over days, kept in one file."""

from stochprobe.campaign.campaign import Campaign
from stochprobe.campaign.receipt import Receipt
from stochprobe.campaign.state import State
from stochprobe.campaign.status import Forecast, Load, Status
from stochprobe.campaign.store import Entry

__all__ = ["Campaign", "Entry", "Forecast", "Load", "Receipt", "State", "Status"]
