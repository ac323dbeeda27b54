"""The commands `solve` and `compare`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from stochprobe.cli.options import Settings, policy_option, with_settings
from stochprobe.cli.outputs import Outputs, details_option, show, tried_with, with_outputs
from stochprobe.cli.terminal import say, say_json
from stochprobe.cli.what_if import what_if_option
from stochprobe.wording import WHAT_IT_DOES, aligned, number, percent

if TYPE_CHECKING:
    from stochprobe.planning import Plan


@click.command()
@click.argument("problem", type=Path)
@policy_option
@with_settings
@what_if_option
@details_option
@with_outputs
def solve(
    problem: Path, policy: str, settings: Settings, what_if: dict[str, list[str]], details: bool, outputs: Outputs
) -> None:
    """Plan the PROBLEM file: what to try first, what to expect, and how near the best that is."""
    import stochprobe as sp

    with settings.options() as options:
        plan = sp.solve(sp.load(problem), policy, settings.seed, **options)
        tried = tried_with(plan, what_if, options)
    show(plan, settings, details, tried)
    outputs.write(plan, tried)
    outputs.write_list(plan, settings)


@click.command()
@click.argument("problem", type=Path)
@with_settings
def compare(problem: Path, settings: Settings) -> None:
    """Run every policy that applies to the PROBLEM file, on the same drawn outcomes."""
    import stochprobe as sp

    with settings.options() as options:
        plans = sp.compare(sp.load(problem), seed=settings.seed, **options)
    say_json([plan.to_dict() for plan in plans]) if settings.as_json else say(*_comparison(plans))


def _comparison(plans: list["Plan"]) -> list[str]:
    rows = [("policy", "expected", "error", "of the best, at least", "in theory", "")]
    finest = min((plan.stderr for plan in plans if plan.stderr), default=0.0)
    for plan in plans:
        error = f"± {number(plan.stderr, finest)}" if plan.stderr else "exact"
        share = "above the bound" if plan.certified_ratio > 1 else percent(plan.certified_ratio)
        theory = "-" if plan.guarantee is None else percent(plan.guarantee)
        rows.append((plan.policy, number(plan.value, finest), error, share, theory, WHAT_IT_DOES[plan.policy]))
    bound, lp = number(plans[0].upper_bound, finest), number(plans[0].lp_bound, finest)
    if not (plans[0].problem.waves or plans[0].problem.penalties):
        return [*aligned(rows, right=[1, 2, 3, 4]), "", f"No plan can beat {bound}; the LP gives {lp}."]
    seasons = [("first wave", "successes", "chance over")]
    seasons += [(f"{len(p.first_wave):,}", f"{p.expected_chosen:,.1f}", f"{p.chance_over:.1%}") for p in plans]
    table = aligned([(*row[:4], *season, row[5]) for row, season in zip(rows, seasons, strict=True)], right=range(1, 7))
    return [*table, "", f"No plan can beat {bound}; the LP gives {lp}."]


COMMANDS = (solve, compare)
