"""Replies and late arrivals in bulk. What was read of a sheet is shown, and can be put right, before it is recorded."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from stochprobe.campaign import Campaign, CampaignState, Entry, Receipt, totals
from stochprobe.chances import Chances
from stochprobe.errors import InputError, collected, shown
from stochprobe.table import Table
from stochprobe.web.campaigns import campaign_page
from stochprobe.web.draft import Drafts
from stochprobe.web.drafting import AllDrafts
from stochprobe.web.folder import ThisCampaign, address
from stochprobe.web.form import Form, field_for
from stochprobe.web.importing import Import, arrivals_of, replies_of
from stochprobe.web.meanings import explained
from stochprobe.web.pages import Notice, Posted, Sent, Shelf, redirect
from stochprobe.web.pasted import Headless
from stochprobe.web.posing import Setup
from stochprobe.web.telling import reworded, told_entry, values
from stochprobe.web.uploads import Upload, placed, preview

router = APIRouter(prefix="/campaigns/{name}")

_MOST_LISTED = 500
_MOST_KEPT = 8


@dataclass
class Incoming:
    """A sheet on its way into a campaign, with what the user has said about it."""

    campaign: Path
    kind: str
    file: Upload | None = None
    fields: dict[str, str] = field(default_factory=dict)
    chances: Chances | None = None
    """For newcomers, once they are learnt."""

    def update(self, sent: Sent) -> None:
        """A new file takes the place of pasted text, and pasted text that of a file."""
        self.fields = self.fields | sent.fields
        if "file" in sent.files:
            self.file, self.fields["text"], self.fields["sheet"] = sent.files["file"], "", ""
        elif self.fields.get("text", "").strip():
            self.file = None


_incoming = Shelf[Incoming](_MOST_KEPT)


@router.post("/replies")
def replies(campaign: ThisCampaign, drafts: AllDrafts, sent: Posted, check: str | None = None) -> Response:
    return _receive(campaign, drafts, sent, "replies", check is not None)


@router.post("/arrivals")
def arrivals(campaign: ThisCampaign, drafts: AllDrafts, sent: Posted, check: str | None = None) -> Response:
    return _receive(campaign, drafts, sent, "arrivals", check is not None)


@router.get("/incoming/{ticket}")
def show(campaign: ThisCampaign, drafts: AllDrafts, ticket: str) -> Response:
    return _review(campaign, drafts, ticket, record=False)


@router.post("/incoming/{ticket}")
def confirm(campaign: ThisCampaign, drafts: AllDrafts, sent: Posted, ticket: str, check: str | None = None) -> Response:
    shown_as = sent.fields.pop("shown", "")
    _kept(campaign, ticket).update(sent)
    if check is not None:
        return redirect(f"{address(campaign.path)}/incoming/{ticket}")
    return _review(campaign, drafts, ticket, record=True, shown_as=shown_as)


def _receive(campaign: Campaign, drafts: Drafts, sent: Sent, kind: str, check: bool) -> Response:
    """The page's own forms ask for a `check`. Without it, a sheet that can be read is recorded at once."""
    earlier = _incoming.get(sent.fields.get("ticket", ""))
    if "file" in sent.files and sent.fields.get("text", "").strip() and not earlier:
        raise InputError("there is both a file and pasted text; go back, and send one at a time")
    (sheet := Incoming(campaign.path, kind, earlier.file if earlier else None)).update(sent)
    ticket = _incoming.put(sheet)
    if check:
        return redirect(f"{address(campaign.path)}/incoming/{ticket}")
    return _review(campaign, drafts, ticket, record=True)


def _kept(campaign: Campaign, ticket: str) -> Incoming:
    if (sheet := _incoming.get(ticket)) is None or sheet.campaign != campaign.path:
        raise HTTPException(404, "That sheet is no longer kept. Send it again: what is known already is skipped.")
    return sheet


