"""The commands of `campaign` that show where it stands."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from stochprobe.cli.commands.campaign.shared import (
    campaign,
    cutoffs,
    free_places,
    opening,
    out_option,
    store_argument,
)
from stochprobe.cli.options import json_option
from stochprobe.cli.terminal import aligned, say, say_json
from stochprobe.wording import chance, counted, number

if TYPE_CHECKING:
    from stochprobe.campaign import CampaignState, Forecast, Load

_MOST_LISTED = 8
_MOST_LIMITS = 12


@campaign.command()
@store_argument
@out_option("Write your own sheet, with each one's status, wave, rank and chance of an offer (.xlsx or .csv).")
@json_option
def status(store: Path, out: Path | None, as_json: bool) -> None:
    """Show the answers so far, how the season is running, and what to expect in the end."""
    from stochprobe.files.tables import write_table

    with opening(store, out) as opened:
        known = opened.state()
        sheet = known.sheet() if out else None
        now, forecast = known.status, None if as_json else known.forecast
    if out and sheet is not None:
        write_table(out, sheet)
    if forecast is None:
        say_json(now.to_dict())
        return
    waves = f", {now.wave} of {counted(now.waves, 'wave')} sent" if now.waves else ""
    state = "out of waves" if now.out_of_waves else "finished" if now.finished else "under way"
    say(f"{store}: {state}{waves}", *_standing(known), *cutoffs(known))
    say(*["", now.season] * bool(now.season), "", *_loads(known, forecast))
    if lines := free_places(known, store):
        say("", *lines)
    if now.overdue:
        say("", f"To count the overdue as no: stochprobe campaign expire {store}")
    if out:
        points = counted(math.ceil(200 * known.offer_stderr), "point")
        say(
            "",
            f"Wrote {out}."
            + f" Its chances of an offer are simulated, to within {points}."
            * bool(known.offer_stderr and not now.finished),
        )


def _standing(known: "CampaignState") -> list[str]:
    from stochprobe.wording import some

    now, words, melts = known.status, known.words, known.problem.melts
    settled = now.finished and not melts
    gone = [element for element in now.probed if known.statuses[element] == "backed out"]
    groups = {
        "Pending": now.pending,
        "  of whom overdue": now.overdue,
        "Yes": now.chosen,
        "Backed out": gone,
        "No": [element for element in now.declined if known.statuses[element] == "declined"],
        "Expired": now.expired,
        "Withdrawn": now.withdrawn,
    }
    rows = [(label, f"{len(ids):,}: {some(ids, _MOST_LISTED)}") for label, ids in groups.items() if ids]
    rows.append(
        (
            f"Final {words.worth}" if settled else f"{words.worth[0].upper()}{words.worth[1:]} so far",
            f"{now.weight:,.12g}",
        )
    )
    if not settled:
        error = f"± {number(now.stderr, now.stderr)}" if now.stderr else "(exact)"
        whose = ", of those who stay" * melts + ", less the costs of missing limits" * bool(known.problem.penalties)
        rows.append(("Expected in the end", f"{number(now.expected_final, now.stderr)} {error}{whose}"))
    elif abs(now.expected_final - now.weight) > 1e-9 * now.weight:
        rows.append(("After costs", f"{now.expected_final:,.6g}"))
    return aligned(rows)


def _loads(known: "CampaignState", forecast: "Forecast") -> list[str]:
    """The limits that are most at risk, and then the fullest, in the problem's own order."""
    limits, melts, spending = forecast.limits, known.problem.melts, known.status.spending
    finished = known.status.finished and not melts
    urgency = [(-load.chance, load.kind == "hard", -load.expected / (load.limit or 1)) for load in limits]
    shown = sorted(sorted(range(len(limits)), key=urgency.__getitem__)[:_MOST_LIMITS])
    rows = [("", "limit", "so far", "pending", "expected", "9 times in 10", "")]
    loads = [limits[row] for row in shown]
    loads += [spending] if spending and spending not in loads else []
    repeats = any(load[3:5] == forecast.total[3:5] and load[6:8] == forecast.total[6:8] for load in loads)
    for load in [forecast.total] * (not repeats) + loads:
        used, reserved, low, high = (f"{value:,.10g}" for value in (load.used, load.reserved, load.low, load.high))
        limit = "" if load.limit is None else f"{'at least ' * (load.kind == 'minimum')}{load.limit:,.10g}"
        expected = (
            number(load.expected, (load.high - load.low) / 30 or 3) if low != high or load.expected != load.low else low
        )
        rows.append(
            (
                load.name,
                limit,
                used,
                reserved,
                expected,
                low if low == high else f"{low} to {high}",
                _risk(load, finished, melts),
            )
        )
    lines = aligned([(*row[:3], row[-1]) for row in rows] if finished else rows, right=range(1, 3 if finished else 7))
    lines += [f"  and {len(limits) - len(shown):,} more, which `campaign limit` lists"] * (len(limits) > len(shown))
    hard = ", but against a hard limit every yes" * any(load.kind == "hard" for load in loads)
    return lines + [f"The forecast counts those who stay{hard}."] * melts


def _risk(load: "Load", finished: bool, melts: bool) -> str:
    """Simulated runs cannot show that anything is certain."""
    if load.limit is None or load.kind == "hard":
        return ""
    missed = "over" if load.kind == "soft" else "short"
    if finished or (not melts and (load.used > load.limit if load.kind == "soft" else load.used >= load.limit)):
        return missed if load.chance else "met" * (load.kind == "minimum")
    return f"{chance(min(max(load.chance, 0.001), 0.999))} {missed}"


@campaign.command()
@store_argument
@out_option("Write it as a table (.xlsx or .csv).")
@json_option
def export(store: Path, out: Path | None, as_json: bool) -> None:
    """Print the whole log, with what was undone."""
    from stochprobe.campaign import log_table, undone_by
    from stochprobe.files.tables import write_table

    with opening(store, out) as opened:
        log = opened.log()
    if out:
        write_table(out, log_table(log))
    undone = undone_by(log)
    if as_json:
        say_json([asdict(entry) | {"undone_by": undone.get(entry.number)} for entry in log])
    elif not out:
        rows = [(entry.number, entry.time, f"{entry}{' (undone)' * (entry.number in undone)}") for entry in log]
        say(*aligned(rows, right=[0]) or ["Nothing has been recorded yet."])
