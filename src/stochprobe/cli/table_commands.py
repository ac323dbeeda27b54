"""What `offers`, `match` and `backtest` share: options that name columns, a history and a replay."""

from collections.abc import Callable, Sequence
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stochprobe.cli.learning import Learning, with_learning
from stochprobe.cli.options import Command, Settings
from stochprobe.cli.outputs import Outputs, starting
from stochprobe.cli.terminal import say, say_json
from stochprobe.errors import InputError, place
from stochprobe.wording import WHAT_IT_DOES, Words, aligned

if TYPE_CHECKING:
    from stochprobe.applications.replay import Replay
    from stochprobe.planning import Plan
    from stochprobe.table import Table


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
hidden_option = click.option("--skip-hidden", is_flag=True, help="Leave out a workbook's hidden and filtered rows.")
chance_option = assignments("--chance", "chances", "WORD=P", "The chance that a word in the column p stands for.")
same_option = assignments(
    "--same-column", "same_columns", "PAST=HEADER", "A column of the history, and its header in this year's table."
)
campaign_option = click.option("--campaign", type=Path, metavar="STORE", help="Start a campaign in this new file.")
replay_option = click.option(
    "--replay", metavar="COLUMN", help="Run the plan and the plain sorts on the real answers in COLUMN."
)


_SEASON = (
    click.option("--waves", type=click.IntRange(1), metavar="N", help="The most waves.  [default: one try at a time]"),
    click.option("--wave-size", type=click.IntRange(1), metavar="N", help="The most tries in a wave."),
    click.option("--over-cost", metavar="X", help="Limits on who says yes may be passed, at this cost for each over."),
    click.option("--risk", metavar="R", help="Or, each may be passed with at most this chance, such as 5%."),
    click.option("--at-least", multiple=True, metavar="COLUMN:VALUE=N", help="A minimum; also COLUMN=N, or just N."),
    click.option("--short-cost", metavar="X", help="The cost of each one short of a minimum."),
    click.option("--swing", type=float, metavar="S", help="How far all chances may be off together; 0.3 is usual."),
)


_OFFERS = (
    click.option("--slots", type=click.IntRange(0), metavar="N", help="The most who may accept."),
    click.option("--max-offers", type=click.IntRange(0), metavar="N", help="The most offers to make."),
    assignments("--quota", "quotas", "COLUMN=N", "The most who accept with each value; COLUMN:VALUE=N for one value."),
    click.option(
        "--split", multiple=True, metavar="COLUMN", help="Count a cell such as 'Art, Music' under each value."
    ),
    assignments("--budget", "budgets", "COLUMN=X", "The most that COLUMN sums to over those who accept."),
    assignments(
        "--offer-budget", "offer_budgets", "COLUMN=X", "The most that COLUMN sums to over those with an offer."
    ),
    assignments("--column", "columns", "ROLE=HEADER", "The table's own header for id, p, weight or deadline."),
)

_HISTORY = (
    click.option("--history", metavar="TABLE", help="Learn p, and the swing, from these past answers."),
    click.option("--history-sheet", metavar="NAME", help="The history's sheet in a workbook."),
    with_learning,
    same_option,
    click.option("--audit", multiple=True, metavar="COLUMN", help="Show each group's chance of a try. Repeatable."),
)


def _together(options: Sequence[Callable[[Command], Command]]) -> Callable[[Command], Command]:
    return lambda command: reduce(lambda decorated, option: option(decorated), reversed(options), command)


season_options = _together(_SEASON)
"""The options of waves. `minimums` reads `at_least`; the others go to `offers` and `match` as they are."""
offer_options = _together(_OFFERS)
history_options = _together(_HISTORY)


