"""From a sheet and its form to the arguments with which a campaign imports it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stochprobe.answers import BLANK, meaning_of
from stochprobe.campaign import Campaign, CampaignState, Receipt
from stochprobe.chances import Chances
from stochprobe.errors import InputError, collected
from stochprobe.table import Table
from stochprobe.web.columns import mend_chances, with_column
from stochprobe.web.form import Form
from stochprobe.web.learning import percentages
from stochprobe.web.meanings import explain_the_rest, said

NO_COLUMN = "(none)"
"""In place of a column of answers: whatever the sheet holds, all of its rows gave one answer."""

Import = Callable[[bool], Receipt]
"""It is told whether this is a dry run."""


def replies_of(campaign: Campaign, form: Form, table: Table) -> Import | None:
    """One answer for all is that of each row which has none of its own."""
    for_all = form.text("all") if form.text("all") in ("yes", "no") else ""
    unanswered = form.text("answer") == NO_COLUMN
    roles = [role for role in ("id", "answer", "time") if not (role == "answer" and unanswered)]
    columns = {role: header for role in roles if (header := form.column(role, table))}
    answers = said(form, (text for header in table.columns for text in table.texts(header)))
    skip = bool(form.text("skip"))

    def step(dry_run: bool) -> Receipt:
        given = ({BLANK: for_all} if for_all else {}) | answers
        return campaign.import_replies(table, columns, given, skip_unknown=skip, dry_run=dry_run)

    if unanswered and not for_all:
        form.errors["all"] = InputError("say which answer they all gave")
    if not form.valid:
        return None
    try:
        read = None if unanswered else _quietly(step)
    except InputError as error:
        if error.option != "columns" or "answer" in columns or not for_all or _disagrees(table, for_all):
            raise
        read = None
    if read is None:
        table, columns["answer"] = with_column(table, "answer", np.full(len(table), "", object))
        read = _quietly(step)
    explain_the_rest(form, read.words)
    answers = said(form, (word.text for word in read.words))
    return step


def arrivals_of(
    campaign: Campaign, now: CampaignState, form: Form, table: Table, learnt: Callable[[], Chances | None]
) -> Import | None:
    columns = {role: header for role in ("id", "p", "weight") if (header := form.column(role, table))}
    own, chances = now.words.headers["p"], None

    def step(dry_run: bool) -> Receipt:
        return campaign.import_arrivals(table, columns, chances, dry_run=dry_run)

    if header := columns.get("p") or table.find(own) or table.find("p"):
        with form.field("p"):
            table, chances = mend_chances(form, table, header, now.chances)
    elif form.valid and not now.scores and not now.problem.one_of:
        # Any chance will do to find out who is new.
        given, (table, columns["p"]) = table, with_column(table, own, np.full(len(table), "50%", object))
        new = np.flatnonzero([element not in now.names for element in _quietly(step).ids])
        table = given
        del columns["p"]
        if len(new) and (model := learnt()):
            cells = np.full(len(table), "", object)
            cells[new] = percentages(model, table.take(new))
            table, columns["p"] = with_column(replace(table), own, cells)
        elif len(new):
            form.errors["p"] = InputError("choose the column of chances: each newcomer needs one")
    return step


def _quietly(step: Import) -> Receipt:
    with collected():
        return step(True)


def _disagrees(table: Table, answer: str) -> bool:
    """Whether some column, whatever its header, seems to hold another answer."""
    for header in table.columns:
        meant = {text: meaning_of(text) for text in set(table.texts(header)) if text}
        other = [text for text, meaning in meant.items() if meaning not in (None, "pending", answer)]
        if other and (all(meant.values()) or not all(map(str.isdigit, other))):  # 1 and 0 may be ids or scores
            return True
    return False