def _review(campaign: Campaign, drafts: Drafts, ticket: str, record: bool, shown_as: str | None = None) -> Response:
    """Show what would be recorded; or `record` it, if that is still what the user was shown."""
    sheet, now = _kept(campaign, ticket), campaign.state()
    form, table, receipt = Form(sheet.fields, finished=record), None, None
    with collected() as doubts:
        try:
            table = _table(sheet, now, form)
            if sheet.kind == "replies":
                step = replies_of(campaign, form, table)
            else:
                step = arrivals_of(campaign, now, form, table, lambda: _learnt(sheet, drafts))
            receipt = step(True) if step and form.valid else None
            listed = explained(form, receipt.words) if receipt and receipt.words else None
            if step and receipt and form.valid and record and shown_as in (None, _digest(receipt)):
                return _record(campaign, step, table, form)
        except InputError as error:
            form.errors[_field_of(error)], listed = error, None
    sheet.fields = form.fields
    notes = [reworded(now, placed(doubt)) for doubt in (receipt.warnings if receipt else doubts)]
    if record and receipt and form.valid:
        notes.insert(0, "This is not what the page showed before, so nothing is recorded yet. Check it again")
    rows = None if table is None else preview(table, form.errors.values())
    if "file" in form.errors:
        form.errors["file"] = InputError(reworded(now, str(form.errors["file"])))
    return campaign_page(
        "sheet.html",
        campaign,
        now,
        422 if record else 200,
        form=form,
        kind=sheet.kind,
        file=sheet.file,
        ticket=ticket,
        table=table,
        preview=rows,
        receipt=receipt,
        explained=listed,
        notes=notes,
        new=_new(now, receipt) if receipt else [],
        totals=totals(receipt.counts) if receipt else "",
        shown_as=_digest(receipt) if receipt else "",
    )


def _field_of(error: InputError) -> str:
    """One that asks for a column stands beside the field that chooses it."""
    role = re.search(r"--column (id|answer|p)=", str(error)) if error.option == "columns" else None
    return role[1] if role else "file"


def _table(sheet: Incoming, now: CampaignState, form: Form) -> Table:
    text, header = form.fields.get("text", ""), {"yes": True, "no": False}.get(form.text("header"))
    headless = Headless(now, sheet.kind == "replies")
    # The page's lists hold the headers that we gave, but a form that is sent ready names the sheet's own.
    named = [] if "header" in form.fields else [form.text(role) for role in ("id", "answer", "p")]
    if sheet.file:
        return headless.from_table(sheet.file.table(form, "file"), header, named)
    if not text.strip():
        raise InputError("choose a file, or paste the rows")
    table = headless.from_text(text, header, named, one_answer=bool(form.text("all")))
    return Upload("the pasted text", text.encode()).table(form, "file") if table is None else table


def _learnt(sheet: Incoming, drafts: Drafts) -> Chances | None:
    """For a campaign that was started before its file held the history: the draft that it came from still does."""
    if sheet.chances is None and (draft := drafts.behind(sheet.campaign.name)) and draft.is_table:
        setup = Setup(draft.uploads, Form(draft.campaigns[sheet.campaign.name]))
        with collected():
            sheet.chances = setup.lesson and setup.lesson.learn(setup.table)
    return sheet.chances


def _record(campaign: Campaign, step: Import, table: Table, form: Form) -> Response:
    receipt, now = step(False), campaign.state()
    notes = [f"Read from the sheet {shown(table.sheet)}"] * bool(table.sheet) + form.notes["file"]
    notes += [reworded(now, placed(doubt)) for doubt in receipt.warnings]
    counts = receipt.counts
    done = (
        " ".join([f"Recorded: {totals(counts)}.", *receipt.notes])
        if counts
        else "Nothing new: all of that was known already, or left blank."
    )
    return redirect(address(campaign.path), Notice(done, notes, len(now.log)))


def _new(now: CampaignState, receipt: Receipt) -> list[str]:
    """A line for each of the first entries."""
    entries = [entry for entry in receipt.entries if entry.id is not None][:_MOST_LISTED]
    return [told_entry(now, entry) + _given(entry) for entry in entries]


def _given(entry: Entry) -> str:
    if others := entry.detail.get("levels"):
        return f", at {len(others) + 1} levels"
    return f", with {values(entry.detail['element'])}" if entry.event == "added" else ""


def _digest(receipt: Receipt) -> str:
    return field_for("entries", *(ascii((entry.event, entry.id, entry.detail)) for entry in receipt.entries))
