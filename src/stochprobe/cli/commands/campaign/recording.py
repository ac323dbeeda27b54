"""The commands of `campaign` that record what happened."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stochprobe.cli.commands.campaign.shared import (
    acknowledge,
    campaign,
    element_argument,
    opening,
    store_argument,
)
from stochprobe.cli.options import answer_option, assignments, flags, hidden_option, json_option, sheet_option
from stochprobe.cli.terminal import aligned, say, say_json
from stochprobe.errors import InputError, shown
from stochprobe.spec import Offers

if TYPE_CHECKING:
    from stochprobe.campaign import Campaign, Receipt

_MOST_LISTED = 10
_dry_run_option = click.option("--dry-run", is_flag=True, help="Say what would be done, and record nothing.")


@campaign.command()
@store_argument
@click.argument("element", metavar="[ID", required=False)
@click.argument(
    "answer",
    metavar="yes|no|pending]",
    type=click.Choice(["yes", "no", "pending"], case_sensitive=False),
    required=False,
)
@click.option("--from", "table", type=Path, metavar="TABLE", help="Record a whole table of replies, all or nothing.")
@assignments("--column ROLE=HEADER", "columns", "The table's own header for id (the one to go by), answer or time.")
@answer_option
@click.option("--skip-unknown", is_flag=True, help="Skip, and list, the rows of people who were never on the list.")
@_dry_run_option
@sheet_option
@hidden_option
@json_option
def record(
    store: Path,
    element: str | None,
    answer: str | None,
    table: Path | None,
    columns: dict[str, str],
    answers: dict[str, str],
    skip_unknown: bool,
    dry_run: bool,
    sheet: str | None,
    skip_hidden: bool,
    as_json: bool,
) -> None:
    """Record one answer, or a table of them, suggested or not.

    `pending` holds the place of a try of your own, whose answer is still to come. A table needs a column that names
    people, such as their id or email, and answers such as Accepted, Declined, Y or 0; rows that are blank or say
    pending are skipped. Words that --answer explains are remembered.
    """
    from stochprobe.files.tables import read_table

    if table is not None and element is None:
        replies = read_table(table, sheet, skip_hidden=skip_hidden)
        with opening(store) as opened:
            receipt = opened.import_replies(replies, columns, answers, skip_unknown=skip_unknown, dry_run=dry_run)
        _report(receipt, opened, table, as_json)
        if receipt.unknown:
            raise InputError(f"{table}: say what {shown(receipt.unknown)} mean, each with --answer WORD=MEANING")
        if not as_json and not dry_run:
            say(f"Still pending: {len(opened.state().pending):,}.")
    elif (
        element is None
        or answer is None
        or table
        or columns
        or answers
        or sheet
        or skip_hidden
        or skip_unknown
        or dry_run
    ):
        raise click.UsageError("Missing argument: give either ID and its answer, or --from TABLE with its options.")
    else:
        with opening(store) as opened:
            news = opened.reserve(element) if answer == "pending" else opened.record(element, answer == "yes")
        acknowledge(news, f"{element} is pending" if answer == "pending" else f"{element} said {answer}", as_json)


def _table_command(name: str, text: str) -> None:
    @campaign.command(name, help=text)
    @store_argument
    @click.argument("table", type=Path)
    @assignments("--column ROLE=HEADER", "columns", "The table's own header for id, p or weight.")
    @flags(Offers, "chances")
    @_dry_run_option
    @sheet_option
    @hidden_option
    @json_option
    def command(
        store: Path,
        table: Path,
        columns: dict[str, str],
        chances: dict[str, Any],
        dry_run: bool,
        sheet: str | None,
        skip_hidden: bool,
        as_json: bool,
    ) -> None:
        from stochprobe.files.tables import read_table

        rows = read_table(table, sheet, skip_hidden=skip_hidden)
        with opening(store) as opened:
            receipt = opened.import_arrivals(rows, columns, chances, add=name == "add", dry_run=dry_run)
        _report(receipt, opened, table, as_json)


_table_command(
    "add",
    "Add the late arrivals in TABLE.\n\nEach takes their place in any order. With no chance of their own, they get one "
    "as the others did. An id that is known already gets the table's chance and weight.",
)
_table_command(
    "update", "Take new chances or weights from TABLE.\n\nAn unknown id is refused; an empty cell changes nothing."
)


@campaign.command("reply-by")
@store_argument
@click.argument("day", metavar="YYYY-MM-DD")
@click.option("--wave", type=click.IntRange(1), metavar="N", help="[default: the latest that has answers pending]")
@json_option
def reply_by(store: Path, day: str, wave: int | None, as_json: bool) -> None:
    """Set or move the date by which one wave is to reply; without waves, all who are pending."""
    with opening(store) as opened:
        news = opened.set_reply_by(day, wave)
    acknowledge(
        news, f"{'those last asked' if wave is None else f'those of wave {wave}'} are to reply by {day}", as_json
    )


@campaign.command()
@store_argument
@json_option
def expire(store: Path, as_json: bool) -> None:
    """Count those who are overdue as no. A late answer can still be recorded."""
    from stochprobe.wording import some

    with opening(store) as opened:
        expired = opened.expire()
    if as_json:
        say_json({"expired": expired})
    elif expired:
        say(f"Recorded: {len(expired):,} did not reply in time ({some(expired)}).")
        now = opened.state()
        answered = {now.wave_of[element] for element in now.answered if now.statuses[element] != "expired"}
        if len(expired) > _MOST_LISTED and now.wave_of[expired[-1]] not in answered:
            say("No reply at all is recorded for their wave. If there are any, record them before the next goes out.")
    else:
        say("Nobody is overdue. `campaign reply-by STORE DATE` sets the date, which may be in the past.")


@campaign.command()
@store_argument
@element_argument
@json_option
def withdraw(store: Path, element: str, as_json: bool) -> None:
    """Take an element out. If it is pending, its try counts as never made."""
    with opening(store) as opened:
        news = opened.withdraw(element)
    acknowledge(news, f"{element} withdrew, and used no try", as_json)


@campaign.command("back-out")
@store_argument
@element_argument
@json_option
def back_out(store: Path, element: str, as_json: bool) -> None:
    """Record that a yes fell through. Its place is free again, and it counts as part of any melt."""
    with opening(store) as opened:
        news = opened.back_out(element)
    acknowledge(news, f"{element} backed out", as_json)


@campaign.command()
@store_argument
@element_argument
@click.option("--p", metavar="CHANCE", help="The new chance, as 0.35 or 35%.")
@click.option("--weight", type=float, help="The new weight.")
@json_option
def change(store: Path, element: str, p: str | None, weight: float | None, as_json: bool) -> None:
    """Change an element's chance or weight."""
    from stochprobe.table import typed_number

    values = {name: value for name, value in (("p", p), ("weight", weight)) if value is not None}
    with opening(store) as opened:
        news = opened.change(element, p=None if p is None else typed_number("--p", p), weight=weight)
    acknowledge(news, f"{element} has {' and '.join(f'{name} {value}' for name, value in values.items())}", as_json)


