"""The pages from a plan to a campaign."""

import json
import re
from itertools import count
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import Response

from stochprobe.campaign import Campaign
from stochprobe.errors import InputError, collected, shown
from stochprobe.files.problems import document_of
from stochprobe.presentation.report import templates
from stochprobe.web import what_if
from stochprobe.web.draft import Draft, Version
from stochprobe.web.drafting import ThisDraft, start_planning
from stochprobe.web.folder import ENDINGS, address
from stochprobe.web.form import Form
from stochprobe.web.pages import Folder, Posted, download, download_table, page, redirect
from stochprobe.web.posing import Setup

router = APIRouter(prefix="/drafts/{key}")

_QUICK_SECONDS = 0.3
_NAME = re.compile(r"\w[\w .,()&+-]{0,59}")


def _version(draft: ThisDraft, made: str = "") -> Version:
    """The plan that a page showed, which its links name in `made`; without that, the latest."""
    if made in draft.earlier:
        return draft.earlier[made]
    if made not in ("", draft.key):
        raise HTTPException(409, "The draft has changed, and the plan on that page is no longer kept. Reload it.")
    if _resume(draft) and draft.job:
        draft.job.thread.join()
    if (version := draft.version) is None:
        raise HTTPException(409, "This draft has no plan yet, or has changed since its plan was made.")
    return version


Shown = Annotated[Version, Depends(_version)]


@router.get("/plan")
def plan(draft: ThisDraft, folder: Folder) -> Response:
    _resume(draft)
    if (job := draft.job) is None:
        return redirect(draft.address)
    job.thread.join(_QUICK_SECONDS)
    if (running := job.thread.is_alive()) or (version := draft.version) is None:
        return page("progress.html", draft=draft, job=job, running=running)
    return _result(draft, version, Form({"name": _free_name(folder, draft)}))


@router.get("/what-if")
def try_settings(draft: ThisDraft, version: Shown, folder: Folder, request: Request) -> Response:
    form = Form({**request.query_params, "name": _free_name(folder, draft)})
    return _result(draft, version, form, what_if.preview(version, form))


@router.post("/adopt")
def adopt(draft: ThisDraft, version: Shown, folder: Folder, sent: Posted) -> Response:
    form = Form(sent.fields | {"name": _free_name(folder, draft)})
    if (preview := what_if.preview(version, form)) is None:
        return _result(draft, version, form)
    tried = what_if.adopt(draft, version, preview.settings)
    start_planning(draft, Setup(draft.uploads, Form(draft.form)) if draft.is_table else None, tried)
    return redirect(f"{draft.address}/plan")


@router.get("/progress")
def progress(draft: ThisDraft) -> dict[str, Any]:
    job = draft.job
    return {"running": job.thread.is_alive(), "step": job.step, "done": job.done} if job else {"running": False}


@router.post("/stop")
def stop(draft: ThisDraft) -> Response:
    draft.stop()
    draft.save()
    return redirect(draft.address if draft.is_table else "/")


@router.get("/report")
def report(draft: ThisDraft, version: Shown) -> Response:
    text = templates().get_template("report.html").render(summary=what_if.with_alternatives(version))
    return download(text, f"{Path(draft.name).stem} report.html", "text/html")


@router.get("/chances")
def chances(draft: ThisDraft, version: Shown) -> Response:
    if (learnt := version.planned.task.learnt) is None:
        raise HTTPException(404, "The chances of this plan were not learnt from a history.")
    return page("learnt.html", draft=draft, summary=learnt)


@router.get("/problem")
def problem(draft: ThisDraft, version: Shown) -> Response:
    text = json.dumps(document_of(version.planned.task.problem))
    return download(text, f"{Path(draft.name).stem} problem.json", "application/json")


@router.get("/list")
def first_list(draft: ThisDraft, version: Shown, ending: str = "") -> Response:
    """The first wave, or the plan itself if it is a list, in the user's own columns."""
    plan = version.planned.plan
    if (sheet := plan.sheet()) is None:
        raise HTTPException(409, "This plan is no fixed list. Start a campaign, or plan with the policy “order”.")
    stem = f"{Path(draft.name).stem} {'wave 1' if plan.problem.waves else 'list'}"
    return download_table(sheet, stem, ending)


@router.post("/start")
def start(draft: ThisDraft, version: Shown, folder: Folder, sent: Posted) -> Response:
    planned, form = version.planned, Form(sent.fields)
    path, reply_by = folder / f"{form.text('name')}{ENDINGS[0]}", form.date("reply_by")
    with form.field("name"), collected():
        if not _NAME.fullmatch(form.text("name")):
            raise InputError("a name has up to 60 letters, digits, spaces and simple punctuation, and no slash")
        if path.exists():
            raise InputError(f"a campaign called {shown(form.text('name'))} exists already; choose another name")
        if form.valid:
            campaign = Campaign.start(planned.task.problem, path, plan=planned.plan, **planned.task.settings)
            if planned.task.problem.waves or reply_by:  # single tries are only advice, until the user has made them
                campaign.next(reply_by=reply_by)
            draft.campaigns[path.name] = version.form
            draft.save()
            return redirect(address(path))
    return _result(draft, version, form)


def _resume(draft: Draft) -> bool:
    """After a restart, the plan that was asked for is made again."""
    if draft.job or (draft.is_table and not draft.planned):
        return False
    setup = Setup(draft.uploads, Form(draft.form)) if draft.is_table else None
    if setup is None or setup.form.valid:
        start_planning(draft, setup)
    return True


def _result(draft: Draft, version: Version, form: Form, preview: what_if.Foretaste | None = None) -> Response:
    task, plan, summary, _ = version.planned
    shown = {"task": task, "summary": summary, "listed": plan.sheet() is not None, "knobs": what_if.knobs(task.problem)}
    # A setting that cannot be is an answer to the question, and its page must stay at its own address.
    code = 200 if "name" not in form.errors and "reply_by" not in form.errors else None
    return page("result.html", code, draft=draft, form=form, made=version.key, preview=preview, **shown)


def _free_name(folder: Path, draft: Draft) -> str:
    stem = " ".join(re.findall(r"\w+", Path(draft.name).stem))[:50] or "campaign"
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    return next(name for name in names if not (folder / f"{name}{ENDINGS[0]}").exists())
