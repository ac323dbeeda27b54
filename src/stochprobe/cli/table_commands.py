"""What `offers` and `match` share: options that name columns, a replay, and a summary in their field's words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import click

from stochprobe.cli.options import Command, Settings
from stochprobe.cli.outputs import Outputs
from stochprobe.cli.summary import binding_limits, figures
from stochprobe.cli.terminal import aligned, say, say_json
from stochprobe.wording import WHAT_IT_DOES, counted

if TYPE_CHECKING:
    from stochprobe.applications.replay import Replay
    from stochprobe.arrays import Bools
    from stochprobe.model import Problem
    from stochprobe.planning import Plan


@dataclass(frozen=True)
class Words:
    """A field's words for one element, and for the probes and the successes."""

    element: str
    tries: str
    successes: str
    first: Callable[["Plan"], list[str]]
    """The advice to make the plan's first probe, then a table of the next ones."""
    limit: Callable[[str], str] = str
    """Renames a row of the problem."""


def assignments(flag: str, name: str, metavar: str, text: str) -> Callable[[Command], Command]:
    """An option `KEY=VALUE` that can be repeated, and that the command gets as a dict."""

    def parse(context: click.Context, option: click.Parameter, given: Sequence[str]) -> dict[str, str]:
        result: dict[str, str] = {}
        for item in given:
            # A header may hold an equals sign; a role or a number may not.
            key, _, value = item.partition("=") if metavar.endswith("HEADER") else item.rpartition("=")
            if not key.strip() or not value.strip():
                raise click.BadParameter(f"expected {metavar}, found {item!r}")
            if key.strip() in result:
                raise click.BadParameter(f"{key.strip()!r} is given twice")
            result[key.strip()] = value.strip()
        return result

    return click.option(flag, name, multiple=True, metavar=metavar, callback=parse, help=text)


sheet_option = click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or by number from 1.")
replay_option = click.option(
    "--replay", metavar="COLUMN", help="Run the plan and the plain sorts on the real answers, yes or no, in COLUMN."
)


def plan_and_show(
    problem: "Problem", words: Words, policy: str, outcomes: "Bools | None", settings: Settings, outputs: Outputs
) -> None:
    from stochprobe.applications.replay import replay
    from stochprobe.planning import solve

    with settings.options() as options:
        plan = solve(problem, policy, settings.seed, **options)
        replays = [] if outcomes is None else replay(plan, outcomes, settings.seed)
    if settings.as_json:
        say_json(plan.to_dict() | ({"replay": [run._asdict() for run in replays]} if replays else {}))
    else:
        say(*_summary(plan, words), *_replayed(replays, words))
    outputs.write(plan, settings)


def _summary(plan: "Plan", words: Words) -> list[str]:
    heading = f"Plan for {counted(len(plan.problem), words.element)}: {plan.policy} ({WHAT_IT_DOES[plan.policy]})"
    tries = words.first(plan) if plan.first_probes else [f"This plan makes no {words.tries}."]
    if len(plan.first_probes) > 1:
        tries[0] += " While every answer is no, go on in this order:"
    what = words.successes if (plan.problem.weight == 1).all() else f"weight of {words.successes}"

    def renamed(name: str) -> str:
        return words.limit(name).replace("(tries)", f"({words.tries})").replace("(successes)", f"({words.successes})")

    plan = replace(plan, binding_limits=tuple(row._replace(name=renamed(row.name)) for row in plan.binding_limits))
    return [heading, "", *tries, "", *aligned(figures(plan, what)), *binding_limits(plan)]


def _replayed(replays: Sequence["Replay"], words: Words) -> list[str]:
    if not replays:
        return []
    names = ["this plan", *(WHAT_IT_DOES[run.policy] for run in replays[1:])]
    rows = [
        (name, f"{len(run.probed):,}", f"{len(run.chosen):,}", f"{run.weight:,.6g}")
        for name, run in zip(names, replays, strict=True)
    ]
    table = aligned([("", words.tries, words.successes, "weight"), *rows], right=[1, 2, 3])
    return ["", "On what really happened (one outcome, so luck plays a large part):", *table]
