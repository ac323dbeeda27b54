"""The command `kidney`."""

from typing import Any

import click

from stochprobe.cli.options import Settings, with_settings
from stochprobe.cli.outputs import Outputs, show, with_outputs
from stochprobe.cli.table_commands import hidden_option, sheet_option
from stochprobe.errors import InputError

_COUNT: dict[str, Any] = {"type": click.IntRange(0), "metavar": "N", "show_default": True}


@click.command()
@click.argument("pool")
@click.option("--cycle-cap", default=3, help="The most pairs in a cycle.", **_COUNT)
@click.option("--chain-cap", default=2, help="The most recipients in a chain from an altruist.", **_COUNT)
@click.option(
    "--success",
    metavar="P|cpra",
    help="The chance that a crossmatch passes.  [default: each arc's p, or else by cPRA, or else 0.3]",
)
@click.option(
    "--patience",
    help="The most tested exchanges for each pair or altruist.  [default: 3; over time, no limit]",
    **_COUNT,
)
@click.option(
    "--objective",
    default="transplants",
    show_default=True,
    metavar="CRITERIA",
    help="transplants, score, uk, or a ranking with commas between: effective-two-ways, transplants, three-ways, "
    "back-arcs, uk-score, score.",
)
@click.option("--partial-chains", is_flag=True, help="Let a chain go ahead up to its first failure.")
@click.option("--results", metavar="TABLE", help="The crossmatches so far: the table from --out, filled in.")
@click.option("--over-time", is_flag=True, help="Replay the pool's arrivals and departures, with fallback.")
@click.option(
    "--every", type=click.IntRange(1), metavar="N", help="Over time: periods between match runs.  [default: 1]"
)
@click.option("--until", help="Over time: the last period.  [default: when nothing is left to try]", **_COUNT)
@click.option("--known-departures", is_flag=True, default=None, help="Over time: the plan sees when each will leave.")
@sheet_option
@hidden_option
@click.option(
    "--policy", default="auto", metavar="NAME", help="auto, look-ahead, failure-aware, most-transplants or exact."
)
@with_settings
@with_outputs
def kidney(
    pool: str,
    results: str | None,
    over_time: bool,
    sheet: str | None,
    skip_hidden: bool,
    settings: Settings,
    outputs: Outputs,
    **choices: Any,
) -> None:
    """Plan the next round of crossmatches for a kidney exchange POOL, or replay it over time.

    POOL is a PrefLib .wmd file, an .input file, kep_solver's JSON, YAML or XML, or a table with the columns donor and
    recipient. This is a planning aid. It is not validated for clinical decisions.
    """
    import stochprobe as sp
    from stochprobe.exchange.results import results_table
    from stochprobe.files.tables import write_table

    choices = {name: value for name, value in choices.items() if value is not None}
    _check_flags(over_time, choices, results or outputs.save_problem)
    workbook = skip_hidden and pool.lower().endswith((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"))
    loaded = sp.read_table(pool, sheet, skip_hidden=True) if workbook else sp.load_pool(pool, sheet)
    if over_time:
        with settings.options() as options:
            replay = sp.kidney_over_time(loaded, seed=settings.seed, **choices, **options)
        show(replay, settings)
        outputs.write(replay)
        if outputs.out:
            write_table(outputs.out, replay._table())
        return
    so_far = sp.read_table(results, skip_hidden=skip_hidden) if results else None
    with settings.options() as options:
        plan = sp.kidney(loaded, results=so_far, seed=settings.seed, **choices, **options)
    show(plan, settings)
    outputs.write(plan)
    if outputs.out:
        write_table(outputs.out, results_table(plan._results.crossmatches + plan.crossmatches))


def _check_flags(over_time: bool, choices: dict[str, Any], of_one_round: object) -> None:
    if over_time and of_one_round:
        raise InputError("--results and --save-problem are for the next round; --over-time replays all from the start")
    for name in ("every", "until", "known_departures"):
        if name in choices and not over_time:
            raise InputError(f"--{name.replace('_', '-')} is for a pool over time; add --over-time", option=name)


COMMANDS = (kidney,)
