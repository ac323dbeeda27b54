"""The command `backtest`."""

from pathlib import Path
from typing import Any

import click

from stochprobe.cli.learning import Learning, with_learning
from stochprobe.cli.options import Settings, policy_option, with_settings
from stochprobe.cli.outputs import report_option, write_report, writing_to
from stochprobe.cli.table_commands import by_value, hidden_option, minimums, offer_options, season_options, sheet_option
from stochprobe.cli.terminal import say, say_json
from stochprobe.errors import InputError


@click.command()
@click.argument("history")
@with_learning
@offer_options
@season_options
@sheet_option
@hidden_option
@policy_option
@with_settings
@report_option
def backtest(
    history: str,
    learning: Learning,
    sheet: str | None,
    skip_hidden: bool,
    settings: Settings,
    report: Path | None,
    **given: Any,
) -> None:
    """Show what `offers` would have done in each cohort of a HISTORY.

    For each cohort but the first, it learns the chances from earlier cohorts alone, plans, and replays the real
    answers, beside a waiting list and the yield rule. It needs --outcome and --cohort.
    """
    import stochprobe as sp

    if learning.cohort is None:
        raise InputError("name the history's column of seasons, months or rounds with --cohort COLUMN", option="cohort")
    with writing_to(report):
        table = sp.read_table(history, sheet, skip_hidden=skip_hidden)
        given["quotas"] = by_value(table, given["quotas"], "quota", "quotas", given["split"])
        given["at_least"] = minimums(table, given["at_least"], given["split"])
        with settings.options() as options:
            result = sp.backtest(table, **learning.arguments(), seed=settings.seed, **given, **options)
        say_json(result.to_list()) if settings.as_json else say(*result.summary().lines())
        write_report(report, result)


COMMANDS = (backtest,)
