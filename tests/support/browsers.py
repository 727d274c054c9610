"""Watches and drives the page in a real browser."""

import base64
import json
import shlex
import shutil
import subprocess
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.support.servers import wait_until

AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"
PHONE, DESK = {"width": 360, "height": 740}, {"width": 1300, "height": 900}


class Visit:
    """`refusals` are the HTTP statuses that the test provokes: Chromium itself logs each as an error."""

    def __init__(self, page, origins, refusals):
        self._faults = []
        self._origins = tuple(f"{scheme}{origin}/" for origin in origins for scheme in ("", "blob:"))
        self._refusals = [f"responded with a status of {status}" for status in refusals]
        self._page = page
        self._listeners = {
            "console": self._on_console,
            "request": self._on_request,
            "pageerror": lambda error: self._faults.append(error.stack),
            "dialog": lambda alert: (self._faults.append(f"alert: {alert.message}"), alert.dismiss()),
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def end(self):
        """Leaves the tab blank for the next test, and returns the faults."""
        for event, listener in self._listeners.items():
            self._page.remove_listener(event, listener)
        self._page.unroute_all()
        if self._page.url.startswith("http"):
            self._page.evaluate("localStorage.clear()")
        leave(self._page)
        return self._faults

    def _on_console(self, message):
        if message.type == "error" and not any(refusal in message.text for refusal in self._refusals):
            self._faults.append(message.text)

    def _on_request(self, request):
        if not request.url.startswith(self._origins):
            self._faults.append(f"loaded {request.url}")


def leave(page):
    """A request still under way when its server stops would be logged as an error."""
    page.goto("about:blank")


def field(page, pointer):
    """The form's field for a JSON pointer, out of its fold."""
    found = page.locator(f'[name="{pointer}"]')
    fold = page.locator("#trip details:not([open])", has=found)
    if fold.count():
        fold.locator("summary").click()
    return found


def type_in(page, pointer, text):
    field(page, pointer).fill(text)
    field(page, pointer).press("Enter")


def settle(page, words):
    """Waits for a plan whose itinerary has these words."""
    from playwright.sync_api import expect

    expect(page.locator("#stops")).to_contain_text(words)
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")


def assert_accessible(page):
    if not AXE.exists():
        pytest.skip("axe-core is not installed: run scripts/lint-node")
    page.evaluate(AXE.read_text())
    faults = page.evaluate("axe.run()")["violations"]
    assert [(fault["id"], [node["target"] for node in fault["nodes"]]) for fault in faults] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def give_key(page, headers):
    dialog = page.get_by_role("dialog", name="API key")
    dialog.get_by_label("Key").fill(headers["Authorization"].removeprefix("Bearer "))
    dialog.get_by_label("Key").press("Enter")


def work_in_address(page):
    (code,) = parse_qs(urlsplit(page.evaluate("location.href")).fragment)["trip"]
    return json.loads(base64.urlsafe_b64decode(code + "=="))


def upload(page, picker, name, content):
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    page.set_input_files(picker, {"name": name, "mimeType": "application/octet-stream", "buffer": data})


def copied_curl(page):
    page.evaluate("navigator.clipboard.writeText('')")
    page.get_by_role("button", name="Copy as curl").click()
    return wait_until(lambda: page.evaluate("navigator.clipboard.readText()"))


def copied_trip(page):
    """The request for the plan on screen."""
    return json.loads(shlex.split(copied_curl(page))[-1])


def run_copied_curl(page):
    if not shutil.which("curl"):
        pytest.skip("there is no curl on PATH")
    return json.loads(subprocess.check_output(["sh", "-c", f"{copied_curl(page)} --noproxy '*'"], timeout=60))


def chart_data(page, card, dataset=0):
    script = "(canvas, dataset) => Chart.getChart(canvas).data.datasets[dataset].data.map(({x, y}) => [x, y])"
    return page.locator(f"{card} canvas").evaluate(script, dataset)


def click_point(page, card, index):
    canvas = page.locator(f"{card} canvas")
    script = "(canvas, index) => Chart.getChart(canvas).getDatasetMeta(0).data[index].getCenterPoint()"
    canvas.click(position=canvas.evaluate(script, index))
