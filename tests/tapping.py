"""A tester's thumb on the page that `check --walk walk.html` writes."""

import json
from contextlib import contextmanager

PHONE = {"viewport": {"width": 390, "height": 740}, "is_mobile": True, "has_touch": True}


@contextmanager
def phone_with(browser, path, start=None):
    """Open the page. With `start`, in Unix seconds, its clock moves only as the tester walks."""
    with browser.new_context(**PHONE, offline=True, timezone_id="Asia/Kolkata") as context:
        tester = Walker(context.new_page(), start)
        tester.page.goto(path.as_uri())
        yield tester
        assert tester.errors == []


class Walker:
    def __init__(self, page, now):
        self.page = page
        self.now = now
        self.errors = []
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))

    @property
    def markers(self):
        """Each has its `metres` so far, its `note` and its `row` in the track."""
        return json.loads(self.page.text_content("#round"))["markers"]

    def tap(self, button="tap", after=0.0):
        """Tap a button so many seconds after the last."""
        if self.now is None:
            self.page.wait_for_timeout(1000 * after)
        else:
            self.now += after
            self.page.clock.set_fixed_time(float(self.now))
        self.page.tap(f"#{button}")

    def walk(self, first=0, end=None, pace=1.4):
        """Tap the markers from `first` up to `end`, and give the times if the clock is set."""
        metres = [marker["metres"] for marker in self.markers]
        times = []
        for at in range(len(metres))[first:end]:
            self.tap(after=(metres[at] - metres[max(0, at - 1)]) / pace)
            times.append(self.now)
        return times

    def save(self, path):
        with self.page.expect_download() as download:
            self.page.tap("#save")
        download.value.save_as(path)
        return path
