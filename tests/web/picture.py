"""Makes the README's picture: `python -m tests.web.picture`."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.web.browsing import server_here

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, server_here(Path(folder)) as port, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1240, "height": 790})
        page.set_default_timeout(120_000)
        page.goto(f"http://127.0.0.1:{port}/")
        for button in ("A ranked list", "Make the plan"):
            page.get_by_role("button", name=button).click()
        page.locator("#slots").fill("45")
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Adopt this").wait_for()
        page.locator("#slots").blur()
        page.screenshot(path=Path(__file__).parents[2] / "docs/images/plan.png")
