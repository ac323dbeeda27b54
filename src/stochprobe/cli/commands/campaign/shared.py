"""What the commands of `campaign` share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from stochprobe.cli.options import Command
from stochprobe.cli.outputs import writing_to
from stochprobe.cli.terminal import progress, say, say_json
from stochprobe.errors import InputError, place

if TYPE_CHECKING:
    from stochprobe.campaign import Campaign, CampaignState

_MOST_QUEUES = 12

store_argument = click.argument("store", type=Path)
element_argument = click.argument("element", metavar="ID")


@click.group()
def campaign() -> None:
    """Carry a plan out over days, keeping every answer in one file."""


def out_option(text: str) -> Callable[[Command], Command]:
    return click.option("--out", type=click.Path(dir_okay=False, path_type=Path), metavar="FILE.xlsx", help=text)


@contextmanager
def opening(store: Path, out: Path | None = None) -> Iterator["Campaign"]:
    """A table that cannot be written to `out` is refused before the campaign changes."""
    from stochprobe.campaign import Campaign
    from stochprobe.files.tables import check_table_ending
    from stochprobe.files.writing import same_file

    if out:
        if same_file(out, store):
            raise click.UsageError("--out names the campaign itself; choose another name.")
        check_table_ending(out)
    try:
        with writing_to(out), progress() as report:
            yield Campaign(store, progress=report)
    except InputError as error:
        with place(None if error.file else str(store)):
            raise


def cutoffs(now: "CampaignState") -> list[str]:
    from stochprobe.wording import plain

    lines = list(map(plain, now.cutoff_lines()))
    if len(now.cutoffs) == 1:
        return [f"Cut-off: {line}" for line in lines]
    more = [f"and {len(lines) - _MOST_QUEUES:,} more, which --json lists"] * (len(lines) > _MOST_QUEUES)
    return ["Cut-offs:"] * bool(lines) + [f"  {line}" for line in lines[:_MOST_QUEUES] + more]


def free_places(now: "CampaignState", store: Path) -> list[str]:
    """What a campaign that has ended with room to spare can still do."""
    from stochprobe.wording import some

    status = now.status
    free = some([f"{left:,.10g} of '{name}'" for name, left in status.free.items()])
    lines = [f"Places are still free: {free}."] * bool(free)
    wave = f"stochprobe campaign limit {store} waves {(status.waves or 0) + 1}"
    if status.out_of_waves:
        return [*lines, f"Some who would fit were never tried. To add a wave: {wave}"]
    if free and now.waiting:
        lines.append("Those next in the order do not fit, or are not worth the risk of going over.")
    elif free:
        lines.append(f"Nobody on the list is left to try. To add people: stochprobe campaign add {store} TABLE")
        lines += [f"The waves are used up too. To add one: {wave}"] * (status.wave == status.waves)
    return lines


def acknowledge(news: bool, fact: str, as_json: bool) -> None:
    say_json({"recorded": news}) if as_json else say(f"{'Recorded' if news else 'Already recorded'}: {fact}.")
