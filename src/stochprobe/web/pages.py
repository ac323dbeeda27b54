"""What every route shares."""

import secrets
import threading
from collections.abc import Sequence
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Generic, NamedTuple, TypeVar
from urllib.parse import quote, urlencode

import jinja2
from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from stochprobe.answers import described_words
from stochprobe.errors import InputError
from stochprobe.files.tables import table_bytes
from stochprobe.presentation.report import templates
from stochprobe.table import Table
from stochprobe.web.form import Form, without_flags
from stochprobe.web.guard import MOST_UPLOAD_BYTES, TOO_LARGE
from stochprobe.web.meanings import LABELS, RULES
from stochprobe.web.uploads import Upload

T = TypeVar("T")

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MOST_FIELDS = 20_000
_MOST_NOTICES = 50


class Sent(NamedTuple):
    fields: dict[str, str]
    files: dict[str, Upload]


class Shelf(Generic[T]):
    """Keeps a few things from one request to the next."""

    def __init__(self, most: int) -> None:
        self._most, self._kept, self._lock = most, dict[str, T](), threading.Lock()

    def put(self, thing: T) -> str:
        with self._lock:
            self._kept[ticket := secrets.token_hex(8)] = thing
            if len(self._kept) > self._most:
                del self._kept[next(iter(self._kept))]
        return ticket

    def get(self, ticket: str) -> T | None:
        return self._kept.get(ticket)


class Notice(NamedTuple):
    """What a step did. The address of the page that follows holds its ticket, so a reload shows it again."""

    done: str
    doubts: Sequence[str] = ()
    seen: int | None = None
    """The length of the campaign's log after the step. Once that has moved on, the notice may be untrue."""


notices = Shelf[Notice](_MOST_NOTICES)


async def _sent(request: Request) -> Sent:
    sent = Sent({}, {})
    async with request.form(max_files=3, max_fields=_MOST_FIELDS, max_part_size=MOST_UPLOAD_BYTES) as form:
        for name, value in form.items():
            if isinstance(value, str):
                sent.fields[name] = value
            elif value.filename:
                sent.files[name] = Upload(PureWindowsPath(value.filename).name or "upload", await value.read())
    return sent


def _folder(request: Request) -> Path:
    return Path(request.app.state.folder)


Posted = Annotated[Sent, Depends(_sent)]
Folder = Annotated[Path, Depends(_folder)]


def page(template: str, code: int | None = None, /, **values: Any) -> HTMLResponse:
    """`form` holds the fields, and what is wrong with them."""
    values = {"form": Form({}), "notice": None} | values
    code = code or (422 if values["form"].finished and values["form"].errors else 200)
    return HTMLResponse(_templates().get_template(template).render(values, refused=code == 422), code)


def redirect(path: str, notice: Notice | None = None, **query: object) -> RedirectResponse:
    query = {name: value for name, value in query.items() if value} | ({"told": notices.put(notice)} if notice else {})
    return RedirectResponse(f"{path}?{urlencode(query)}" if query else path, 303)


def download_table(table: Table, stem: str, ending: str) -> Response:
    """As a workbook, unless CSV is asked for."""
    if ending == "csv":
        return download(table_bytes(table), f"{stem}.csv", "text/csv")
    return download(table_bytes(table, ".xlsx"), f"{stem}.xlsx", _WORKBOOK)


def download(content: str | bytes, name: str, media_type: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def sentence(error: InputError | str) -> str:
    """A message of the library's, as a page shows it. A file's name at its start keeps its case."""
    text = without_flags(str(error)) or str(error)
    first = text.partition(" ")[0]
    return (text[0].upper() + text[1:] if first.isalpha() else text) + "." * (not text.endswith((".", "?")))


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(__package__), jinja2.PackageLoader("stochprobe.presentation")])
    environment = templates().overlay(loader=loader)
    environment.filters = environment.filters | {"sentence": sentence, "described_words": described_words}
    environment.globals = {**environment.globals, "most_bytes": MOST_UPLOAD_BYTES, "too_large": TOO_LARGE}
    environment.globals |= {"zip": zip, "meanings": LABELS, "rules": RULES}
    return environment
