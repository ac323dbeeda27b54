"""What the buttons on a campaign's pages do."""

import threading
from collections.abc import Callable
from contextlib import suppress

from fastapi import APIRouter
from fastapi.responses import Response

from stochprobe.campaign import Campaign
from stochprobe.campaign.export import described
from stochprobe.errors import InputError, collected
from stochprobe.web.campaigns import MOST_AT_ONCE, changes, in_waves, overview
from stochprobe.web.folder import ThisCampaign, address
from stochprobe.web.forecasts import forecasting
from stochprobe.web.form import Form
from stochprobe.web.pages import Notice, Posted, redirect, sentence
from stochprobe.web.people import PLACE, people, person
from stochprobe.wording import counted

router = APIRouter()

_PAGES: dict[str, Callable[..., Response]] = {"people": people, "person": person, "changes": changes}
_ONCE = ("undo", "undo-one", "wave")
"""Unlike an answer, these would do harm if they were sent twice."""
_once_lock = threading.Lock()


@router.post("/campaigns/{name}")
def act(campaign: ThisCampaign, sent: Posted) -> Response:
    """What happened is written first, so that it is safe even if planning the next step takes long."""
    form = Form(sent.fields)
    action, origin, count, done = form.text("action"), form.text("from"), form.count("count", least=1), ""
    if count and count > MOST_AT_ONCE:
        form.errors["count"] = InputError(f"this can be at most {MOST_AT_ONCE}")
    with form.field("action"), collected():
        if form.valid:
            done = _once(campaign, action, form) if action in _ONCE else _record(campaign, action, form)
    if not form.valid:
        return _PAGES[origin](campaign, form) if origin in _PAGES else overview(campaign, form)
    if action not in (*_ONCE, "why", "date"):
        top_up(campaign, count or 1)
    notice, home = Notice(sentence(done), (), len(campaign.log())) if done else None, address(campaign.path)
    if origin == "people":
        return redirect(f"{home}/people", notice, **{name: form.text(name) for name in PLACE})
    pages = {"person": f"/people/{form.count('position')}", "changes": "/changes"}
    return redirect(home + pages[origin], notice) if origin in pages else redirect(home, notice, count=count)


def top_up(campaign: Campaign, count: int) -> None:
    """Single tries follow each answer. A wave goes out only when the user says so."""
    with collected():
        if not in_waves(campaign._history()):
            campaign.next(count)


def _record(campaign: Campaign, action: str, form: Form) -> str:
    """Returns what to tell the user."""
    about_one = {
        "yes": lambda element: campaign.record(element, True),
        "no": lambda element: campaign.record(element, False),
        "pending": campaign.reserve,
        "withdraw": campaign.withdraw,
        "back-out": campaign.back_out,
    }
    before = len(campaign.log())
    if action == "why":
        return campaign.why(_element(campaign, form))
    if action in about_one:
        about_one[action](_element(campaign, form))
    elif action in ("p", "weight", "change"):
        _change(campaign, action, form)
    elif action == "limit":
        if (limit := form.amount("new_limit")) is None:
            form.lacks("new_limit", "give a number")
        else:
            campaign.set_limit(form.fields.get("limit", ""), limit)
    elif action == "expire":
        campaign.expire()
    elif action == "date":
        if (day := form.date("new_date")) is None:
            form.lacks("new_date", "give a date")
        elif pending := campaign._history().pending:
            campaign.next(len(pending), reply_by=day)
    elif action == "next":
        return ""
    else:
        raise InputError("choose what happened")
    return f"Recorded: {described(new)}" if (new := campaign.log()[before:]) else "Nothing new: that was known already"


def _change(campaign: Campaign, action: str, form: Form) -> None:
    p = form.amount("value") if action == "p" else form.chance("new_p")
    if p and p > 1:  # the field `value` takes 35 as well as 0.35
        p /= 100
    weight = form.amount("value" if action == "weight" else "new_weight")
    if form.valid and p is None and weight is None:
        raise InputError("give a new chance, a new score, or both")
    if form.valid:
        campaign.change(_element(campaign, form), p=p, weight=weight)


def _once(campaign: Campaign, action: str, form: Form) -> str:
    with _once_lock:
        if form.text("seen") != str(len((now := campaign._history()).log)):
            raise InputError("the campaign had changed since that page was shown, so nothing was done")
        if action != "wave":
            return f"Undone: {described(campaign.undo(_element(campaign, form) if action == 'undo-one' else None))}"
        day = form.date("reply_by")
        if not form.valid:
            return ""
        if not now.pending:
            forecasting(campaign, now).thread.join()  # it is making the very plan that is needed
        if not (wave := campaign._adviser.suggest(now, 1, True)):  # or `next` would move the last wave's date
            raise InputError("nobody else is worth a try until more replies are in, so no wave was made")
        campaign.next(new_wave=True, reply_by=day)
        return f"Wave {now.waves_used + 1} is ready: {counted(len(wave), now.words.element)}. Download it, and send it"


def _element(campaign: Campaign, form: Form) -> str:
    """Buttons name an element by its position, since a browser would rewrite the line ends in an id."""
    ids = campaign.problem().ids
    if (position := form.count("position")) is not None:
        with suppress(IndexError):
            return str(ids[position])
    if not form.text("id"):
        raise InputError("give an id")
    return form.fields["id"] if form.fields["id"] in ids else form.text("id")
