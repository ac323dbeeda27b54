"""Everyone in a campaign: a list to search and page through, and a page for each."""

import math
import re
from collections import Counter
from typing import Any
from urllib.parse import quote, unquote, urlencode

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import Response

from stochprobe.answers import bare
from stochprobe.campaign import Campaign, CampaignState
from stochprobe.table import Table
from stochprobe.web.campaigns import campaign_page, undone_by_button
from stochprobe.web.folder import ThisCampaign, address
from stochprobe.web.forecasts import forecasting
from stochprobe.web.form import Form
from stochprobe.web.pages import Notice, notices, redirect
from stochprobe.web.telling import told_entry

router = APIRouter(prefix="/campaigns/{name}")

PLACE = ("q", "state", "page")
"""The fields that say which part of the list is shown."""
_PAGE_ROWS = 50
_QUICK_SECONDS = 0.3
_MARKS = re.compile(r"[^\w\s](?!\d)|(?<!\d)[^\w\s]")
"""Punctuation, unless it is inside a number."""
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"})
"""Unicode does not split these into a plain letter and an accent."""
_STATES = ("pending", "overdue", "accepted", "declined", "expired", "backed out", "withdrawn", "not tried")


@router.get("/people")
def show_people(campaign: ThisCampaign, request: Request, told: str = "") -> Response:
    return people(campaign, Form(dict(request.query_params)), notice=notices.get(told))


@router.get("/person")
def show_person(campaign: ThisCampaign, id: str = "", position: str = "", told: str = "", wait: str = "") -> Response:
    return person(campaign, Form({"who": quote(id), "position": position, "wait": wait}), notice=notices.get(told))


@router.get("/people/{position}")
def show_row(campaign: ThisCampaign, position: int) -> Response:
    """A row's position may pass to someone else, so the page's own links go by the id."""
    if not 0 <= position < len(ids := campaign.problem().ids):
        raise HTTPException(404, "There is no such row in this campaign.")
    return redirect(f"{address(campaign.path)}/person", id=ids[position])


def people(campaign: Campaign, form: Form, **values: Any) -> Response:
    """It never waits for a plan, so it is quick however large the campaign. Under an order, it lists by that."""
    now = campaign.state()
    ids = now.register.ids
    states, found = [now.statuses[element] for element in ids], _matching(now.register.table, form.text("q"))
    if order := now.problem.office.order:
        queues = order.queue[now.problem.positions(ids)]
        found.sort(key=lambda row: (queues[row], now.places[str(ids[row])]))
    counts = Counter(states[row] for row in found)
    found = [row for row in found if form.text("state") in ("", states[row])]
    pages = max(1, math.ceil(len(found) / _PAGE_ROWS))
    number = min(pages, Form(form.fields).count("page", least=1) or 1)
    rows = found[(number - 1) * _PAGE_ROWS : number * _PAGE_ROWS]

    grid = now.listing(ids[rows].tolist(), by_person=True)
    names = [now.names[element] for element in ids[rows]]
    others = [n for n, cells in enumerate(zip(*grid.rows, strict=True)) if list(cells) != names]

    def link(**changed: object) -> str:
        query = {"q": form.text("q"), "state": form.text("state")} | changed
        return urlencode({name: value for name, value in query.items() if value})

    return campaign_page(
        "people.html",
        campaign,
        now,
        form=form,
        grid=grid,
        others=others[len(now.words.named_by) :] if now.words.named_by[1:] else others,
        rows=ids[rows].tolist(),
        counts={state: counts[state] for state in _STATES if counts[state] or state == form.text("state")},
        found=len(found),
        first=(number - 1) * _PAGE_ROWS + 1,
        number=number,
        pages=pages,
        link=link,
        **_chances(campaign, now, form),
        **values,
    )


def person(campaign: Campaign, form: Form, **values: Any) -> Response:
    now, element = campaign.state(), unquote(form.text("who"))
    if not element and (position := form.count("position")) is not None:
        element = "".join(now.problem.ids[position : position + 1])
    if element not in now.names and element not in now.register.keys:  # its arrival was undone, here or in another tab
        values["notice"] = values.get("notice") or Notice(f"{element} is not in this campaign.", (), len(now.log))
        return people(campaign, form, **values)
    element = now.person(element)
    levels, at = now.levels(element), (now.register.ids == element).nonzero()[0]
    row = now.register.table.take(at)
    entries = [entry for entry in now.standing if entry.id in (element, *levels, *now.register.keys[at])]
    undoable = (undone_by_button(campaign, element, event)[:1] for event in {entry.event for entry in entries})
    numbers = {entry.number for undone in undoable for entry in undone}
    return campaign_page(
        "person.html",
        campaign,
        now,
        form=form,
        element=element,
        levels=levels,
        **_chances(campaign, now, form),
        cells={header: row.texts(header)[0] for header in row.columns},
        entries=[(told_entry(now, entry), entry.event if entry.number in numbers else "") for entry in entries],
        **values,
    )


def _chances(campaign: Campaign, now: CampaignState, form: Form) -> dict[str, Any]:
    """The waiting list's chances of an offer. If they are slow, the page's script fetches them."""
    if not now.waiting:
        return {"chances": {}, "coming": False, "points": 0}
    job = forecasting(campaign, now)
    job.thread.join(None if form.text("wait") else _QUICK_SECONDS)
    if (ahead := job.result) is None:
        return {"chances": {}, "coming": not job.failed, "points": 0}
    return {"chances": ahead.offer_chances, "coming": False, "points": math.ceil(200 * ahead.offer_stderr)}


def _matching(table: Table, query: str) -> list[int]:
    """The rows that hold every word of the query, in any column."""
    if not (wanted := _as_typed(query).split() or query.split()):
        return list(range(len(table)))
    lines = map(" ".join, zip(*map(table.texts, table.columns), strict=True))
    both = (f"{_as_typed(line)} {line}" for line in lines)
    return [row for row, line in enumerate(both) if all(word in line for word in wanted)]


def _as_typed(text: str) -> str:
    """As it is typed in a hurry: José O'Brien is jose obrien."""
    return _MARKS.sub("", bare(text)).translate(_LETTERS)
