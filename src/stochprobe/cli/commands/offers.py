"""The commands `offers`, `match` and `backtest`, whose flags are their specs'."""

from pathlib import Path
from typing import Any

import click

from stochprobe.cli.options import Settings, flags, hidden_option, sheet_option, stated, together, with_settings
from stochprobe.cli.outputs import (
    Outputs,
    details_option,
    report_option,
    show,
    starting,
    tried_with,
    with_outputs,
    write_report,
    writing_to,
)
from stochprobe.cli.terminal import complain, say, say_json
from stochprobe.cli.what_if import what_if_option
from stochprobe.errors import InputError
from stochprobe.spec import Backtesting, Match, Offers

_others = together(
    [
        sheet_option,
        click.option("--history-sheet", metavar="NAME", help="The same for the history."),
        hidden_option,
        click.option("--replay", metavar="COLUMN", help="Run the plan and its rivals on the real answers in COLUMN."),
        click.option("--campaign", type=Path, metavar="STORE", help="Start a campaign in this new file."),
        with_settings,
        what_if_option,
        details_option,
        with_outputs,
    ]
)


@click.command()
@click.argument("table")
@flags(Offers)
@_others
def offers(**given: Any) -> None:
    """Plan offers of jobs, places or invitations to the candidates in TABLE.

    TABLE needs a column p, the chance that an offer is accepted, or else a --history to learn it from. It may have
    id, weight (what an acceptance is worth), deadline and any others. Options of the form A=B can be repeated.
    """
    _plan_and_show("offers", **given)


@click.command()
@click.argument("table")
@flags(Match)
@_others
def match(**given: Any) -> None:
    """Plan which of the pairs in TABLE to try: dates, mentors or reviewers.

    TABLE needs the columns u and v, the two people, and p, the chance that they match, or else a --history to
    learn p from. It may have weight (what a match is worth), id, distance, deadline and any others. Options of
    the form A=B can be repeated.
    """
    _plan_and_show("match", **given)


def _plan_and_show(
    application: str,
    table: str,
    sheet: str | None,
    history_sheet: str | None,
    skip_hidden: bool,
    replay: str | None,
    campaign: Path | None,
    settings: Settings,
    what_if: dict[str, list[str]],
    details: bool,
    outputs: Outputs,
    **given: Any,
) -> None:
    import stochprobe as sp
    from stochprobe.applications import replay as past

    rows, answers, given = sp.read_table(table, sheet, skip_hidden=skip_hidden), given["answers"], stated(given)
    if "people" in given:
        given["people"] = sp.read_table(given["people"], skip_hidden=skip_hidden)
    if "history" in given:
        given["history"] = sp.read_table(given["history"], history_sheet)
    elif history_sheet:
        raise InputError("--history-sheet needs --history TABLE, the past answers to learn from", option="history")
    elif given.pop("answers", None) and not replay:
        raise InputError("--answer needs answers to read: --history TABLE or --replay COLUMN", option="answers")
    if replay and given.get("levels"):
        raise InputError(f"{past.NO_LEVELS}; give --replay or --levels, not both", option="levels")
    real = past.read_replay(rows, replay, answers) if replay else None
    with settings.options() as options, starting(campaign, outputs):
        plan = getattr(sp, application)(rows, seed=settings.seed, **given, **options)
        tried = tried_with(plan, what_if, options)
        if campaign:
            sp.Campaign.start(plan.problem, campaign, given["policy"], settings.seed, plan=plan, **options)
        replays = [] if real is None else past.replay(plan, real.means("yes"), settings.seed, real.means("backed-out"))
    replayed = {"replay": [run._asdict() for run in replays], "replay_read": real.to_dict()} if real else {}
    show(plan, settings, details, tried, **replayed)
    if not settings.as_json:
        if real:
            shown = past.replayed(replays, plan.words)
            say("", f"{shown.title}:", *shown.lines())
            say(f"The answers under {real.header!r} were read as {'; '.join(real.lines())}.")
        say(*["", f"Started {campaign}. Go on with: stochprobe campaign next {campaign}"] * bool(campaign))
    outputs.write(plan, tried)
    outputs.write_list(plan, settings)
    if outputs.out and plan.words.levels and not plan.problem.waves:
        complain("Note", f"{outputs.out} may list a person at several levels. Skip anyone who has had an offer.")


@click.command()
@click.argument("history")
@flags(Backtesting)
@sheet_option
@hidden_option
@with_settings
@report_option
def backtest(
    history: str, sheet: str | None, skip_hidden: bool, settings: Settings, report: Path | None, **given: Any
) -> None:
    """Show what `offers` would have done in each cohort of a HISTORY.

    For each cohort but the first, it learns the chances from earlier cohorts alone, plans, and replays the real
    answers, beside a waiting list and the yield rule. It needs --outcome and --cohort.
    """
    import stochprobe as sp

    with writing_to(report):
        table, given = sp.read_table(history, sheet, skip_hidden=skip_hidden), stated(given)
        with settings.options() as options:
            result = sp.backtest(
                table, given.pop("outcome", ()), given.pop("cohort", None), seed=settings.seed, **given, **options
            )
        say_json(result.to_list()) if settings.as_json else say(*result.summary().lines())
        write_report(report, result)


COMMANDS = (offers, match, backtest)
