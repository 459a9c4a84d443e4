"""An editor of its own for a test or a benchmark, and a hand on its mouse."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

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

    def _await_the_panel(self):
        """The panel follows a pick by a timer, and has fields of the same names until then."""
        self.page.evaluate("new Promise((done) => setTimeout(done))")

    def figure(self, standing="proven"):
        self.page.wait_for_selector(f"#answer[data-state={standing}]", timeout=120_000)
        return self.page.inner_text("#figure")
