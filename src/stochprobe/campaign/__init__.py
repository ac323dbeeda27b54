"""A plan carried out over days, kept in one file.

Front ends import from here alone. `__all__` is what users are promised; the other names help to read and show sheets.
"""

from stochprobe.campaign.campaign import Campaign
from stochprobe.campaign.clues import Directory as Directory
from stochprobe.campaign.clues import loosely as loosely
from stochprobe.campaign.export import described as described
from stochprobe.campaign.export import log_table as log_table
from stochprobe.campaign.export import totals as totals
from stochprobe.campaign.forecast import Forecast, Load
from stochprobe.campaign.history import undone_by as undone_by
from stochprobe.campaign.queues import Reach as Reach
from stochprobe.campaign.receipt import Receipt
from stochprobe.campaign.reply_columns import answer_headers as answer_headers
from stochprobe.campaign.state import CampaignState
from stochprobe.campaign.status import Status
from stochprobe.campaign.steps import as_date as as_date
from stochprobe.campaign.store import Entry
from stochprobe.campaign.store import refuse_existing as refuse_existing

__all__ = ["Campaign", "CampaignState", "Entry", "Forecast", "Load", "Receipt", "Status"]
