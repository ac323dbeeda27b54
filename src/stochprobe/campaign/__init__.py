"""A plan carried out over days, kept in one file."""

from stochprobe.campaign.campaign import Campaign, Status
from stochprobe.campaign.store import Entry

__all__ = ["Campaign", "Entry", "Status"]
