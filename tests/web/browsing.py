"""For the tests in a real browser."""

import threading
from contextlib import contextmanager

import uvicorn

from stochprobe.web.app import create_app, listen

PHONE = 360
SOON, PLANNING = 30_000, 300_000
"""Milliseconds to wait for what a page should show; and for a plan, which may have to compile."""


@contextmanager
def server_here(folder, port=0):
    """In this process, which saves loading the library again."""
    with listen(port) as listener:
        running = uvicorn.Server(uvicorn.Config(create_app(folder), log_level="warning"))
        (thread := threading.Thread(target=running.run, args=[[listener]])).start()
        try:
            yield listener.getsockname()[1]
        finally:
            running.should_exit = True
            thread.join()


def click(page, name, role="button"):
    """Go on to another page, from one that fits a phone."""
    (target := page.get_by_role(role, name=name, exact=True)).wait_for()
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    with page.expect_navigation():
        target.click(timeout=PLANNING)
    page.locator("#progress").wait_for(state="detached", timeout=PLANNING)


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return download.value.path()
