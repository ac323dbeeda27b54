"""Everyone in a campaign: a list to search and page through, and a page for each."""

import math
import re
from collections import Counter
from typing import Any
from urllib.parse import urlencode

import numpy as np
from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import Response

from stochprobe.answers import bare
from stochprobe.campaign import Campaign
from stochprobe.presentation.columns import listing
from stochprobe.table import Table
from stochprobe.web.campaigns import campaign_page
from stochprobe.web.folder import ThisCampaign
from stochprobe.web.form import Form
from stochprobe.web.pages import notices

router = APIRouter(prefix="/campaigns/{name}/people")

PLACE = ("q", "state", "page")
"""The fields that say which part of the list is shown."""
_PAGE_ROWS = 50
_MARKS = re.compile(r"[^\w\s](?!\d)|(?<!\d)[^\w\s]")
"""Punctuation, unless it is inside a number."""
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"})
"""Unicode does not split these into a plain letter and an accent."""
_STATES = ("pending", "overdue", "accepted", "declined", "expired", "backed out", "withdrawn", "not tried")


@router.get("")
def show_people(campaign: ThisCampaign, request: Request, told: str = "") -> Response:
    return people(campaign, Form(dict(request.query_params)), notice=notices.get(told))


@router.get("/{position}")
def show_person(campaign: ThisCampaign, position: int, told: str = "") -> Response:
    return person(campaign, Form({"position": str(position)}), notice=notices.get(told))


def people(campaign: Campaign, form: Form, **values: Any) -> Response:
    """It never plans, so it is quick however large the campaign."""
    now = campaign._history()
    assert now.words.table is not None
    states, ids = now.states(), now.original.ids
    found = _matching(now.words.table, form.text("q"))
    counts = Counter(states[row] for row in found)
    found = [row for row in found if form.text("state") in ("", states[row])]
    pages = max(1, math.ceil(len(found) / _PAGE_ROWS))
    number = min(pages, Form(form.fields).count("page", least=1) or 1)
    rows = found[(number - 1) * _PAGE_ROWS : number * _PAGE_ROWS]

    def link(**changed: object) -> str:
        query = {"q": form.text("q"), "state": form.text("state")} | changed
        return urlencode({name: value for name, value in query.items() if value})

    return campaign_page(
        "people.html",
        campaign,
        now,
        form=form,
        grid=listing(now.problem, np.array(rows, np.int64), now.words),
        rows=[
            (row, ids[row], states[row], now.wave_of.get(ids[row]) if ids[row] in now.probes else None) for row in rows
        ],
        counts={state: counts[state] for state in _STATES if counts[state] or state == form.text("state")},
        found=len(found),
        first=(number - 1) * _PAGE_ROWS + 1,
        number=number,
        pages=pages,
        link=link,
        **values,
    )


def person(campaign: Campaign, form: Form, **values: Any) -> Response:
    now = campaign._history()
    if (position := form.count("position")) is None or position >= len(now.original):
        raise HTTPException(404, "There is no such row in this campaign.")
    assert now.words.table is not None
    element, row = now.original.ids[position], now.words.table.take(np.array([position]))
    return campaign_page(
        "person.html",
        campaign,
        now,
        form=form,
        position=position,
        element=element,
        state=now.states()[position],
        cells={header: row.texts(header)[0] for header in row.columns},
        entries=[entry for entry in now.standing if entry.id == element],
        **values,
    )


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
