"""The command `price`."""

from pathlib import Path

import click

from stochprobe.cli.options import Settings, answer_option, policy_option, with_settings
from stochprobe.cli.outputs import Outputs, show, with_outputs
from stochprobe.cli.terminal import complain


@click.command()
@click.argument("auction", type=Path)
@answer_option
@policy_option
@with_settings
@with_outputs
def price(auction: Path, answers: dict[str, str], policy: str, settings: Settings, outputs: Outputs) -> None:
    """Plan take-it-or-leave-it prices for the buyers in the AUCTION file.

    It says whom to approach and at what price, and what an optimal auction or one price for all would earn instead.
    To go on after each answer, write the problem with --save-problem and start a campaign from it.
    """
    from stochprobe.applications import pricing
    from stochprobe.files.auctions import load_auction

    loaded = load_auction(auction, answers=answers)

    def plan(policy: str) -> pricing.PricePlan:
        with settings.options() as options:
            return pricing.price(loaded, policy, settings.seed, **options)

    result = plan(policy)
    show(result, settings)
    outputs.write(result)
    if loaded.curves and outputs.save_problem:
        complain("Note", f"{outputs.save_problem} takes the fitted chances as true, so its figures leave out noise.")
    if loaded.curves and outputs.out and result.plan.order is None:  # the list's revenue must be checked as well
        listed = plan("order")
        note = f"'{result.plan.policy}' is not a fixed list, so {outputs.out} holds the best one found"
        complain("Note", f"{note}: {listed.summary().figures[0]}. --policy order shows the list's plan.")
        result = listed
    outputs.write_list(result.plan, settings, once_each="buyer")


COMMANDS = (price,)
