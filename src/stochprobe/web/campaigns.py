"""The pages of a campaign as a whole, and the files that it gives."""

from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter
from fastapi.responses import Response

from stochprobe.campaign import Campaign, CampaignState, Entry, log_table, undone_by
from stochprobe.errors import InputError, collected
from stochprobe.presentation.report import templates
from stochprobe.web import chart
from stochprobe.web.folder import ThisCampaign, address, title
from stochprobe.web.forecasts import forecasting
from stochprobe.web.form import Form
from stochprobe.web.pages import download, download_table, notices, page
from stochprobe.web.telling import steps_of, told
from stochprobe.web.today import passed, spending_label, today

router = APIRouter(prefix="/campaigns/{name}")

_MOST_AT_ONCE = 200
_MOST_CARDS = 10
"""Those who get buttons on the first page. More are easier to answer from the list of people."""
_MOST_CHOICES = 5000
_MOST_STEPS = 100
_QUICK_SECONDS = 0.7

_at_once: dict[Path, int] = {}
"""For a campaign without waves, how many tries the user last wanted out at once. All of its pages go by this."""


@router.get("")
def show(campaign: ThisCampaign, count: str = "", told: str = "", wait: bool = False) -> Response:
    read_count(campaign, form := Form({"count": count}))
    return overview(campaign, form, wait, notice=notices.get(told))


@router.get("/changes")
def show_changes(campaign: ThisCampaign, told: str = "") -> Response:
    return changes(campaign, Form({}), notice=notices.get(told))


@router.get("/history")
def show_history(campaign: ThisCampaign) -> Response:
    now = campaign.state()
    steps, undone = steps_of(now.log), undone_by(now.log)
    rows = [
        (told(now, step), datetime.fromisoformat(step[0].time).astimezone(), all(e.number in undone for e in step))
        for step in steps[: -_MOST_STEPS - 1 : -1]
    ]
    return campaign_page("history.html", campaign, now, steps=rows, total=len(steps))


@router.get("/log")
def export(campaign: ThisCampaign) -> Response:
    return download_table(log_table(campaign.log()), f"{title(campaign.path)} log", "csv")


@router.get("/wave")
def wave(campaign: ThisCampaign, ending: str = "", number: int | None = None) -> Response:
    """`number` is the wave that the link's page showed."""
    now = campaign.state()
    if number not in (None, now.wave):
        raise InputError(f"that page is out of date: the latest wave is no longer wave {number}. Reload it")
    stem = f"wave {now.wave}" if now.problem.waves else "pending"
    return download_table(campaign.pending_sheet(), f"{title(campaign.path)} {stem}", ending)


@router.get("/sheet")
def sheet(campaign: ThisCampaign, ending: str = "") -> Response:
    return download_table(campaign.sheet(), f"{title(campaign.path)} status", ending)


@router.get("/report")
def report(campaign: ThisCampaign) -> Response:
    now = campaign.state()
    with collected():
        summary = today(title(campaign.path), now, advice(campaign, now))
    text = templates().get_template("report.html").render(summary=summary)
    return download(text, f"{title(campaign.path)} report.html", "text/html")


def read_count(campaign: Campaign, form: Form) -> None:
    if (count := form.count("count", least=1)) and count > _MOST_AT_ONCE:
        form.errors["count"] = InputError(f"this can be at most {_MOST_AT_ONCE}")
    elif count:
        _at_once[campaign.path] = count


def at_once(campaign: Campaign, now: CampaignState) -> int:
    return _at_once.setdefault(campaign.path, min(_MOST_AT_ONCE, max(1, len(now.pending))))


def advice(campaign: Campaign, now: CampaignState) -> list[str]:
    """Whom to try now. Showing them marks nobody as asked. A wave is only worked out when the user asks for it."""
    with collected():
        return [] if now.problem.waves else campaign.advice(at_once(campaign, now))


def undone_by_button(campaign: Campaign, element: str | None = None, event: str | None = None) -> list[Entry]:
    """What an undo would take back; nothing if it would be refused."""
    try:
        return campaign.undo(element, event=event, dry_run=True)
    except InputError:
        return []


def campaign_page(
    template: str, campaign: Campaign, now: CampaignState, code: int | None = None, /, **values: Any
) -> Response:
    """Each has the campaign's name and words, any limit that is passed, and what Undo would take back."""
    if (notice := values.get("notice")) and notice.seen != len(now.log):
        values["notice"] = None
    last = [entry for entry in undone_by_button(campaign) if entry.number <= len(now.log)]
    shared = {"name": title(campaign.path), "address": address(campaign.path), "seen": len(now.log), "now": now}
    shared |= {"words": now.words, "in_waves": bool(now.problem.waves), "last": told(now, last), "passed": passed(now)}
    return page(template, code, who=_who, **shared, **values)


def overview(campaign: Campaign, form: Form, wait: bool = False, **values: Any) -> Response:
    """A slow forecast is left out, for the page's script to fetch. Without waves, the advice has planned already."""
    now = campaign.state()
    advised, waves = advice(campaign, now), now.problem.waves
    job = forecasting(campaign, now)
    job.thread.join(_QUICK_SECONDS if waves and not wait and (now.pending or now.waves_used < waves) else None)
    status, forecast = (job.result.status, job.result.forecast) if job.result else (None, None)
    finished = bool(status and status.finished)
    settled = finished and not now.problem.melts
    carded = advised + (now.pending if len(now.pending) <= _MOST_CARDS else [])
    form.fields["count"] = form.text("count") or str(at_once(campaign, now))
    return campaign_page(
        "campaign.html",
        campaign,
        now,
        form=form,
        job=job,
        status=status,
        finished=finished,
        settled=settled,
        spending_label=spending_label,
        advised=advised,
        at_once=at_once(campaign, now),
        latest=[element for element in now.pending if now.wave_of[element] == now.wave],
        fresh=not any(now.wave_of[element] == now.wave for element in now.answered),
        due=min(map(datetime.fromisoformat, now.reply_by.values()), default=None),
        carded=carded,
        cards=now.listing(carded),
        forecast=forecast,
        course=forecast and chart.course(forecast, settled),
        gauges=forecast and chart.gauges(forecast),
        **values,
    )


def changes(campaign: Campaign, form: Form, **values: Any) -> Response:
    now = campaign.state()
    limits: dict[str, float] = {"waves": now.problem.waves} if now.problem.waves else {}
    limits |= {name: usage.limit for name, usage in list(now.limits.items())[:_MOST_CHOICES]}
    choices = {name: f"{name} (now {limit:,.12g})" for name, limit in limits.items()}
    dates: dict[int, set[str]] = {}
    for element in reversed(now.pending) if now.problem.waves else ():
        dates.setdefault(now.wave_of[element], set()).add(now.reply_by.get(element, "no date"))
    waves = {str(wave): f"Wave {wave} (now {' and '.join(sorted(days))})" for wave, days in dates.items()}
    return campaign_page("changes.html", campaign, now, form=form, limits=choices, waves=waves, **values)


def _who(element: str) -> str:
    """An id as buttons and links hold it: escaped, since a browser would rewrite its line ends."""
    return quote(element, safe="")
