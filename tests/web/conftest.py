import os
import re
import shutil
from html import unescape

import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright

from stochprobe.web.app import create_app
from tests.web.browsing import PHONE, PLANNING, SOON

HERE = "http://127.0.0.1:8000"
QUIET = "gpu quic background-networking component-update sync"


class Visitor(TestClient):
    def upload(self, content, name="people.csv", **others):
        files = {slot: (f"{slot}.csv", each) for slot, each in others.items()}
        return self.post("/drafts", files={"file": (name, content), **files})

    def draft(self, page):
        return self.app.state.drafts[page.url.path.split("/")[2]]

    def check(self, page, **changes):
        """As the page's script does on a change."""
        return self.post(f"{self.draft(page).address}?check", data=self.draft(page).form | changes)

    def press(self, page, label, **changes):
        """A remedy's button."""
        name, value = re.search(
            rf'class="fix"[^>]* name="(\w+)" value="(\w+)"[^>]*>{label}', unescape(page.text)
        ).groups()
        return self.check(page, **{name: value}, **changes)

    def plan(self, page, **changes):
        page = self.post(self.draft(page).address, data=self.draft(page).form | changes)
        return self.waited(page) if page.is_success else page

    def waited(self, page):
        self.draft(page).job.thread.join()
        return self.get(page.url)

    def problem(self, page, **changes):
        page = self.plan(page, **changes)
        assert self.errors(page) == {}
        return self.draft(page).job.result.task.problem

    @staticmethod
    def errors(page):
        return {name: unescape(text) for name, text in re.findall(r'id="(\w+)-error"[^>]*>([^<]*)', page.text)}

    @staticmethod
    def words(page):
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", page.text)).split())

    @staticmethod
    def field(page, label):
        return re.search(rf'<label for="(\w+)">{re.escape(label)}</label>', unescape(page.text))[1]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "campaigns").mkdir()
    return folder


@pytest.fixture
def visit(folder):
    """Each call is a server of its own on the same folder, as after a restart."""
    return lambda: Visitor(create_app(folder), base_url=HERE)


@pytest.fixture
def client(visit):
    with visit() as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    expect.set_options(timeout=SOON)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=[f"--disable-{x}" for x in QUIET.split()])
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def tab(browser):
    """One for all tests, as a new one is slow to open; and its errors, dialogs and requests to elsewhere."""
    tabs, troubles = browser.new_context(viewport={"width": PHONE, "height": 640}), []
    tabs.set_default_timeout(SOON)
    tabs.set_default_navigation_timeout(PLANNING)
    tabs.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    tabs.on("weberror", lambda trouble: troubles.append(trouble.error))
    tabs.on("console", lambda message: "422" in message.text or troubles.append(message.text))
    tabs.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or troubles.append(request.url))
    return tabs.new_page(), troubles


@pytest.fixture
def page(tab):
    page, troubles = tab
    troubles.clear()
    yield page
    for other in page.context.pages[1:]:
        other.close()
    assert troubles == []
