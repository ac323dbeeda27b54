"""Replies and late arrivals in bulk. A sheet that is refused is kept, while the user says how to read it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from fastapi import APIRouter
from fastapi.responses import Response

from stochprobe.applications.matching import ENDS
from stochprobe.campaign import Campaign
from stochprobe.campaign.export import totals
from stochprobe.campaign.history import History
from stochprobe.campaign.lookup import id_header, known_ids
from stochprobe.campaign.replies import meaning_of
from stochprobe.errors import InputError, collected, shown
from stochprobe.table import Table
from stochprobe.web.actions import top_up
from stochprobe.web.campaigns import MOST_AT_ONCE, campaign_page
from stochprobe.web.columns import mend_chances, with_column, with_pair_names
from stochprobe.web.draft import Draft
from stochprobe.web.drafting import AllDrafts
from stochprobe.web.folder import ThisCampaign, address
from stochprobe.web.form import Choice, Form, field_for
from stochprobe.web.learning import percentages
from stochprobe.web.pages import Notice, Posted, Sent, Shelf, redirect
from stochprobe.web.pasted import headless
from stochprobe.web.posing import Setup
from stochprobe.web.uploads import Upload, placed, preview

router = APIRouter(prefix="/campaigns/{name}")

_MOST_WORDS = 12
_refused = Shelf[Upload](4)

Step = Callable[[History, Form, Table], dict[str, int]]


@router.post("/replies")
def replies(campaign: ThisCampaign, sent: Posted) -> Response:
    return _take(campaign, sent, "replies", partial(_record, campaign))


@router.post("/arrivals")
def arrivals(campaign: ThisCampaign, drafts: AllDrafts, sent: Posted) -> Response:
    return _take(campaign, sent, "arrivals", partial(_add, campaign, drafts.behind(campaign.path.name)))


def _take(campaign: Campaign, sent: Sent, kind: str, step: Step) -> Response:
    form, now, table = Form(sent.fields), campaign._history(), None
    kept, text = _refused.get(form.text("ticket")), form.fields.get("text", "")
    file = sent.files.get("file") or (None if text.strip() else kept)
    with form.field("file"), collected() as doubts:
        if "file" in sent.files and text.strip() and "ticket" not in form.fields:
            raise InputError("there is both a file and pasted text; send one at a time")
        if file is None and not text.strip():
            raise InputError("choose a file, or paste the rows")
        table = headless(text, now) if file is None and kind == "replies" else None
        table = (file or Upload("the pasted text", text.encode())).table(form, "file") if table is None else table
        counts = step(now, form, table) if form.valid else {}
    if not form.valid or table is None:
        form.fields = {**form.fields, "text": "" if "file" in sent.files and table is not None else text}
        ticket = _refused.put(file) if file and table is not None else ""
        shown_rows = None if table is None else preview(table, form.errors.values())
        return campaign_page(
            "sheet.html", campaign, now, form=form, kind=kind, file=file, ticket=ticket, table=table, preview=shown_rows
        )
    top_up(campaign, min(MOST_AT_ONCE, max(1, len(now.pending))))
    notes = [f"Read from the sheet {shown(table.sheet)}"] * bool(table.sheet) + form.notes["file"]
    for doubt in doubts:
        notes.append(f"Read from the column {shown(doubt.column)}" if doubt.option == "columns" else placed(doubt))
    done = f"Recorded: {totals(counts)}." if counts else "Nothing new: all of that was known already, or left blank."
    return redirect(address(campaign.path), Notice(done, notes, len(campaign.log())))


def _record(campaign: Campaign, now: History, form: Form, table: Table) -> dict[str, int]:
    columns = {"id": _ids(now, form, table), "answer": form.column("answer", table)}
    if form.text("all") in ("yes", "no"):
        table, columns["answer"] = with_column(table, "answer", np.full(len(table), form.text("all"), object))
    said = {text: form.text(field_for("means", text)) for header in table.columns for text in _few(table, header)}
    answers = {text: meaning for text, meaning in said.items() if meaning}
    if not form.valid:
        return {}
    try:
        return campaign.record_table(table, {role: header for role, header in columns.items() if header}, answers)
    except InputError as error:
        if error.option == "columns":
            form.lacks("answer", "choose the column of answers, or one answer for all")
        elif error.option == "answers" and error.column:
            strange = [text for text in _few(table, error.column) if not meaning_of(text)]
            form.choices["answer"] = [Choice(field_for("means", text), text) for text in strange]
            unsaid = [field_for("means", text) for text in strange if text not in answers]
            cause = "say what this means" if unsaid else "this does not look like an answer"
            form.errors[unsaid[0] if unsaid else "answer"] = table.error_at(error.row, error.column, cause)
        else:
            form.choices["answer"] = [Choice(field_for("means", text), text) for text in answers]
            raise
        return {}


def _add(campaign: Campaign, draft: Draft | None, now: History, form: Form, table: Table) -> dict[str, int]:
    own: dict[str, Any] = dict(now.words.headers)
    if table.find(now.roster.wording.headers["id"]) is None and all(table.find(own.get(end, "")) for end in ENDS):
        table, name = with_pair_names(table, own)
        form.fields = {**form.fields, "id": form.text("id") or name or ""}
    columns = {"id": _ids(now, form, table), "weight": form.column("weight", table)}
    columns["p"], chances = form.column("p", table) or table.find(own["p"]) or table.find("p"), None
    if columns["p"] is None and columns["id"] and draft:
        table, columns["p"] = _learnt(draft, draft.campaigns[campaign.path.name], now, table, columns["id"])
    if columns["p"]:
        with form.field("p"):
            table, chances = mend_chances(form, table, columns["p"], now.roster.chances)
    elif columns["id"] and not set(known_ids(now, table, columns["id"])) <= set(now.original.ids):
        form.lacks("p", "choose the column of chances: each newcomer needs one")
    elif not (columns["weight"] or table.find(own.get("weight", "weight"))):
        form.lacks("p", "choose a column of chances or of scores")
    named = {role: header for role, header in columns.items() if header}
    return campaign.add(table, named, chances) if form.valid else {}


def _learnt(draft: Draft, fields: dict[str, str], now: History, table: Table, ids: str) -> tuple[Table, str | None]:
    """Newcomers get their chances as the others did, if those were learnt. It takes a fit, as no model is stored."""
    new = np.flatnonzero(~np.isin(np.array(known_ids(now, table, ids), object), now.original.ids))
    setup = Setup(draft.uploads, Form(fields)) if draft.is_table and len(new) else None
    if setup is None or setup.lesson is None:
        return table, None
    with collected():
        chances = setup.lesson.learn(setup.table)
    cells = np.full(len(table), "", object)
    cells[new] = percentages(chances, table.take(new))
    return with_column(replace(table), now.words.headers["p"], cells)


def _ids(now: History, form: Form, table: Table) -> str | None:
    try:
        return form.column("id", table) or id_header(now, table)
    except InputError:
        form.lacks("id", f"choose the column that has each one's {shown(now.roster.wording.headers['id'])}")
        return None


def _few(table: Table, header: str) -> list[str]:
    """A column's different texts, unless they are too many to be answers."""
    texts = list(dict.fromkeys(table.texts(header)))
    return texts if len(texts) <= _MOST_WORDS else []
