import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    named = os.environ.get("CHROMIUM")
    for name in [named] if named else ["chromium", "chromium-browser", "google-chrome"]:
        if path := shutil.which(name):
            return path
    pytest.fail(
        f"The report's tests need Chromium, and {named or 'chromium'} was not found. Install it "
        "(Debian: apt-get install chromium), or set CHROMIUM to the path of its program.",
        pytrace=False,
    )


# Playwright keeps an event loop running in this thread, so it must not outlive a module: the
# asynchronous tests of other packages could not start theirs.
@pytest.fixture(scope="module")
def browser():
    program = find_chromium()
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=OFF_THE_NETWORK)
        yield chromium
        chromium.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report from a file. Any error, refusal by its policy, dialog or request fails."""
    file = tmp_path / "report.html"
    complaints, pages = [], []

    def opened(html, **options):
        file.write_text(html, encoding="utf-8")
        page = browser.new_page(offline=True, **options)
        pages.append(page)
        page.set_default_timeout(120_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda asked: asked.url == file.as_uri() or complaints.append(asked.url))
        page.goto(file.as_uri())
        return page

    opened.complaints = complaints
    yield opened
    for page in pages:
        page.close()
    assert complaints == []
