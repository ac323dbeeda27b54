"""The command `price`."""

from pathlib import Path
from typing import Any

import click

from stochprobe.cli.options import Settings, answer_option, flags, policy_option, stated, with_settings
from stochprobe.cli.outputs import Outputs, details_option, show, with_outputs
from stochprobe.cli.terminal import complain
from stochprobe.spec import Seasonal


@click.command()
@click.argument("auction", type=Path)
@flags(Seasonal, "waves", "risk", "over_cost", "swing")
@answer_option
@policy_option
@with_settings
@details_option
@with_outputs
def price(
    auction: Path,
    answers: dict[str, str],
    policy: str,
    details: bool,
    settings: Settings,
    outputs: Outputs,
    **season: Any,
) -> None:
    """Plan take-it-or-leave-it prices for the buyers in the AUCTION file.

    It says whom to approach and at what price, and what an optimal auction or one price for all would earn instead.
    With --waves it names a whole wave of offers at once, and under --swing its later prices follow what it has sold.
    To go on after each answer, write the problem with --save-problem and start a campaign from it.
    """
    from stochprobe.applications import pricing
    from stochprobe.files.auctions import load_auction

    loaded = load_auction(auction, answers=answers)

    def plan(policy: str) -> pricing.PricePlan:
        with settings.options() as options:
            return pricing.price(loaded, policy, settings.seed, **stated(season), **options)

    result = plan(policy)
    show(result, settings, details)
    outputs.write(result)
    if loaded.curves and outputs.save_problem:
        complain("Note", f"{outputs.save_problem} takes the fitted chances as true, so its figures leave out noise.")
    if loaded.curves and outputs.out and result.plan.sheet() is None:  # the list's revenue must be checked as well
        listed = plan("order")
        note = f"'{result.plan.policy}' is not a fixed list, so {outputs.out} holds the best one found"
        complain("Note", f"{note}: {listed.summary().figures[0]}. --policy order shows the list's plan.")
        result = listed
    outputs.write_list(result.plan, settings, once_each="buyer")


COMMANDS = (price,)