@campaign.command()
@store_argument
@click.argument("name", required=False)
@click.argument("value", type=float, required=False)
@json_option
def limit(store: Path, name: str | None, value: float | None, as_json: bool) -> None:
    """List the limits, or set the one called NAME to VALUE. The number of `waves` is one."""
    if name is not None:
        if value is None:
            raise click.UsageError("Missing argument 'VALUE'.")
        with opening(store) as opened:
            news = opened.set_limit(name, value)
        acknowledge(news, f"the limit on {name} is {value:,.12g}", as_json)
        return
    with opening(store) as opened:
        now = opened.state()
        limits = list(now.limits.values())
    if as_json:
        say_json([usage._asdict() for usage in limits])
    else:
        rows = [(label, *(f"{figure:,.12g}" for figure in usage)) for label, (_, *usage) in now.limits.items()]
        rows += [("waves", str(now.problem.waves), str(now.wave), "")] * bool(now.problem.waves)
        say(*aligned([("name", "limit", "used", "reserved"), *rows], right=[1, 2, 3]))


@campaign.command()
@store_argument
@click.argument("element", metavar="[ID]", required=False)
@_dry_run_option
@json_option
def undo(store: Path, element: str | None, dry_run: bool, as_json: bool) -> None:
    """Take back the last thing recorded, or the last entry about ID.

    Without ID, the suggestions made since are taken back too. A table counts as one thing, and so does a wave.
    """
    from stochprobe.campaign import described

    with opening(store) as opened:
        entries = opened.undo(element, dry_run=dry_run)
    if as_json:
        say_json({"undone": list(map(asdict, entries)), "dry_run": dry_run})
    else:
        lines = [described(entries)] if len(entries) > _MOST_LISTED else map(str, entries)
        say(*(f"{'Would undo' if dry_run else 'Undone'}: {line}." for line in lines))
        if not dry_run and any(entry.event == "suggested" for entry in entries):
            say(f"If you have acted on such a suggestion, say so: stochprobe campaign record {store} ID pending")


def _report(receipt: "Receipt", opened: "Campaign", table: Path, as_json: bool) -> None:
    from stochprobe.campaign import totals

    if as_json:
        say_json(receipt.to_dict())
        return
    say(*receipt.lines())
    if not receipt.counts:
        say(f"Nothing in {table} is new.")
    elif receipt.dry_run:
        names, new = opened.names(), [entry for entry in receipt.entries if entry.id is not None]
        say(f"Would record: {totals(receipt.counts)}.")
        say(*(f"  {entry.about(names.get(str(entry.id), entry.id))}" for entry in new[:_MOST_LISTED]))
        say(*[f"  and {len(new) - _MOST_LISTED:,} more, which --json lists"] * (len(new) > _MOST_LISTED))
    else:
        say(f"Recorded: {totals(receipt.counts)}.")
    say(*["Nothing was recorded, as this is a dry run."] * receipt.dry_run)
