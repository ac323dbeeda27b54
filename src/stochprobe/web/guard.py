"""Keeps other sites' pages, open in the same browser, away from this server."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_UPLOAD_BYTES = 32 * 2**20
TOO_LARGE = f"The file is over the page's limit of {MOST_UPLOAD_BYTES >> 20} MB. The command line takes larger ones."

_FORM_BYTES = 2**16
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; "
    "img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = _refusal(scope["method"], Headers(scope=scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, send_with_headers)


def _refusal(method: str, headers: Headers) -> PlainTextResponse | None:
    host = headers.get("host", "").lower()
    if not _LOOPBACK.fullmatch(host):  # another site's name may have been pointed at this machine
        return PlainTextResponse("Open this page as 127.0.0.1 or localhost.", 400)
    followed_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
    foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not followed_link
    if foreign or headers.get("origin", f"http://{host}").lower() != f"http://{host}":
        return PlainTextResponse("This request came from another site.", 403)
    if "transfer-encoding" in headers:  # the server holds a body only to a length that was declared
        return PlainTextResponse("A request must declare its length.", 411)
    if int(headers.get("content-length", 0)) > MOST_UPLOAD_BYTES + _FORM_BYTES:
        return PlainTextResponse(TOO_LARGE, 413)
    return None
