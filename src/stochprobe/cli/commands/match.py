"""The command `match`."""

import re
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from stochprobe.cli.options import Settings, policy_option, with_settings
from stochprobe.cli.outputs import Outputs, with_outputs
from stochprobe.cli.table_commands import Words, assignments, plan_and_show, replay_option, sheet_option
from stochprobe.cli.terminal import aligned

if TYPE_CHECKING:
    from stochprobe.planning import Plan


@click.command()
@click.argument("table")
@click.option("--patience", type=click.IntRange(0), metavar="N", help="The most tries for each.  [default: no limit]")
@click.option(
    "--capacity", type=click.IntRange(0), default=1, metavar="N", help="The most matches for each.  [default: 1]"
)
@assignments("--beyond", "beyond", "DISTANCE=N", "The most tries for each with pairs whose distance is greater.")
@click.option("--people", metavar="TABLE", help="Own limits: id, and any of patience, capacity, deadline, 'beyond 50'.")
@assignments("--column", "columns", "ROLE=HEADER", "TABLE's own header for u, v, p, weight, id, distance or deadline.")
@sheet_option
@replay_option
@policy_option
@with_settings
@with_outputs
def match(
    table: str,
    people: str | None,
    sheet: str | None,
    replay: str | None,
    policy: str,
    settings: Settings,
    outputs: Outputs,
    **limits: Any,
) -> None:
    """Plan which of the pairs in TABLE to try: dates, mentors or reviewers.

    TABLE needs the columns u and v, the two people, and p, the chance that they match. It may have weight (what a
    match is worth), id, distance, deadline and any others. Options of the form A=B can be repeated.
    """
    from stochprobe.applications.matching import match_problem
    from stochprobe.applications.replay import read_answers
    from stochprobe.files import read_table

    pairs = read_table(table, sheet)
    problem = match_problem(pairs, people=read_table(people) if people else None, **limits)
    ends = f"{problem.table.find('u')}/{problem.table.find('v')} "
    words = Words("pair", "tries", "matches", _first_pairs, partial(_limit, ends))
    plan_and_show(problem, words, policy, read_answers(pairs, replay) if replay else None, settings, outputs)


def _first_pairs(plan: "Plan") -> list[str]:
    table = plan.problem.table.take(plan.problem.positions(plan.first_probes))
    headers = list(filter(None, map(table.find, ("u", "v", "p", "weight", "distance", "deadline"))))
    rows = list(zip(range(1, len(table) + 1), *map(table.texts, headers), strict=True))
    return [f"Try {rows[0][1]} with {rows[0][2]} first.", *aligned([("", *headers), *rows], right=[0])]


def _limit(ends: str, name: str) -> str:
    """A row is named after the columns that it counts, then the person. Only the person means much here."""
    if far := re.fullmatch(r"u (beyond \S+)/v \1 (.*) (\(\w+\))", name):
        return f"{far[2]}, {far[1]} {far[3]}"
    return name.removeprefix(ends)


COMMANDS = (match,)
