"""The commands of `campaign` that start it, and say what to try."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from stochprobe.cli.commands.campaign.shared import (
    campaign,
    cutoffs,
    element_argument,
    free_places,
    opening,
    out_option,
    store_argument,
)
from stochprobe.cli.options import Settings, json_option, policy_option, with_settings
from stochprobe.cli.terminal import say, say_json
from stochprobe.errors import place
from stochprobe.wording import counted

if TYPE_CHECKING:
    from stochprobe.campaign import CampaignState
    from stochprobe.model import Problem

_MOST_LISTED = 15


@campaign.command()
@click.argument("problem", type=Path)
@store_argument
@policy_option
@with_settings
def start(problem: Path, store: Path, policy: str, settings: Settings) -> None:
    """Plan a PROBLEM file or an auction file, and keep it in the new file STORE."""
    from stochprobe.campaign import Campaign
    from stochprobe.presentation.summary import figure_lines

    with settings.options() as options:
        plan = Campaign.start(_read(problem), store, policy, settings.seed, **options).plan()
    if settings.as_json:
        say_json(plan.to_dict())
    else:
        size = counted(len(plan.problem), "element")
        say(f"Started a campaign of {size} in {store}.", "", *figure_lines(plan.summary().figures), "")
        say(f"See what to try with: stochprobe campaign next {store}")


@campaign.command("next")
@store_argument
@click.option("--count", default=1, type=click.IntRange(1), metavar="N", help="Without waves: have up to N pending.")
@click.option("--new-wave", is_flag=True, help="Send the next wave although some answers are pending.")
@click.option("--reply-by", metavar="YYYY-MM-DD", help="After this day, those still silent are overdue.")
@out_option("Write the wave for a mail merge (.xlsx or .csv).")
@json_option
def next_(store: Path, count: int, new_wave: bool, reply_by: str | None, out: Path | None, as_json: bool) -> None:
    """Say what to try now, and hold its place until the answer comes."""
    from stochprobe.files.tables import write_table

    with opening(store, out) as opened:
        before = opened.state()
        pending = opened.next(count, reply_by=reply_by, new_wave=new_wave)
        now = opened.state()
    if out and pending:
        write_table(out, opened.pending_sheet())
    if as_json:
        wave = {"wave": now.wave, "in_wave": now.latest} if now.problem.waves else {}
        reached = {"cutoffs": [each._asdict() for each in now.cutoffs]} if now.cutoffs else {}
        say_json({"pending": pending, **wave, **reached})
        return
    if not pending:
        status = now.status
        end = (
            "The waves are used up."
            if status.out_of_waves
            else "The campaign is finished: there is nothing more to try."
        )
        say(end, *free_places(now, store))
    elif now.problem.waves:
        say(*_wave(now, before.wave_of.keys() != now.wave_of.keys(), new_wave, store, listed=out is None))
    else:
        say("Try now, or still awaiting an answer:", *_rows(now, pending), *cutoffs(now))
        if len(pending) < count:
            say(f"Only {len(pending)} of {count}: no other is both safe and worth a try until an answer comes.")
    if out:
        say(f"Wrote {counted(len(now.latest), 'row')} to {out}." if pending else f"{out} was not written.")


def _wave(now: "CampaignState", fresh: bool, early: bool, store: Path, listed: bool) -> list[str]:
    ids, waves = now.latest, now.problem.waves or 0
    dates = {now.reply_by.get(element) for element in ids}
    due = f", to reply by {min(map(str, dates))}" if len(dates) == 1 and None not in dates else ""
    head = f"Wave {now.wave} of {waves}"
    lines = [
        f"{head}: send these {len(ids):,}{due}." if fresh else f"{head} is out: {len(ids):,} have yet to answer{due}."
    ]
    lines += cutoffs(now)
    if listed and ids:
        lines += _rows(now, ids[:_MOST_LISTED])
        lines += [f"  and {len(ids) - _MOST_LISTED:,} more; --out FILE.xlsx writes them all"] * (
            len(ids) > _MOST_LISTED
        )
    if earlier := len(now.pending) - len(ids):
        lines.append(f"From earlier waves, {earlier:,} more {'is' if earlier == 1 else 'are'} pending.")
    if fresh:
        return lines
    if now.wave >= waves:
        return [*lines, f"It is the last. For another: stochprobe campaign limit {store} waves {waves + 1}"]
    if early:
        return [*lines, "No new wave was sent: no other try is both safe and worthwhile until more answers come."]
    return [*lines, f"Wave {now.wave + 1} follows once all have answered or expired, or at once with --new-wave."]


def _rows(now: "CampaignState", ids: list[str]) -> list[str]:
    return now.listing(ids).lines()


@campaign.command()
@store_argument
@element_argument
@json_option
def why(store: Path, element: str, as_json: bool) -> None:
    """Say why an element is not next.

    Under an order, it gives their place, the cut-off and their chance of an offer later, and names nobody else.
    """
    with opening(store) as opened:
        reason = opened.why(element)
    say_json({"id": element, "reason": reason}) if as_json else say(f"{reason}.")


def _read(path: Path) -> "Problem":
    from stochprobe.files.documents import read_document
    from stochprobe.files.problems import problem_from
    from stochprobe.files.reading import source_name

    with place(source_name(path), file=True):
        document = read_document(path)
        if isinstance(document, dict) and "buyers" in document:
            from stochprobe.files.auctions import auction_from

            return auction_from(document, path.parent).problem
        return problem_from(document, path.parent)
