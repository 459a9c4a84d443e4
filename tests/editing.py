"""An editor of its own for a test or a benchmark, and a hand on its mouse."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
import yaml

LAPTOP = {"width": 1366, "height": 768}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def chromium():
    return next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )


@contextmanager
def serving(scenario):
    """The process, with the `address` that it printed."""
    command = [sys.executable, "-m", "vedette", "edit", str(scenario), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.address = process.stdout.readline().strip()
            yield process
        finally:
            process.kill()


def saved(page, path):
    """Save, and give the file's content."""
    page.keyboard.press("Control+s")
    page.wait_for_selector("#saved:text-is('Saved')")
    return yaml.safe_load(path.read_text())


def near(*place):
    return pytest.approx(place, abs=0.05)


class Hand:
    """It points at the scenario's own coordinates."""

    def __init__(self, page):
        self.page = page

    def screen(self, place):
        return self.page.evaluate(
            """async (place) => {
                const folder = document.querySelector("script").src;
                const { toMetres } = await import(new URL("scenario.js", folder));
                const { onScreen } = await import(new URL("viewport.js", folder));
                const [x, y] = onScreen(toMetres(place));
                const { left, top } = document.getElementById("map").getBoundingClientRect();
                return [left + x, top + y];
            }""",
            place,
        )

    def tool(self, name):
        self.page.click(f"#tools [data-tool={name}]")

    def floor(self, name):
        self.page.click(f"#tabs span:text-is('{name}')")
        self.await_floor(name)

    def await_floor(self, name):
        """Its tools can be used once its drawing has come."""
        self.page.wait_for_selector(f"#tabs [aria-selected=true] span:text-is('{name}')")
        self.page.wait_for_selector("#tools [data-tool=wall]:enabled")
        self._await_the_panel()

    def point(self, place):
        self.page.mouse.move(*self.screen(place), steps=2)

    def click(self, *places):
        for place in places:
            self.point(place)
            self.page.mouse.down()
            self.page.mouse.up()
            self._await_the_panel()

    def drag(self, start, end, drop=True):
        self.point(start)
        self.page.mouse.down()
        self.page.mouse.move(*self.screen(end), steps=6)
        if drop:
            self.page.mouse.up()
            self._await_the_panel()

    def enter(self, name, value):
        """Type into a field of the side panel."""
        self.page.fill(f"#panel [name='{name}']", str(value))
        self.page.keyboard.press("Enter")
        self.page.keyboard.press("Escape")
        self._await_the_panel()

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self._await_the_panel()

    def drop(self, path):
        """Drop a file on the page."""
        self.page.evaluate(
            """([name, bytes]) => {
                const dataTransfer = new DataTransfer();
                dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
                document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
            }""",
            [path.name, list(path.read_bytes())],
        )

    def _await_the_panel(self):
        """The panel follows a pick by a timer, and has fields of the same names until then."""
        self.page.evaluate("new Promise((done) => setTimeout(done))")

    def figure(self, standing="proven"):
        """Wait for a figure that stands at least so well. An estimate may soon be proven."""
        states = f"[data-state={standing}], [data-state=proven]"
        self.page.wait_for_selector(f"#answer:is({states})", timeout=120_000)
        return self.page.inner_text("#figure")
