"""The command `campaign`."""

from stochprobe.cli.commands.campaign import asking, recording, showing, what_if
from stochprobe.cli.commands.campaign.shared import campaign

__all__ = ["asking", "recording", "showing", "what_if"]  # importing them registers their commands

COMMANDS = (campaign,)
