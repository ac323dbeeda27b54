"""The command `offers`."""

from typing import Any

import click

from stochprobe.cli.options import policy_option, with_settings
from stochprobe.cli.outputs import with_outputs
from stochprobe.cli.table_commands import (
    by_value,
    campaign_option,
    chance_option,
    hidden_option,
    history_options,
    offer_options,
    plan_and_show,
    replay_option,
    season_options,
    sheet_option,
)


@click.command()
@click.argument("table")
@offer_options
@season_options
@history_options
@chance_option
@sheet_option
@hidden_option
@replay_option
@campaign_option
@policy_option
@with_settings
@with_outputs
def offers(table: str, quotas: dict[str, str], sheet: str | None, skip_hidden: bool, **given: Any) -> None:
    """Plan offers of jobs, places or invitations to the candidates in TABLE.

    TABLE needs a column p, the chance that an offer is accepted, or else a --history to learn it from. It may have
    id, weight (what an acceptance is worth), deadline and any others. Options of the form A=B can be repeated.
    """
    import stochprobe as sp

    candidates = sp.read_table(table, sheet, skip_hidden=skip_hidden)
    plan_and_show(
        sp.offers, candidates, quotas=by_value(candidates, quotas, "quota", "quotas", given["split"]), **given
    )


COMMANDS = (offers,)
