"""The application, and the server that runs it."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, Response
from starlette.exceptions import HTTPException

from stochprobe.errors import InputError
from stochprobe.presentation.report import templates
from stochprobe.web import actions, campaigns, drafting, people, planning, sheets
from stochprobe.web.draft import Drafts
from stochprobe.web.guard import Guard
from stochprobe.web.pages import page

LOOPBACK = "127.0.0.1"
_PARTING_SECONDS = 5
_STATIC = {"page.js": "text/javascript", "page.css": "text/css", "icon.svg": "image/svg+xml"}
"""The types are not guessed: Windows' registry may call `.js` plain text, which a browser then refuses to run."""


def create_app(folder: Path) -> FastAPI:
    """The page, with its campaigns in `folder`."""
    app = FastAPI(openapi_url=None, lifespan=_lifespan)  # FastAPI's own docs would load scripts from elsewhere
    app.state.folder, app.state.drafts = folder.absolute(), Drafts(folder.absolute())
    app.add_middleware(Guard)
    for pages in (drafting, planning, campaigns, people, actions, sheets):
        app.include_router(pages.router)
    app.add_api_route("/report.css", _report_style)
    app.add_api_route("/static/{name}", _static)
    for kind in (HTTPException, InputError, RequestValidationError, Exception):
        app.add_exception_handler(kind, _trouble)
    return app


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise InputError(f"cannot listen on port {port}: {cause}; choose another with --port") from None


def run(folder: Path, listener: socket.socket) -> None:
    config = uvicorn.Config(
        create_app(folder), log_level="warning", proxy_headers=False, timeout_graceful_shutdown=_PARTING_SECONDS
    )
    uvicorn.Server(config).run([listener])


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    app.state.drafts.cancel()


def _report_style() -> Response:
    return Response(templates().get_template("report.css").render(), media_type="text/css")


def _static(name: str) -> Response:
    if name not in _STATIC:
        raise HTTPException(404)
    return FileResponse(Path(__file__).with_name("static") / name, media_type=_STATIC[name])


def _trouble(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return page("trouble.html", error.status_code, message=error.detail)
    if isinstance(error, InputError):
        return page("trouble.html", 422, message=str(error))
    if isinstance(error, RequestValidationError):
        return page("trouble.html", 422, message="This is not a form that the page sends.")
    message = "Something went wrong, and the server's terminal shows what. Every answer that was recorded is safe."
    return page("trouble.html", 500, message=message)
