"""The command `kidney`."""

from typing import Any

import click

from stochprobe.cli.options import Settings, flags, hidden_option, sheet_option, stated, with_settings
from stochprobe.cli.outputs import Outputs, show, with_outputs
from stochprobe.errors import InputError
from stochprobe.spec import Kidney, KidneyOverTime

_OVER_TIME = [name for name in KidneyOverTime.options() if name not in Kidney.options()]


@click.command()
@click.argument("pool")
@flags(Kidney)
@click.option("--over-time", is_flag=True, help="Replay the pool's arrivals and departures, with fallback.")
@flags(KidneyOverTime, *_OVER_TIME)
@sheet_option
@hidden_option
@with_settings
@with_outputs
def kidney(
    pool: str,
    over_time: bool,
    sheet: str | None,
    skip_hidden: bool,
    settings: Settings,
    outputs: Outputs,
    **given: Any,
) -> None:
    """Plan the next round of crossmatches for a kidney exchange POOL, or replay it over time.

    POOL is a PrefLib .wmd file, an .input file, kep_solver's JSON, YAML or XML, or a table with the columns donor and
    recipient. This is a planning aid. It is not validated for clinical decisions.
    """
    import stochprobe as sp
    from stochprobe.files.tables import write_table

    given = stated(given)
    if over_time and ("results" in given or outputs.save_problem):
        raise InputError("--results and --save-problem are for the next round; --over-time replays all from the start")
    for name in () if over_time else given.keys() & _OVER_TIME:
        raise InputError(f"{KidneyOverTime.options()[name].flag} is for a pool over time; add --over-time", option=name)
    workbook = skip_hidden and pool.lower().endswith((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"))
    loaded = sp.read_table(pool, sheet, skip_hidden=True) if workbook else sp.load_pool(pool, sheet)
    if "results" in given:
        given["results"] = sp.read_table(given["results"], skip_hidden=skip_hidden)
    with settings.options() as options:
        plan = (sp.kidney_over_time if over_time else sp.kidney)(loaded, seed=settings.seed, **given, **options)
    show(plan, settings)
    outputs.write(plan)
    if outputs.out:
        write_table(outputs.out, plan.sheet())


COMMANDS = (kidney,)