def minimums(table: "Table", given: Sequence[str], split: Sequence[str]) -> Any:
    from stochprobe.constraints.checks import whole

    with place(None, option="at_least"):
        if len(given) == 1 and given[0].strip().isdigit():
            return whole("the minimum", given[0])
        pairs = [item.rpartition("=")[::2] for item in given]
        for item, (key, count) in zip(given, pairs, strict=True):
            if not key.strip() or not count.strip():
                raise InputError(f"--at-least takes COLUMN:VALUE=N or COLUMN=N, or one N alone; found {item!r}")
        if len(named := {key.strip(): count.strip() for key, count in pairs}) < len(pairs):
            raise InputError("--at-least gives the same minimum twice")
    return by_value(table, named, "minimum", "at_least", split)


def by_value(table: "Table", given: dict[str, str], what: str, option: str, split: Sequence[str]) -> dict[str, Any]:
    """Quotas or minimums, from COLUMN=N and COLUMN:VALUE=N. One for a value takes the place of its column's."""
    from stochprobe.applications.choices import one_to_a_row
    from stochprobe.applications.roles import counts_by_value
    from stochprobe.constraints.checks import whole

    table = one_to_a_row(table, split)
    every: dict[str, int] = {}
    single: dict[str, Any] = {}
    with place(None, option=option):
        for key, text in given.items():
            limit = whole(f"the {what} for {key!r}", text)
            if ":" not in key or table.find(key):
                every[table.header(key)] = min(limit, every.get(table.header(key), limit))
            else:
                column, _, value = key.partition(":")
                single.setdefault(table.header(column), {})[value.strip()] = limit
        for column in single.keys() & every.keys():
            own: Any = counts_by_value(table, column, single[column], what)
            single[column] = dict.fromkeys(table.categories(column)[1], every[column]) | own
    return {**every, **single}


def plan_and_show(
    planner: Callable[..., "Plan"],
    table: "Table",
    replay: str | None,
    settings: Settings,
    outputs: Outputs,
    history: str | None,
    history_sheet: str | None,
    learning: Learning,
    campaign: Path | None,
    **given: Any,
) -> None:
    """`given` holds the planner's other arguments."""
    from stochprobe.applications import replay as past
    from stochprobe.files.tables import read_table

    if history is not None:
        given |= {"history": read_table(history, history_sheet), **learning.arguments()}
    else:
        flags = vars(learning) | {"history-sheet": history_sheet, "same-column": given["same_columns"]}
        if flags.pop("answers") and not replay:
            raise InputError("--answer needs answers to read: --history TABLE or --replay COLUMN", option="answers")
        if stray := [name for name, value in flags.items() if value]:
            raise InputError(f"--{stray[0]} needs --history TABLE, the past answers to learn from", option="history")
    given["at_least"] = minimums(table, given["at_least"], given.get("split", ()))
    real = past.read_replay(table, replay, learning.answers) if replay else None
    with settings.options() as options, starting(campaign, outputs) as start:
        plan = planner(table, seed=settings.seed, **given, **options)
        start(plan, given["policy"], settings.seed, options)
        replays = [] if real is None else past.replay(plan, real.means("yes"), settings.seed)
    if settings.as_json:
        replayed = {"replay": [run._asdict() for run in replays], "replay_read": real.to_dict()} if real else {}
        say_json(plan.to_dict() | replayed)
    else:
        say(*plan.summary().lines(), *_replayed(replays, plan._words))
        if real:
            say(f"The answers under {real.header!r} were read as {'; '.join(real.lines())}.")
        say(*["", f"Started {campaign}. Go on with: stochprobe campaign next {campaign}"] * bool(campaign))
    outputs.write(plan)
    outputs.write_list(plan, settings)


def _replayed(replays: Sequence["Replay"], words: Words) -> list[str]:
    if not replays:
        return []
    names = ["this plan", *(WHAT_IT_DOES[run.policy] for run in replays[1:])]
    rows = [
        (name, f"{len(run.probed):,}", f"{len(run.chosen):,}", f"{run.worth:,.6g}")
        for name, run in zip(names, replays, strict=True)
    ]
    costs = any(run.worth != run.weight for run in replays)
    table = aligned([("", words.tries, words.successes, "weight" + ", less costs" * costs), *rows], right=[1, 2, 3])
    return ["", "On what really happened (one outcome, so luck plays a large part):", *table]
