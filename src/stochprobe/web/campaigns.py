"""The pages of a campaign as a whole, and the files that it gives."""

import math
from contextlib import suppress
from datetime import datetime
from itertools import groupby
from typing import Any

from fastapi import APIRouter
from fastapi.responses import Response

from stochprobe.campaign import Campaign, steps
from stochprobe.campaign.export import log_table, undone_by
from stochprobe.campaign.history import History
from stochprobe.campaign.status import season
from stochprobe.errors import InputError
from stochprobe.presentation import render_report
from stochprobe.presentation.columns import listing
from stochprobe.web import chart
from stochprobe.web.folder import ThisCampaign, address, in_words, title
from stochprobe.web.forecasts import forecasting
from stochprobe.web.form import Form
from stochprobe.web.pages import download, download_table, notices, page

router = APIRouter(prefix="/campaigns/{name}")

MOST_AT_ONCE = 200
_MOST_CARDS = 10
"""Pending answers that get buttons on the first page. More are easier to answer from the list of people."""
_MOST_CHOICES = 5000
_MOST_STEPS = 100
_QUICK_SECONDS = 0.7


@router.get("")
def show(campaign: ThisCampaign, count: str = "", told: str = "", wait: bool = False) -> Response:
    return overview(campaign, Form({"count": count}), wait, notice=notices.get(told))


@router.get("/changes")
def show_changes(campaign: ThisCampaign, told: str = "") -> Response:
    return changes(campaign, Form({}), notice=notices.get(told))


@router.get("/history")
def show_history(campaign: ThisCampaign) -> Response:
    now = campaign._history()
    batches, undone = [list(step) for _, step in groupby(now.log, lambda entry: entry.batch)], undone_by(now.log)
    rows = [
        (
            in_words(step, now.log),
            datetime.fromisoformat(step[0].time).astimezone(),
            all(entry.number in undone for entry in step),
        )
        for step in batches[: -_MOST_STEPS - 1 : -1]
    ]
    return campaign_page("history.html", campaign, now, steps=rows, total=len(batches))


@router.get("/log")
def export(campaign: ThisCampaign) -> Response:
    return download_table(log_table(campaign.log()), f"{title(campaign.path)} log", "csv")


@router.get("/wave")
def wave(campaign: ThisCampaign, ending: str = "") -> Response:
    now = campaign._history()
    stem = f"wave {now.wave}" if in_waves(now) else "pending"
    return download_table(campaign.pending_sheet(), f"{title(campaign.path)} {stem}", ending)


@router.get("/sheet")
def sheet(campaign: ThisCampaign, ending: str = "") -> Response:
    return download_table(campaign.sheet(), f"{title(campaign.path)} status", ending)


@router.get("/report")
def report(campaign: ThisCampaign) -> Response:
    return download(render_report(campaign.plan()), f"{title(campaign.path)} report.html", "text/html")


def in_waves(now: History) -> bool:
    return now.original.waves is not None


def campaign_page(template: str, campaign: Campaign, now: History, /, **values: Any) -> Response:
    """Each has the campaign's name, its words, and the step that Undo would take back."""
    last = ""
    with suppress(InputError):
        entries = [now.log[number - 1] for number in steps.undoing(now, None).detail["entries"]]
        last = in_words([entry for entry in entries if entry.batch == entries[0].batch], now.log)
    if (notice := values.get("notice")) and notice.seen != len(now.log):
        values["notice"] = None
    shared = {"name": title(campaign.path), "address": address(campaign.path), "seen": len(now.log), "last": last}
    return page(template, words=now.words, in_waves=in_waves(now), **shared, **values)


def overview(campaign: Campaign, form: Form, wait: bool = False, **values: Any) -> Response:
    """A slow forecast is left out, for the page's script to fetch. Without waves, the advice has planned already."""
    now = campaign._history()
    job, waves = forecasting(campaign, now), now.problem.waves
    job.thread.join(_QUICK_SECONDS if waves and not wait and (now.pending or now.waves_used < waves) else None)
    status, forecast = job.result or (None, None)
    finished = bool(status and status.finished)
    positions = now.problem.positions(now.pending if len(now.pending) <= _MOST_CARDS else [])
    form.fields = {**form.fields, "count": form.text("count") or str(min(MOST_AT_ONCE, max(1, len(now.pending))))}
    return campaign_page(
        "campaign.html",
        campaign,
        now,
        form=form,
        now=now,
        job=job,
        status=status,
        finished=finished,
        season=season(now),
        weight=math.fsum(now.problem.weight[now.problem.positions(now.chosen)]),
        latest=[element for element in now.pending if now.wave_of[element] == now.wave],
        fresh=not any(now.wave_of[element] == now.wave for element in now.answers),
        due=max(map(datetime.fromisoformat, filter(None, map(now.reply_by.get, now.pending))), default=None),
        pending=listing(now.problem, positions, now.words),
        positions=positions.tolist(),
        forecast=forecast,
        course=forecast and chart.course(forecast, finished),
        gauges=forecast and chart.gauges(forecast),
        **values,
    )


def changes(campaign: Campaign, form: Form, **values: Any) -> Response:
    now = campaign._history()
    limits: dict[str, float] = {"waves": now.problem.waves} if now.problem.waves else {}
    limits |= dict(zip(now.labels()[:_MOST_CHOICES], (usage.limit for usage in now.usage()), strict=False))
    choices = {name: f"{name} (now {limit:,.12g})" for name, limit in limits.items()}
    return campaign_page("changes.html", campaign, now, form=form, limits=choices, waiting=len(now.pending), **values)
