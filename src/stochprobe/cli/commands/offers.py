"""The command `offers`."""

from typing import TYPE_CHECKING, Any

import click

from stochprobe.cli.options import Settings, policy_option, with_settings
from stochprobe.cli.outputs import Outputs, with_outputs
from stochprobe.cli.summary import first_tries
from stochprobe.cli.table_commands import Words, assignments, plan_and_show, replay_option, sheet_option

if TYPE_CHECKING:
    from stochprobe.planning import Plan
    from stochprobe.table import Table


@click.command()
@click.argument("table")
@click.option("--slots", type=click.IntRange(0), metavar="N", help="The most who may accept.")
@click.option("--max-offers", type=click.IntRange(0), metavar="N", help="The most offers to make.")
@assignments("--quota", "quotas", "COLUMN=N", "The most who accept with each value; COLUMN:VALUE=N for one value.")
@assignments("--budget", "budgets", "COLUMN=X", "The most that COLUMN sums to over those who accept.")
@assignments("--offer-budget", "offer_budgets", "COLUMN=X", "The most that COLUMN sums to over those with an offer.")
@assignments("--column", "columns", "ROLE=HEADER", "The table's own header for id, p, weight or deadline.")
@sheet_option
@replay_option
@policy_option
@with_settings
@with_outputs
def offers(
    table: str,
    quotas: dict[str, str],
    sheet: str | None,
    replay: str | None,
    policy: str,
    settings: Settings,
    outputs: Outputs,
    **limits: Any,
) -> None:
    """Plan offers of jobs, places or invitations to the candidates in TABLE.

    TABLE needs a column p, the chance that an offer is accepted. It may have id, weight (what an acceptance is worth),
    deadline and any others. Options of the form A=B can be repeated.
    """
    from stochprobe.applications.offers import offers_problem
    from stochprobe.applications.replay import read_answers
    from stochprobe.files import read_table

    candidates = read_table(table, sheet)
    problem = offers_problem(candidates, quotas=_quotas(candidates, quotas), **limits)
    words = Words("candidate", "offers", "acceptances", _first_offers)
    plan_and_show(problem, words, policy, read_answers(candidates, replay) if replay else None, settings, outputs)


def _first_offers(plan: "Plan") -> list[str]:
    return [f"Make the first offer to {plan.first_probes[0].removesuffix('.')}.", *first_tries(plan)[1:]]


def _quotas(table: "Table", given: dict[str, str]) -> dict[str, Any]:
    """A quota for one value takes the place of its column's quota."""
    from stochprobe.constraints.checks import whole

    every: dict[str, int] = {}
    single: dict[str, dict[str, int]] = {}
    for key, text in given.items():
        limit = whole(f"the quota for {key!r}", text)
        if ":" not in key or table.find(key):
            every[table.header(key)] = min(limit, every.get(table.header(key), limit))
        else:
            column, _, value = key.partition(":")
            single.setdefault(table.header(column), {})[value.strip()] = limit
    for column in single.keys() & every.keys():
        single[column] = dict.fromkeys(table.categories(column)[1], every[column]) | single[column]
    return {**every, **single}


COMMANDS = (offers,)
