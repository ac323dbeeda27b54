"""The pages from an upload to a form that can be planned."""

from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import Response

from stochprobe.errors import InputError
from stochprobe.files.documents import syntax_of
from stochprobe.planning import POLICIES, Plan
from stochprobe.table.headers import meaning
from stochprobe.web.columns import LEARN, SAME
from stochprobe.web.draft import SLOTS, Draft, Drafts
from stochprobe.web.examples import EXAMPLES
from stochprobe.web.folder import listed_campaigns
from stochprobe.web.form import Form
from stochprobe.web.job import Job
from stochprobe.web.limits import MOST_LIMITS, carry_over, limit_count, limit_kinds, limit_rows, plain_options
from stochprobe.web.pages import Folder, Notice, Posted, Sent, notices, page, redirect
from stochprobe.web.posing import Setup, guessed, task_from_file
from stochprobe.web.task import Settings, plan_task
from stochprobe.web.uploads import Upload, preview, sheet_field
from stochprobe.wording import WHAT_IT_DOES

router = APIRouter()


def _drafts(request: Request) -> Drafts:
    drafts: Drafts = request.app.state.drafts
    return drafts


def _draft(request: Request, key: str) -> Draft:
    return _drafts(request)[key]


AllDrafts = Annotated[Drafts, Depends(_drafts)]
ThisDraft = Annotated[Draft, Depends(_draft)]


@router.get("/")
def home(folder: Folder, drafts: AllDrafts, told: str = "") -> Response:
    return _home(folder, drafts, notice=notices.get(told))


@router.post("/drafts")
def upload(folder: Folder, drafts: AllDrafts, sent: Posted) -> Response:
    form = Form({})
    if (file := sent.files.get("file")) is None:
        form.lacks("file", "choose a file first")
    elif syntax_of(file.name):
        with form.field("file"):
            task_from_file(file)
            if "history" in sent.files:
                raise InputError("a problem file brings its own chances, so it takes no history")
            return redirect(f"{drafts.new({'file': file}, {}).address}/plan")
    elif (uploads := _readable(sent, form)) and form.valid:
        return redirect(drafts.new(uploads, guessed(uploads, {}, set(uploads))).address)
    return _home(folder, drafts, form=form)


@router.post("/examples/{name}")
def example(name: str, drafts: AllDrafts) -> Response:
    if (chosen := EXAMPLES.get(name)) is None:
        raise HTTPException(404, "There is no such example.")
    uploads = chosen.uploads()
    return redirect(drafts.new(uploads, guessed(uploads, {}, set(uploads)) | chosen.form).address)


@router.get("/drafts/{key}")
def show(draft: ThisDraft, told: str = "") -> Response:
    if not draft.is_table:
        return redirect(f"{draft.address}/plan")
    return _setup(draft, Setup(draft.uploads, Form(draft.form, finished=False)), notice=notices.get(told))


@router.post("/drafts/{key}")
def submit(draft: ThisDraft, sent: Posted, check: str | None = None) -> Response:
    """Every change is kept. Unless it is only to be checked, or is one of the form's own actions, it is planned."""
    if not draft.is_table:
        return show(draft)
    action, trouble = sent.fields.pop("action", ""), Form({})
    # The page sends the fields that it shows. The others are kept, for when they apply again.
    partial, fresh = sent.fields.pop("partial", "") or action == "sheet", _readable(sent, trouble)
    fields = draft.form | sent.fields if partial else sent.fields
    uploads = {slot: each for slot, each in (draft.uploads | fresh).items() if slot == "file" or action != f"no-{slot}"}
    if action == "more":
        fields["limits"] = str(limit_count(fields) + 1)
    if check is not None and (kind := fields.get("kind")) != (was := draft.form.get("kind")):
        ids = fields.get("id", "")  # what names a candidate may be just one of a pair
        fields |= {f"id_for_{was}": ids, "id": fields.get(f"id_for_{kind}", ids * (meaning(ids) == "id"))}
    changed = _changed_tables(draft, fields, fresh)
    if fields.get("p") == LEARN and "history" not in uploads:
        fields["p"], changed = "", changed | {"file"}
    old, new = Form(draft.form), Form(guessed(uploads, fields, changed & uploads.keys()) if changed else fields)
    gone = carry_over(old, draft.uploads["file"].table(old, "file"), new, uploads["file"].table(new, "file"))
    draft.change(new.fields, uploads)
    finished = check is None and not action and not changed
    if not finished and trouble.valid:
        return redirect(draft.address, Notice(f"{draft.name} is read, and your settings stay.", gone) if gone else None)
    setup = Setup(draft.uploads, Form(draft.form, finished))
    setup.form.errors |= trouble.errors
    if not setup.form.valid:
        return _setup(draft, setup, 422)
    start_planning(draft, setup)
    return redirect(f"{draft.address}/plan")


@router.get("/drafts/{key}/delete")
def confirm_deletion(draft: ThisDraft) -> Response:
    return page("delete.html", draft=draft)


@router.post("/drafts/{key}/delete")
def delete(draft: ThisDraft, drafts: AllDrafts) -> Response:
    drafts.delete(draft)
    return redirect("/", Notice(f"The draft of {draft.name} is deleted."))


def start_planning(draft: Draft, setup: Setup | None, tried: dict[Settings, Plan] | None = None) -> None:
    """With no `setup`, it is a problem file. A plan that is made or under way for the same form is kept."""
    if draft.job is None or draft.job.failed:
        file = draft.uploads["file"]
        draft.job = Job(lambda report: plan_task(setup.task(report) if setup else task_from_file(file), report, tried))
        draft.planned = True
        draft.save()


def _changed_tables(draft: Draft, fields: dict[str, str], fresh: dict[str, Upload]) -> set[str]:
    """The slots with a new file or another sheet. A new file does not take the old one's sheet."""
    for slot in fresh:
        fields.pop(sheet_field(slot), None)
    sheets = {slot: fields.get(sheet_field(slot)) for slot in draft.uploads}
    return {*fresh, *(slot for slot, name in sheets.items() if name and name != draft.form.get(sheet_field(slot)))}


def _readable(sent: Sent, form: Form) -> dict[str, Upload]:
    """The files that hold a table. Each of the others gets its error."""
    uploads = {}
    for slot in filter(sent.files.__contains__, SLOTS):
        with form.field(slot):
            sent.files[slot].parsed()
            uploads[slot] = sent.files[slot]
    return uploads


def _home(folder: Path, drafts: Drafts, **values: Any) -> Response:
    lists = {"campaigns": listed_campaigns(folder), "drafts": drafts.listed(), "examples": EXAMPLES}
    return page("home.html", folder=folder, **lists, **values)


def _setup(draft: Draft, setup: Setup, code: int | None = None, notice: Notice | None = None) -> Response:
    learn = {LEARN: "Learn it from last year's sheet"} if "history" in draft.uploads else {}
    errors = [error for name, error in setup.form.errors.items() if name not in SLOTS]
    return page(
        "setup.html",
        code,
        draft=draft,
        setup=setup,
        form=setup.form,
        chances=learn | {header: header for header in setup.tables["file"].columns} | {SAME: "The same for everybody"},
        notice=notice,
        explained=setup.explained,
        limits=limit_count(draft.form),
        rows=limit_rows(setup.form),
        most_limits=MOST_LIMITS,
        kinds=limit_kinds(setup.form),
        labels={name: option.label for name, option in limit_kinds(setup.form).items()},
        options=plain_options(setup.form),
        policies={name: f"{name}: {WHAT_IT_DOES[name]}" for name in POLICIES if name != "auto"},
        preview=preview(setup.tables["file"], errors),
    )
