import shutil
from pathlib import Path

import pytest

from tests.support.browsers import DESK, Visit

# Without these, Chromium calls home in the background.
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Only a failing test waits this long, and a busy machine must not fail one.
PATIENCE_MS = 60_000


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"


# Playwright keeps an event loop running, which would break other modules' asyncio tests if it outlived these.
@pytest.fixture(scope="module")
def browser():
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (executable := next(filter(None, found), None)):
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


# A new tab for each test would take more time than the tests themselves.
@pytest.fixture(scope="module")
def tab(browser):
    page = browser.new_page(timezone_id="Europe/Rome", permissions=["clipboard-read", "clipboard-write"])
    page.set_default_timeout(PATIENCE_MS)
    return page


@pytest.fixture
def visit(tab):
    """Opens a page. The test fails if it logs an error, raises an alert or loads anything from elsewhere."""
    visits = []

    def open_page(server, path="/", *, refusals=(), also_from=None, viewport=DESK, color_scheme="light"):
        tab.set_viewport_size(viewport)
        tab.emulate_media(media="screen", color_scheme=color_scheme)
        visits.append(Visit(tab, (server.url, also_from or server.url), refusals))
        tab.goto(server.url + path)
        return tab

    yield open_page
    assert [fault for visit in visits for fault in visit.end()] == []
