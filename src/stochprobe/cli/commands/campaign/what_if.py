"""The command `campaign what-if`."""

from pathlib import Path

import click

from stochprobe.cli.commands.campaign.shared import campaign, opening, store_argument
from stochprobe.cli.options import json_option
from stochprobe.cli.terminal import say, say_json
from stochprobe.cli.what_if import read_settings
from stochprobe.wording import counted


@campaign.command("what-if")
@store_argument
@click.argument("settings", nargs=-1, required=True, metavar="OPTION=A,B...", callback=read_settings)
@json_option
def what_if(store: Path, settings: dict[str, list[str]], as_json: bool) -> None:
    """Show how the season would end with other values of an option or a limit. It records nothing.

    Each is tried alone, as in: risk=1%,10% slots=110 waves=4 budget:aid=150
    """
    with opening(store) as opened:
        tried, state = opened.what_if(settings), opened.state()
    if as_json:
        return say_json({"what_if": tried.to_list(), "plan": tried.own.to_dict()})
    say(*tried.section().lines(), "", "The figures are for the whole season, with the answers so far.")
    if state.pending and state.waves_used:
        say(f"The next wave waits for {counted(len(state.pending), 'answer')}, so none has offers now.")
    say(f"Nothing was changed. To change a limit or the waves: stochprobe campaign limit {store} NAME N")
