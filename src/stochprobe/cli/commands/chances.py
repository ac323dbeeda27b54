"""The command `chances`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stochprobe.cli.options import flags, json_option, stated
from stochprobe.cli.outputs import FILE, report_option, write_report, writing_to
from stochprobe.cli.terminal import complain, progress, say, say_json
from stochprobe.errors import InputError
from stochprobe.spec import Learning, Offers

if TYPE_CHECKING:
    from stochprobe.arrays import Floats
    from stochprobe.chances import Chances
    from stochprobe.table import Table


@click.command()
@click.argument("history")
@flags(Learning)
@click.option("--level", metavar="COLUMN", help="What each was offered, such as aid or a price: learn its effect.")
@click.option("--for", "for_table", metavar="TABLE", help="Give each row of this table its chance, p.")
@flags(Offers, "same_columns")
@click.option("--out", type=FILE, metavar="FILE.csv", help="Write that table with its column p (.csv or .xlsx).")
@click.option("--sheet", metavar="NAME", help="The history's sheet in a workbook, by name or by number from 1.")
@click.option("--for-sheet", metavar="NAME", help="The same for the table of --for.")
@report_option
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same chances.")
@json_option
def chances(
    history: str,
    level: str | None,
    for_table: str | None,
    same_columns: dict[str, str],
    out: Path | None,
    sheet: str | None,
    for_sheet: str | None,
    report: Path | None,
    seed: int,
    as_json: bool,
    **learning: Any,
) -> None:
    """Learn the chance of a yes from a HISTORY of answers.

    HISTORY is a table with a row for each who was asked. Ids, free text, columns that give the answer away and
    protected attributes, such as sex and age, are left out and named. All figures are measured on rows that the fit
    did not see.
    """
    from stochprobe.chances import fit_chances, forecast
    from stochprobe.files.tables import check_table_ending, read_table

    if for_table is None and (out or for_sheet or same_columns):
        option = "out" if out else "for-sheet" if for_sheet else "same-column"
        raise InputError(f"--{option} needs --for TABLE, the table that gets the chances", option=option)
    if not learning["outcome"]:
        raise InputError("name the history's column of answers with --outcome COLUMN", option="outcome")
    if out:
        check_table_ending(out)
    with writing_to(out, report):
        with progress() as step:
            step("Reading the history", 0.0)
            past = read_table(history, sheet)
            table = None if for_table is None else read_table(for_table, for_sheet)
            learnt = fit_chances(
                past,
                **stated(learning),
                level=level,
                for_table=table,
                same_columns=same_columns,
                seed=seed,
                progress=step,
            )
            step("Finding the columns that matter", 0.95)
            result = learnt.to_dict()
        p = None if table is None else learnt.predict(table)
        if as_json:
            say_json(result if p is None else result | {"p": p.tolist()})
        else:
            say(*learnt.summary().lines())
            if p is not None and len(p):
                say("", forecast(learnt, p), _next_step(learnt, out))
        if out and table is not None and p is not None:
            _write_table(out, table, p)
        write_report(report, learnt)


def _next_step(learnt: "Chances", out: Path | None) -> str:
    if out is None:
        return "To keep them, add --out FILE.csv."
    return f"They go into the column p of {out}. Plan on it with --swing {learnt.swing:.2f}."


def _write_table(path: Path, table: "Table", p: "Floats") -> None:
    from stochprobe.files.tables import write_table

    result = table.with_columns({"p": p})
    if len(result.columns) == len(table.columns):
        complain("Note", f"the table has a column p already; in {path} it holds the learnt chances.")
    write_table(path, result)


COMMANDS = (chances,)
