"""What the buttons on a campaign's pages do."""

import threading
from collections.abc import Callable
from urllib.parse import unquote

from fastapi import APIRouter
from fastapi.responses import Response

from stochprobe.campaign import Campaign, CampaignState
from stochprobe.errors import InputError, collected, shown
from stochprobe.web.campaigns import at_once, changes, overview, read_count
from stochprobe.web.folder import ThisCampaign, address
from stochprobe.web.forecasts import forecasting
from stochprobe.web.form import Form
from stochprobe.web.pages import Notice, Posted, redirect, sentence
from stochprobe.web.people import PLACE, people, person
from stochprobe.web.telling import reworded, told
from stochprobe.wording import counted

router = APIRouter()

_PAGES: dict[str, Callable[..., Response]] = {"page": overview, "people": people, "person": person, "changes": changes}
_ONCE = ("undo", "undo-one", "wave")
"""Unlike an answer, these would do harm if they were sent twice."""
_AS_SHOWN = (*_ONCE, "next", "expire")
"""These name nobody, so a page that is out of date may show other people than they would act on."""
_lock = threading.Lock()


@router.post("/campaigns/{name}")
def act(campaign: ThisCampaign, sent: Posted) -> Response:
    form, done = Form(sent.fields), ""
    origin = form.text("from")
    read_count(campaign, form)
    with collected() as doubts:
        try:
            done = _do(campaign, form.text("action"), form) if form.valid else ""
        except InputError as error:
            form.errors["action"] = InputError(reworded(campaign.state(), str(error)))
    if not form.valid:
        return _PAGES.get(origin, _PAGES["page"])(campaign, form)
    notice, home = Notice(sentence(done), list(map(str, doubts)), len(campaign.log())), address(campaign.path)
    if origin == "people":
        return redirect(f"{home}/people", notice, **{name: form.text(name) for name in PLACE})
    if origin == "person":
        return redirect(f"{home}/person", notice, id=unquote(form.text("who")), position=form.text("position"))
    return redirect(home + "/changes" * (origin == "changes"), notice)


def _do(campaign: Campaign, action: str, form: Form) -> str:
    """Returns what to tell the user."""
    if action not in _AS_SHOWN:
        return _step(campaign, campaign.state(), action, form)
    with _lock:
        now = campaign.state()
        if (action in _ONCE or "seen" in form.fields) and form.text("seen") != str(len(now.log)):
            raise InputError("the campaign had changed since that page was shown, so nothing was done")
        return _step(campaign, now, action, form)


def _step(campaign: Campaign, now: CampaignState, action: str, form: Form) -> str:
    if action == "why":
        count = None if now.problem.waves else at_once(campaign, now)
        return reworded(now, campaign.why(_element(now, form), count))
    if action == "wave":
        return _wave(campaign, now, form)
    if action == "undo":
        return f"Undone: {told(now, campaign.undo())}"
    if action == "undo-one":
        return f"Undone: {told(now, campaign.undo(_element(now, form), event=form.text('event') or None))}"
    if action == "put-back":
        if (element := _element(now, form)) not in now.pending:
            raise InputError(f"{now.names[element]} is not pending, but {now.statuses[element]}, so nothing was done")
        asked = (entry.event for entry in now.standing if entry.id == element)
        campaign.undo(element, event="suggested" if "suggested" in asked else "reserved")
        return f"Put back: {now.names[element]} counts as not yet {now.words.tried}"
    _record(campaign, now, action, form)
    new = campaign.log()[len(now.log) :]
    return f"Recorded: {told(now, new)}" if new else "Nothing new: that was known already"


def _record(campaign: Campaign, now: CampaignState, action: str, form: Form) -> None:
    about_one = {"withdraw": campaign.withdraw, "back-out": campaign.back_out}
    if action in ("yes", "no"):
        campaign.record(_offer(now, form), action == "yes", advised=bool(form.text("advised")))
    elif action == "pending":
        campaign.reserve(_offer(now, form))
    elif action in about_one:
        about_one[action](_element(now, form))
    elif action in ("p", "weight", "change"):
        _change(campaign, now, action, form)
    elif action == "limit":
        if (limit := form.amount("new_limit")) is None:
            form.lacks("new_limit", "give a number")
        else:
            campaign.set_limit(form.fields.get("limit", ""), limit)
    elif action == "expire":
        campaign.expire()
    elif action == "date":
        day, wave = form.date("new_date"), form.count("wave", least=1)
        if day is None:
            form.lacks("new_date", "give a date")
        elif form.valid:
            campaign.set_reply_by(day, wave)
    elif action == "next":
        day = form.date("reply_by")
        if form.valid and not now.problem.waves:
            campaign.next(at_once(campaign, now), reply_by=day)
    else:
        raise InputError("choose what happened")


def _change(campaign: Campaign, now: CampaignState, action: str, form: Form) -> None:
    p = form.amount("value") if action == "p" else form.chance("new_p")
    if p and p > 1:  # the field `value` takes 35 as well as 0.35
        p /= 100
    weight = form.amount("value" if action == "weight" else "new_weight")
    if form.valid and p is None and weight is None:
        raise InputError("give a new chance, a new score, or both")
    if form.valid:
        campaign.change(_offer(now, form, "new_level"), p=p, weight=weight)


def _wave(campaign: Campaign, now: CampaignState, form: Form) -> str:
    day = form.date("reply_by")
    if not form.valid:
        return ""
    if not now.pending:
        forecasting(campaign, now).thread.join()  # it is making the very plan that is needed
    if not (wave := campaign.advice(new_wave=True)):  # or `next` would move the last wave's date
        raise InputError("nobody else is worth a try until more replies are in, so no wave was made")
    campaign.next(new_wave=True, reply_by=day)
    reached = "".join(f", {line}" for line in campaign.state().cutoff_lines()) if len(now.cutoffs) == 1 else ""
    ready = f"Wave {now.waves_used + 1} is ready: {counted(len(wave), now.words.element)}{reached}"
    return f"{ready.removesuffix('.')}. Download it, and send it"


def _offer(now: CampaignState, form: Form, field: str = "level") -> str:
    """For someone with levels who has had no offer, the form has a list of them."""
    element = _element(now, form)
    if field in form.fields and form.fields[field] not in now.levels(element):
        raise InputError(f"choose the level for {now.names[element]} first")
    return form.fields.get(field, element)


def _element(now: CampaignState, form: Form) -> str:
    """The page's buttons name it in `who`. Those of earlier releases give its `position` or its `id`."""
    if "who" in form.fields:
        if (element := unquote(form.text("who"))) not in now.names:
            raise InputError(f"{shown(element)} is no longer in this campaign, so nothing was done")
        if form.text("called") not in ("", " ".join(now.names[element].split())):  # a number may pass to a newcomer
            raise InputError(f"{form.text('called')} is no longer in this campaign, so nothing was done")
        return element
    if (position := form.count("position")) is not None and position < len(now.problem):
        return str(now.problem.ids[position])
    if not form.text("id"):
        raise InputError("give an id")
    return form.fields["id"] if form.fields["id"] in now.names else form.text("id")
