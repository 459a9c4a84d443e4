"""How soon the editor's page can be used, and how soon it answers."""

import statistics
import time

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.measure import heading, row
from tests.editing import LAPTOP, QUIET, Hand, chromium, serving
from vedette import Scenario
from vedette.files.documents import read_document

_DROPS = 15
_PICTURE_IS_IN = """() => !document.querySelector("image")
    || performance.getEntriesByType("resource").some(({ name }) => name.includes("/picture"))"""
_UNTIL_ESTIMATED = """() => void (window.answered = new Promise((resolve) => {
    addEventListener("pointerup", ({ timeStamp }) => new MutationObserver(() => {
        if (document.getElementById("answer").dataset.state === "estimate")
            requestAnimationFrame(() => resolve(performance.now() - timeStamp));
    }).observe(document.getElementById("answer"), { attributes: true }), true);
}))"""


def responses(paths, folder):
    heading(
        "The editor",
        "site",
        "drawn, s",
        "first route, s",
        "first proof, s",
        "route after a drop, ms",
        "slowest, ms",
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        for path in paths:
            Scenario.read(path).save(copy := folder / path.name)
            starts = [_session(browser, copy, 0) for _ in range(4)][1:]  # The first may compile.
            drops = _session(browser, copy, _DROPS)[3:]
            row(
                path.stem, *np.median(starts, axis=0).tolist(), statistics.median(drops), max(drops)
            )


def _cameras_on_the_first_floor(content):
    shown = None, content["site"].get("floors", [{}])[0].get("name")
    return [s["at"] for s in content["sensors"] if "at" in s and s.get("floor") in shown]


def _session(browser, path, drops):
    page = browser.new_page(viewport=LAPTOP)
    random = np.random.default_rng(0)
    began = time.perf_counter()
    hand = Hand(page)
    with serving(path) as editor:
        page.goto(editor.address)
        times = []
        for sign in ("[data-type=sensor]", "#figure", "#answer[data-state=proven]"):
            page.wait_for_function(
                "(sign) => document.querySelector(sign)", arg=sign, timeout=120_000
            )
            page.wait_for_function(_PICTURE_IS_IN)
            times.append(time.perf_counter() - began)
        places = _cameras_on_the_first_floor(read_document(path).content)
        spots = [np.array(hand.screen(place)) for place in places]
        for drop in range(drops):
            spot = spots[drop % len(spots)]
            page.mouse.move(*spot)
            page.mouse.down()
            spot += random.choice([-1, 1], 2) * random.uniform(10, 25, 2)
            page.mouse.move(*spot, steps=8)
            page.evaluate(_UNTIL_ESTIMATED)
            page.mouse.up()
            times.append(page.evaluate("window.answered"))
            page.wait_for_timeout(random.uniform(200, 1500))  # A proof is often under way.
    page.close()
    return times
