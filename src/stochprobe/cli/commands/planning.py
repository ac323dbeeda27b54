"""The commands `solve` and `compare`."""

from pathlib import Path

import click

from stochprobe.cli.options import Settings, policy_option, with_settings
from stochprobe.cli.outputs import Outputs, with_outputs
from stochprobe.cli.summary import comparison, summary
from stochprobe.cli.terminal import say, say_json


@click.command()
@click.argument("problem", type=Path)
@policy_option
@with_settings
@with_outputs
def solve(problem: Path, policy: str, settings: Settings, outputs: Outputs) -> None:
    """Plan the PROBLEM file: what to try first, what to expect, and how near the best that is."""
    import stochprobe as sp

    with settings.options() as options:
        plan = sp.solve(sp.load(problem), policy, settings.seed, **options)
    say_json(plan.to_dict()) if settings.as_json else say(*summary(plan))
    outputs.write(plan, settings)


@click.command()
@click.argument("problem", type=Path)
@with_settings
def compare(problem: Path, settings: Settings) -> None:
    """Run every policy that applies to the PROBLEM file, on the same drawn outcomes."""
    import stochprobe as sp

    with settings.options() as options:
        plans = sp.compare(sp.load(problem), seed=settings.seed, **options)
    say_json([plan.to_dict() for plan in plans]) if settings.as_json else say(*comparison(plans))


COMMANDS = (solve, compare)
